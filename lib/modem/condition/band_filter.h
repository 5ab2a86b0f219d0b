/* A low-pass filter against neighbouring signals, and the measure of whether it is needed. It is
 * flat within our band, so it costs almost none of the prefix. */
#ifndef GAMP_BAND_FILTER_H
#define GAMP_BAND_FILTER_H

#include "modem/format/geometry.h"
#include <complex.h>

#define GAMP_FILTER_REACH 16 /* samples to either side */

typedef struct {
    float taps[GAMP_FILTER_REACH + 1]; /* from the middle outwards */
} gamp_band_filter;

gamp_band_filter gamp_band_filter_design(const gamp_geometry *g);

/* `in` starts GAMP_FILTER_REACH samples earlier than `out`, and ends as many later. */
void gamp_band_filter_apply(const gamp_band_filter *f, const float complex *in, int count,
                            float complex *out);

/* Energy outside our band over that inside, in a symbol's bins: all of it, and what is left without
 * the white noise that the guard bands show, which leaks nothing. */
typedef struct {
    float all, coloured;
    float guard_power; /* in a bin of those */
} gamp_out_of_band;

gamp_out_of_band gamp_out_of_band_of(const gamp_kernels *kernels, const gamp_geometry *g,
                                     const float complex *bins, int length);

#endif
