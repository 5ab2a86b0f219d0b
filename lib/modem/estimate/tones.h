/* "Tones" in the receiver are the preset's bins from lowest to highest. Bin 0, and bins that a
 * shorter symbol does not have, are zero. */
#ifndef GAMP_TONES_H
#define GAMP_TONES_H

#include "modem/format/geometry.h"
#include <complex.h>

/* Between tones and the spectrum of a symbol of this length, in its active bins only. */
void gamp_tones_from_spectrum(const gamp_geometry *geometry, int length, const float *spectrum,
                              float complex *tones);
void gamp_tones_to_spectrum(const gamp_geometry *geometry, int length, const float complex *tones,
                            float *spectrum);

/* Bin 0, and every other bin of a shorter symbol, take the mean of their neighbours. */
void gamp_tones_fill_gaps(const gamp_geometry *geometry, int length, float complex *tones);

/* Bits fill the positive bins first. */
static inline size_t gamp_tone_in_bit_order(const gamp_geometry *g, size_t rank)
{
    const size_t highest = (size_t)g->highest_bin;
    return g->lowest_bin > 0 ? rank : rank < highest ? rank + highest + 1 : rank - highest;
}

#endif
