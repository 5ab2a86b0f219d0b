#include "tones.h"

#include <string.h>

/* Of a spectrum: the negative bins and then the positive ones, and where each run starts in the
 * tones.
 */
typedef struct {
    ptrdiff_t bin, tone, count;
} run;

static void find_runs(const gamp_geometry *p, int length, run runs[2])
{
    const int stride = p->fft_len / length, lowest = p->lowest_bin / stride;
    const int first = lowest > 0 ? lowest : 1;
    runs[0] = (run){length + lowest, 0, -lowest}; /* unused for real samples */
    runs[1] =
        (run){first, (ptrdiff_t)(first - lowest) * stride, p->highest_bin / stride - first + 1};
}

/* Strides are 1 or 2. */
static inline void copy(float complex *restrict to, ptrdiff_t to_stride,
                        const float complex *restrict from, ptrdiff_t from_stride, ptrdiff_t count)
{
    if (to_stride == from_stride)
        memcpy(to, from, (size_t)count * sizeof *to);
    else if (to_stride == 1)
        for (ptrdiff_t i = 0; i < count; i++)
            memcpy(to + i, from + 2 * i, sizeof *to);
    else
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < count; i++)
            memcpy(to + 2 * i, from + i, sizeof *to);
}

void gamp_tones_from_spectrum(const gamp_geometry *p, int length, const float *spectrum,
                              float complex *tones)
{
    run runs[2];
    find_runs(p, length, runs);
    if (length < p->fft_len)
        memset(tones, 0, gamp_geometry_bins(p) * sizeof *tones);
    else if (p->lowest_bin < 0)
        tones[-p->lowest_bin] = 0.0f;
    for (const run *r = runs + (p->lowest_bin > 0); r < runs + 2; r++)
        copy(tones + r->tone, p->fft_len / length, (const float complex *)spectrum + r->bin, 1,
             r->count);
}

void gamp_tones_to_spectrum(const gamp_geometry *p, int length, const float complex *tones,
                            float *spectrum)
{
    run runs[2];
    find_runs(p, length, runs);
    for (const run *r = runs + (p->lowest_bin > 0); r < runs + 2; r++)
        copy((float complex *)spectrum + r->bin, 1, tones + r->tone, p->fft_len / length, r->count);
}

void gamp_tones_fill_gaps(const gamp_geometry *p, int length, float complex *tones)
{
    const int stride = p->fft_len / length;
    const size_t bins = gamp_geometry_bins(p);
    if (p->lowest_bin < 0) {
        float complex *dc = tones - p->lowest_bin;
        *dc = 0.5f * (dc[-stride] + dc[stride]);
    }
    if (stride == 1)
        return;
    for (size_t i = 1; i + 1 < bins; i += 2)
        tones[i] = 0.5f * (tones[i - 1] + tones[i + 1]);
    if (bins % 2 == 0)
        tones[bins - 1] = 2.0f * tones[bins - 2] - tones[bins - 3];
}
