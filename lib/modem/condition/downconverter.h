/* From real samples with a signal around a carrier to complex ones of the same rate around 0. The
 * receiver then treats a radio's audio as it does any other signal, mistuned or inverted. */
#ifndef GAMP_DOWNCONVERTER_H
#define GAMP_DOWNCONVERTER_H

#include "modem/format/subcarrier.h"

#define GAMP_DOWNCONVERTER_BATCH 1024
#define GAMP_DOWNCONVERTER_TAPS (2 * GAMP_SUBCARRIER_TAIL + 1)

/* Delays the signal by GAMP_SUBCARRIER_TAIL samples. */
typedef struct {
    gamp_subcarrier subcarrier;
    float taps[GAMP_DOWNCONVERTER_TAPS];
    float *mixed; /* what the filter holds, then a batch */
    float *out;
} gamp_downconverter;

/* The caller checks the arena. */
void gamp_downconverter_init(gamp_downconverter *d, gamp_arena *arena);

/* Up to a batch. The result is valid until the next call. */
const float *gamp_downconvert(gamp_downconverter *d, const float *samples, size_t count);

#endif
