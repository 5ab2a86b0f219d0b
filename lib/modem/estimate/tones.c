#include "tones.h"

#include <string.h>

/* Lengths are powers of two, so a mask wraps negative bins. */

void gamp_tones_from_spectrum(const gamp_geometry *p, int length, const float *spectrum,
                              float complex *tones)
{
    const int stride = p->fft_len / length, first = p->lowest_bin / stride;
    memset(tones, 0, gamp_geometry_bins(p) * sizeof *tones);
    for (int bin = first, end = p->highest_bin / stride; bin <= end; bin++)
        if (bin != 0)
            tones[(ptrdiff_t)(bin - first) * stride] =
                ((const float complex *)spectrum)[bin & (length - 1)];
}

void gamp_tones_to_spectrum(const gamp_geometry *p, int length, const float complex *tones,
                            float *spectrum)
{
    const int stride = p->fft_len / length, first = p->lowest_bin / stride;
    for (int bin = first, end = p->highest_bin / stride; bin <= end; bin++)
        if (bin != 0)
            ((float complex *)spectrum)[bin & (length - 1)] =
                tones[(ptrdiff_t)(bin - first) * stride];
}

void gamp_tones_fill_gaps(const gamp_geometry *p, int length, float complex *tones)
{
    const int stride = p->fft_len / length;
    const size_t bins = gamp_geometry_bins(p);
    if (p->lowest_bin < 0) {
        float complex *dc = tones - p->lowest_bin;
        *dc = 0.5f * (dc[-stride] + dc[stride]);
    }
    for (size_t i = 1; stride == 2 && i < bins; i += 2)
        tones[i] = i + 1 < bins ? 0.5f * (tones[i - 1] + tones[i + 1])
                                : 2.0f * tones[i - 1] - tones[i - 2];
}
