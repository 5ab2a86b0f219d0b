/* Complex samples between those that were taken, by a windowed sinc.
 *
 * Frequencies within 0.3 of the sample rate to either side come out within -60 dB. It removes
 * nothing, so a step far above 1 needs a signal that is narrow enough already. */
#ifndef GAMP_RESAMPLER_H
#define GAMP_RESAMPLER_H

#include "kernels/kernels.h"
#include "support/support.h"

GAMP_BEGIN_DECLS

typedef struct {
    const gamp_kernels *kernels;
    float *taps;
} gamp_resampler;

/* One of the 2 GAMP_RESAMPLER_REACH for a position so far behind a sample. */
float gamp_resampler_tap(size_t tap, double fraction);

bool gamp_resampler_init(gamp_resampler *r, const gamp_kernels *kernels, gamp_arena *arena,
                         gamp_error *error);

/* Sample n of `out` is `in` at start + n * step, with `start` at least GAMP_RESAMPLER_REACH. Exact
 * lengths, not in place. */
void gamp_resample(const gamp_resampler *r, const float *in, double start, double step,
                   size_t count, float *out);

GAMP_END_DECLS

#endif
