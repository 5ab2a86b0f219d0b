#include "noise_profile.h"

#include "vector.h"

#define GROUP 4             /* bins whose mean enters the median */
#define BLOCK ((size_t)128) /* runs that are passed over together if none stands out */
#define WIDEST_REACH 13
#define LEFT_TO_WIDER_RUNS 2.0f /* floors */
#define DEVIATIONS 4.4f
#define FLOOR_DEVIATIONS 2.0f

/* Of the mean of n exponential draws of mean 1, by Wilson and Hilferty's cube root. */
static float quantile(float n, float deviations)
{
    const float root = 1.0f - 1.0f / (9.0f * n) + deviations / (3.0f * sqrtf(n));
    return root * root * root;
}

static float floor_of(const gamp_kernels *kernels, const float *powers, size_t count, float looks,
                      float *restrict scratch)
{
    const size_t groups = count / GROUP;
    for (size_t i = 0; i < groups; i++) {
        float sum = 0.0f;
        for (size_t k = 0; k < GROUP; k++)
            sum += powers[GROUP * i + k];
        scratch[i] = sum;
    }
    return kernels->median(scratch, groups) / (GROUP * quantile(GROUP * looks, 0.0f)) + 1e-30f;
}

/* From sums of runs of this width to those of three times it; in place is allowed. */
static void widen(const gamp_kernels *kernels, const float *sums, size_t width, size_t count,
                  float *wider)
{
    const gamp_term thirds[] = {
        {sums, {1.0f, 0.0f}}, {sums + width, {1.0f, 0.0f}}, {sums + 2 * width, {1.0f, 0.0f}}};
    kernels->mix(wider, thirds, 3, count);
}

/* Bins that a run has dealt with count for little in wider ones, so that one loud bin does not
 * condemn all its neighbours. */
static bool weigh_runs(const gamp_kernels *kernels, float *capped, size_t count, size_t reach,
                       float threshold, float *sums, float *weights)
{
    const size_t width = 2 * reach + 1;
    if (width > count)
        return false;
    for (size_t part = 1; part < width; part *= 3)
        widen(kernels, part == 1 ? capped : sums, part, count + 1 - 3 * part, sums);
    const size_t runs = count + 1 - width;
    const float level = threshold * (float)width;
    bool found = false;
    for (size_t block = 0; block < runs; block += BLOCK) {
        const size_t end = runs - block < BLOCK ? runs : block + BLOCK;
        if (!(kernels->highest(sums + block, end - block) > level))
            continue;
        found = true;
        for (size_t first = block; first < end; first++) {
            if (!(sums[first] > level))
                continue;
            const size_t last = first + 1 < runs ? first + reach : count - 1;
            for (size_t i = first ? first + reach : 0; i <= last; i++) {
                weights[i] = gamp_lower((float)width / sums[first], weights[i]);
                capped[i] = gamp_lower(capped[i], LEFT_TO_WIDER_RUNS);
            }
        }
    }
    return found;
}

/* Whether any bin or run passes its threshold, which is seldom so. */
static bool stands_out(const gamp_kernels *kernels, const float *powers, size_t count, float looks,
                       float level, float *sums)
{
    for (size_t width = 1;; width *= 3) {
        const float mean = kernels->highest(powers, count) / (float)width;
        if (mean > level * quantile(looks * (float)width, DEVIATIONS))
            return true;
        if (width > WIDEST_REACH || count <= 2 * width)
            return false;
        count -= 2 * width;
        widen(kernels, powers, width, count, sums);
        powers = sums;
    }
}

static bool weigh_bins(const gamp_kernels *kernels, const float *powers, size_t count, float looks,
                       float floor, float margin, float *weights, float *scratch)
{
    const float highest = margin * quantile(looks, DEVIATIONS), per_floor = 1.0f / floor;
    float *capped = scratch;
    bool found = kernels->highest(powers, count) * per_floor > highest;
    for (size_t i = 0; i < count; i++) {
        const float relative = powers[i] * per_floor;
        weights[i] = relative > highest ? 1.0f / relative : 1.0f;
        capped[i] = relative < 2.0f * highest ? relative : 2.0f * highest;
    }
    for (size_t reach = 1; reach <= WIDEST_REACH; reach = 3 * reach + 1)
        found |= weigh_runs(kernels, capped, count, reach,
                            margin * quantile(looks * (float)(2 * reach + 1), DEVIATIONS),
                            scratch + count, weights);
    return found;
}

gamp_noise_profile gamp_noise_profile_find(const gamp_kernels *kernels, const float *powers,
                                           size_t count, float looks, float *weights,
                                           float *scratch)
{
    const float floor = count < GROUP ? INFINITY : floor_of(kernels, powers, count, looks, scratch);
    const float margin = 1.0f + 1.25f * FLOOR_DEVIATIONS / sqrtf(looks * (float)count);
    if (stands_out(kernels, powers, count, looks, margin * floor, scratch) &&
        weigh_bins(kernels, powers, count, looks, floor, margin, weights, scratch))
        return (gamp_noise_profile){floor, false};
    for (size_t i = 0; i < count; i++)
        weights[i] = 1.0f;
    float total = 0.0f;
    volk_32f_accumulator_s32f(&total, powers, (unsigned)count);
    return (gamp_noise_profile){total / (float)count, true};
}
