/* Moments of a Gaussian cut to an interval, which may lie thousands of deviations from its mean. */
#ifndef GAMP_TRUNCATED_GAUSSIAN_H
#define GAMP_TRUNCATED_GAUSSIAN_H

#include "special_functions.h"
#include <stdbool.h>

typedef enum { OPEN_BELOW, BOUNDED, OPEN_ABOVE } interval_kind;

/* The variable is mode + step * u, where the density is 1 at u = 0. */
typedef struct {
    vec mode;
    vec step;     /* the standard deviation, signed to point from the nearer edge inwards */
    vec distance; /* from the Gaussian's mean to the mode, in deviations */
    vec mass;     /* integral of the density over u */
    vec mean, variance, third_moment; /* central moments of u */
    vec lowest, highest;              /* range of u */
} truncated_gaussian;

/* Moments of the tail that starts x deviations out, about a point `offset` before its start. */
INLINE moments weighted_tail(vec x, vec offset, vec weight)
{
    const moments t = gaussian_tail(x);
    const vec first = t.m1 + offset * t.m0, next = t.m2 + offset * t.m1;
    const vec second = next + offset * first;
    const vec third = t.m3 + offset * (t.m2 + next + second);
    return (moments){weight * t.m0, weight * first, weight * second, weight * third};
}

/* `per_deviation` is 1 / deviation, which callers mostly have at hand. */
INLINE truncated_gaussian truncate_gaussian(vec mean, vec deviation, vec per_deviation, float start,
                                            float end, interval_kind kind)
{
    const vec below = (start - mean) * per_deviation, above = (mean - end) * per_deviation;
    truncated_gaussian out;
    vec outside; /* signed distance to the nearer edge */
    if (kind == OPEN_ABOVE) {
        outside = below;
        out.mode = vmax(mean, splat(start));
        out.step = deviation;
    } else if (kind == OPEN_BELOW) {
        outside = above;
        out.mode = vmin(mean, splat(end));
        out.step = -deviation;
    } else {
        outside = vmax(below, above);
        out.mode = clamp(mean, start, end);
        out.step = flip_sign_by(deviation, below - above);
    }
    out.distance = vmax(outside, splat(0.0f));
    const vec depth = vmin(out.distance - outside, splat(1e5f));
    out.lowest = -depth;
    out.highest = splat(1e5f);

    /* With the mean outside this is a tail; with it inside, the whole Gaussian less a tail. */
    moments m = weighted_tail(vabs(outside), depth, exp_weight(-0.5f * depth * depth));
    const mask inside = less(outside, splat(0.0f));
    m.m0 = choose(inside, SQRT_TWO_PI - m.m0, m.m0);
    m.m2 = choose(inside, SQRT_TWO_PI - m.m2, m.m2);
    if (kind == BOUNDED) {
        out.highest = vmin((end - start) * per_deviation - depth, out.highest);
        const vec far = out.distance + out.highest;
        const moments cut =
            weighted_tail(far, out.highest, exp_weight(-0.5f * out.highest * (far + out.distance)));
        m = (moments){vmax(m.m0 - cut.m0, splat(1e-12f)), m.m1 - cut.m1, m.m2 - cut.m2,
                      m.m3 - cut.m3};
    }

    const vec normalise = 1.0f / m.m0;
    out.mass = m.m0;
    out.mean = m.m1 * normalise;
    out.variance = m.m2 * normalise - out.mean * out.mean;
    out.third_moment = m.m3 * normalise - out.mean * (3.0f * out.variance + out.mean * out.mean);
    if (kind == BOUNDED) { /* in a narrow interval the subtraction leaves mostly rounding error */
        const vec width = (end - start) * per_deviation;
        out.mean = vmin(vmax(out.mean, out.lowest), out.highest);
        out.variance = vmax(vmin(out.variance, width * width * (1.0f / 12.0f)), splat(1e-12f));
    }
    return out;
}

#endif
