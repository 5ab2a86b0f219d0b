#include "clicks.h"

#include "core/noise_profile.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

/* Over the mean power of a cell, less its peak. A Gaussian signal passes these about once in a
 * million samples. */
#define COMPLEX_THRESHOLD 20.0f
#define REAL_THRESHOLD 42.0f
/* For so many samples next to a click, this share of the threshold is enough. */
#define NEIGHBOURS 3
#define NEIGHBOUR_SHARE 0.25f
/* A long click is noise, so some of its samples are quiet. Gaps of up to so many are part of it. */
#define LONGEST_GAP 5
#define REACH ((size_t)8) /* cells */

static size_t blank_around(float complex *samples, size_t count, size_t click, float level)
{
    size_t first = click, end = click + 1;
    while (first > 0 && first + NEIGHBOURS > click && gamp_power_of(samples[first - 1]) > level)
        first--;
    while (end < count && end <= click + NEIGHBOURS && gamp_power_of(samples[end]) > level)
        end++;
    for (size_t gap = 0; gap <= LONGEST_GAP && gap < first; gap++)
        if (samples[first - gap - 1] == 0.0f) {
            first -= gap;
            break;
        }
    memset(samples + first, 0, (end - first) * sizeof *samples);
    return end - first;
}

size_t gamp_blank_clicks(const gamp_kernels *kernels, gamp_domain domain, float *parts,
                         size_t count)
{
    float complex *samples = (float complex *)parts;
    const size_t cells = count / GAMP_CLICK_CELL;
    const float ratio = domain == GAMP_REAL ? REAL_THRESHOLD : COMPLEX_THRESHOLD;
    float means[GAMP_MOST_CLICK_CELLS + GAMP_KERNEL_PADDING], peaks[GAMP_MOST_CLICK_CELLS];
    kernels->cell_powers(parts, (size_t)2 * GAMP_CLICK_CELL, cells, means, peaks);
    /* Without its peak, or scattered clicks could reach the median. */
    for (size_t cell = 0; cell < cells; cell++)
        means[cell] -= 0.9999f / GAMP_CLICK_CELL * peaks[cell];
    if (!gamp_passes_median(kernels, kernels->highest(peaks, cells), ratio, means, cells))
        return 0;
    const float usual = kernels->median(means, cells);
    size_t blanked = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        if (!(peaks[cell] > ratio * usual))
            continue;
        const size_t first = cell > REACH ? cell - REACH : 0;
        const size_t end = cell + REACH < cells ? cell + REACH + 1 : cells;
        const float nearby = kernels->median(means + first, end - first);
        const float threshold = ratio * fmaxf(usual, nearby);
        for (size_t i = cell * GAMP_CLICK_CELL; i < (cell + 1) * GAMP_CLICK_CELL; i++)
            if (gamp_power_of(samples[i]) > threshold)
                blanked += blank_around(samples, count, i,
                                        fmaxf(NEIGHBOUR_SHARE * threshold, 5.0f * nearby));
    }
    return blanked;
}
