/* Looks for a rising chirp with a matched filter. A carrier error only moves it in time. */
#ifndef GAMP_TRAINING_SCANNER_H
#define GAMP_TRAINING_SCANNER_H

#include "core/transform.h"
#include "format.h"
#include "sync/history.h"

typedef struct {
    gamp_transform transform;
    size_t length; /* of a block, twice a chirp's on air */
    float complex *filter, *samples, *bins;
    float *powers;
} gamp_training_scanner;

typedef struct {
    int64_t position;   /* of the chirp's first sample; negative if there is none */
    float complex mean; /* of the block */
} gamp_chirp_sighting;

/* Release a zeroed scanner whether or not init succeeded. */
bool gamp_training_scanner_init(gamp_training_scanner *s, const gamp_training_format *format,
                                const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);
void gamp_training_scanner_release(gamp_training_scanner *s);

/* For the strongest that starts in the first half of the block from `first` on. */
gamp_chirp_sighting gamp_training_scan(gamp_training_scanner *s, const gamp_history *history,
                                       int64_t first);

#endif
