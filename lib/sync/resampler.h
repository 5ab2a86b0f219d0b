/* Complex samples between those that were taken, by a windowed sinc.
 *
 * Frequencies within 0.3 of the sample rate to either side come out within -60 dB. It removes
 * nothing, so a step far above 1 needs a signal that is narrow enough already. */
#ifndef GAMP_RESAMPLER_H
#define GAMP_RESAMPLER_H

#include "support/support.h"

GAMP_BEGIN_DECLS

/* It reads up to so many samples before and after each position. */
#define GAMP_RESAMPLER_REACH 8

typedef struct {
    float *taps; /* for each fraction of a sample; every tap twice, for I and Q */
} gamp_resampler;

bool gamp_resampler_init(gamp_resampler *r, gamp_arena *arena, gamp_error *error);

/* Sample n of `out` is `in` at start + n * step, with `start` at least GAMP_RESAMPLER_REACH. Exact
 * lengths, not in place. */
void gamp_resample(const gamp_resampler *r, const float *in, double start, double step,
                   size_t count, float *out);

GAMP_END_DECLS

#endif
