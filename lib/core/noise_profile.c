#include "noise_profile.h"

#include <math.h>

#define GROUP 4 /* bins whose mean enters the median */
#define WIDEST_REACH 13
#define LEFT_TO_WIDER_RUNS 2.0f /* floors */
#define DEVIATIONS 4.4f
#define FLOOR_DEVIATIONS 2.0f

float gamp_median(float *values, size_t count)
{
    const ptrdiff_t middle = (ptrdiff_t)count / 2;
    for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
        const float pivot = values[middle];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (pivot < values[j])
                j--;
            if (i <= j) {
                const float kept = values[i];
                values[i++] = values[j];
                values[j--] = kept;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
    return values[middle];
}

/* Of the mean of n exponential draws of mean 1, by Wilson and Hilferty's cube root. */
static float quantile(float n, float deviations)
{
    const float root = 1.0f - 1.0f / (9.0f * n) + deviations / (3.0f * sqrtf(n));
    return root * root * root;
}

static float floor_of(const float *powers, size_t count, float looks, float *scratch)
{
    const size_t groups = count / GROUP;
    for (size_t i = 0; i < groups; i++) {
        scratch[i] = 0.0f;
        for (size_t k = 0; k < GROUP; k++)
            scratch[i] += powers[GROUP * i + k];
    }
    return gamp_median(scratch, groups) / (GROUP * quantile(GROUP * looks, 0.0f)) + 1e-30f;
}

/* Bins that a run has dealt with count for little in wider ones, so that one loud bin does not
 * condemn all its neighbours. */
static bool weigh_runs(float *capped, size_t count, size_t reach, float threshold, float *sums,
                       float *weights)
{
    bool found = false;
    sums[0] = 0.0f;
    for (size_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + capped[i];
    const size_t width = 2 * reach + 1;
    for (size_t first = 0; first + width <= count; first++) {
        const float sum = sums[first + width] - sums[first];
        if (!(sum > threshold * (float)width))
            continue;
        found = true;
        const size_t from = first ? first + reach : 0;
        for (size_t i = from; i <= (first + width < count ? first + reach : count - 1); i++) {
            weights[i] = fminf(weights[i], (float)width / sum);
            capped[i] = fminf(capped[i], LEFT_TO_WIDER_RUNS);
        }
    }
    return found;
}

gamp_noise_profile gamp_noise_profile_find(const float *powers, size_t count, float looks,
                                           float *weights, float *scratch)
{
    const float floor = count < GROUP ? INFINITY : floor_of(powers, count, looks, scratch);
    const float margin = 1.0f + 1.25f * FLOOR_DEVIATIONS / sqrtf(looks * (float)count);
    const float highest = margin * quantile(looks, DEVIATIONS), per_floor = 1.0f / floor;
    float *capped = scratch, total = 0.0f;
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        const float relative = powers[i] * per_floor;
        total += powers[i];
        found |= relative > highest;
        weights[i] = relative > highest ? 1.0f / relative : 1.0f;
        capped[i] = relative < 2.0f * highest ? relative : 2.0f * highest;
    }
    for (size_t reach = 1; reach <= WIDEST_REACH; reach = 3 * reach + 1)
        found |= weigh_runs(capped, count, reach,
                            margin * quantile(looks * (float)(2 * reach + 1), DEVIATIONS),
                            scratch + count, weights);
    return (gamp_noise_profile){found ? floor : total / (float)count, !found};
}
