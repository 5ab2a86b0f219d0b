/* The highest and the median of values that are not negative, without sorting them. */
#ifndef GAMP_ORDER_KERNELS_H
#define GAMP_ORDER_KERNELS_H

#include "kernels.h"
#include "simd.h"

static float highest_of(const float *values, size_t count)
{
    vec highest = {0};
    for (size_t i = 0; i < count; i += LANES)
        highest = vmax(highest, within(count - i, load(values + i)));
    return folded(highest, true);
}

static size_t count_below(const float *values, float level, size_t count)
{
    size_t below = 0, i = 0;
    for (; i + LANES <= count; i += LANES)
        below += lane_count(less(load(values + i), splat(level)));
    if (i < count)
        below += lane_count(
            less(choose(first_lanes(count - i), load(values + i), splat(level)), splat(level)));
    return below;
}

/* Such floats are ordered as their bits are, so each count settles one bit of the median. */
static float median_of(const float *values, size_t count)
{
    union {
        uint32_t bits;
        float value;
    } known = {0}, tried;
    for (uint32_t bit = 1u << 30; bit; bit >>= 1) {
        tried.bits = known.bits | bit;
        const bool too_high = count_below(values, tried.value, count) > count / 2;
        known.bits |= too_high || isnan(tried.value) ? 0 : bit;
    }
    return known.value;
}

#endif
