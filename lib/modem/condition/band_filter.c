#include "band_filter.h"

#include "core/vector.h"

/* Of the sample rate, from the band's edge to where a neighbour may start. */
#define GUARD_BAND 0.06

/* A windowed sinc, about 35 dB down past the guard band. The FFT adds 30 more. */
gamp_band_filter gamp_band_filter_design(const gamp_geometry *g)
{
    const double cutoff = (double)g->highest_bin / g->fft_len + GUARD_BAND / 2;
    gamp_band_filter f = {{(float)(2.0 * cutoff)}};
    for (int i = 1; i <= GAMP_FILTER_REACH; i++)
        f.taps[i] = (float)(sin(2.0 * GAMP_PI * cutoff * i) / (GAMP_PI * i) *
                            (0.61 + 0.39 * cos(GAMP_PI * i / (GAMP_FILTER_REACH + 1))));
    return f;
}

void gamp_band_filter_apply(const gamp_band_filter *f, const float complex *in, int count,
                            float complex *out)
{
    const float *restrict middle = (const float *)(in + GAMP_FILTER_REACH);
    float *restrict sums = (float *)out;
    gamp_scale(sums, middle, f->taps[0], 2 * (size_t)count);
    for (ptrdiff_t lag = 1; lag <= GAMP_FILTER_REACH; lag++) {
        const float tap = f->taps[lag];
        for (ptrdiff_t i = 0; i < 2 * (ptrdiff_t)count; i++)
            sums[i] += tap * (middle[i - 2 * lag] + middle[i + 2 * lag]);
    }
}

gamp_out_of_band gamp_out_of_band_of(const gamp_kernels *kernels, const gamp_geometry *g,
                                     const float complex *bins, int length)
{
    const size_t edge = 2 * ((size_t)(g->highest_bin * length / g->fft_len) + 1);
    const size_t outside = 2 * ((size_t)length - edge), guard = 2 * (size_t)(GUARD_BAND * length);
    const float *above = (const float *)bins + edge, *below = above + outside;
    const float inside = kernels->energy((const float *)bins, edge) + kernels->energy(below, edge);
    const float guards = kernels->energy(above, guard) + kernels->energy(below - guard, guard);
    const float all = kernels->energy(above, outside) / inside;
    return (gamp_out_of_band){all, all - 0.5f * guards * (float)outside / ((float)guard * inside),
                              guards / (float)guard};
}
