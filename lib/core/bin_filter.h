/* Multiplies each symbol's spectrum by a response: the engine of equalizer and tone filter. */
#ifndef GAMP_BIN_FILTER_H
#define GAMP_BIN_FILTER_H

#include "transform.h"

typedef struct {
    gamp_transform transform;
    float *symbol, *spectrum;
} gamp_bin_filter;

/* Release `transform` when done. */
bool gamp_bin_filter_init(gamp_bin_filter *filter, gamp_domain domain, int fft_len,
                          gamp_arena *arena, gamp_error *error);
void gamp_bin_filter_process(gamp_bin_filter *filter, const float *response, const float *in,
                             size_t symbols, float *out);

#endif
