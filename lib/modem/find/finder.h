/* Looks for the preambles of both formats in one stream. */
#ifndef GAMP_FINDER_H
#define GAMP_FINDER_H

#include "chirp_scanner.h"
#include "halves_scanner.h"

typedef struct {
    gamp_excisor excisor;
    int64_t next_block;
    bool has_format1;
    gamp_history excised; /* the fresh cells of each block */
    gamp_halves_scanner halves;
    gamp_chirp_scanner chirps;
} gamp_finder;

/* With each format's geometry; `first` may be NULL. Release a zeroed finder whether or not init
 * succeeded. */
bool gamp_finder_init(gamp_finder *f, const gamp_geometry *first, const gamp_geometry *second,
                      const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);
void gamp_finder_release(gamp_finder *f);

/* Scans on until it has a sighting, or has used up the samples and returns false. Every frame is
 * sighted before it ends. */
bool gamp_finder_next(gamp_finder *f, const gamp_history *history, gamp_sighting *sighting);

#endif
