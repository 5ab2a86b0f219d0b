/* The clipper's output step with only the nearer rail: two truncated Gaussians that share one edge.
 * Dividing by the density at that edge leaves no exponent to compare between them. */
#ifndef GAMP_NEAR_RAIL_POSTERIOR_H
#define GAMP_NEAR_RAIL_POSTERIOR_H

#include "kernels.h"
#include "special_functions.h"

/* Distances x are in deviations times this, so that the density falls as 2^(-x^2). */
#define RAIL_UNIT 0.84932180f
/* Past this, only the ratio of two masses matters. */
#define LARGEST_RAIL_EXPONENT 58.0f

/* Mass of a Gaussian beyond x, over its density at x, in deviations over RAIL_UNIT. `exponent` is
 * x^2 where x is negative. The Mills ratio is within 1.5e-4. */
INLINE vec mass_beyond(vec x, vec exponent)
{
    const float unit = RAIL_UNIT;
    const vec a = vabs(x), shared = a + 3.8635743f * unit;
    const vec mills =
        (shared * a + 5.9813952f * unit * unit) /
        ((shared * a + 6.901904f * unit * unit) * a + 4.7724629f * unit * unit * unit);
    return choose(less(x, splat(0.0f)), scaled_exp2(SQRT_TWO_PI / unit, exponent) - mills, mills);
}

/* The Gaussian on one side of the rail, whose mean is a sum of prior and observation. */
typedef struct {
    float variance, from_prior, from_observed;
    float per_length, length; /* of RAIL_UNIT deviations */
} rail_side;

INLINE rail_side side_with(const gamp_curve_query *q, float slope)
{
    const float total = q->noise_var + slope * slope * q->prior_var;
    const float variance = q->prior_var / total * q->noise_var, deviation = sqrtf(variance);
    return (rail_side){variance, q->noise_var / total, slope * q->prior_var / total,
                       RAIL_UNIT / deviation, RAIL_UNIT * deviation};
}

typedef enum { FROM_NOTHING, UNTILTED, TILTED } rail_case;

/* Means are mirrored so that the rail is above, and measured from it. */
typedef struct {
    vec sign, linear, clipped;
} rail_means;

INLINE rail_means means_at(const gamp_curve_query *q, size_t i, float rail, float observed_vote,
                           const rail_side *linear, const rail_side *clipped, rail_case kind)
{
    const vec observed = load(q->observed + i);
    if (kind == FROM_NOTHING)
        return (rail_means){observed, linear->from_observed * vabs(observed) - rail, splat(-rail)};
    const vec prior = load(q->prior_mean + i);
    const vec mean = linear->from_prior * prior + linear->from_observed * observed;
    if (kind == UNTILTED)
        return (rail_means){mean, vabs(mean) - rail, flip_sign_by(prior, mean) - rail};
    const vec sign = prior + observed_vote * observed;
    return (rail_means){
        sign, flip_sign_by(mean, sign) - rail,
        flip_sign_by(clipped->from_prior * prior + clipped->from_observed * observed, sign) -
            (1.0f + clipped->from_observed) * rail};
}

INLINE gamp_curve_sums near_rail_loop(const gamp_curve_query q, float rail, rail_case kind,
                                      bool want_output)
{
    const float tilt = kind == TILTED ? q.tilt.re : 0.0f, nearest = gamp_nearest_on_rail(&q);
    const float observed_vote = (1.0f / nearest - tilt) * q.prior_var / q.noise_var;
    const rail_side linear = side_with(&q, 1.0f - tilt), clipped = side_with(&q, -tilt);
    const float widening = clipped.variance - linear.variance;
    vec z_var = {0}, below_var = {0}, overlap = {0};
    for (size_t i = 0; i < q.count; i += LANES) {
        const rail_means m = means_at(&q, i, rail, observed_vote, &linear, &clipped, kind);
        const vec x_clipped = m.clipped * -clipped.per_length;
        const vec x_linear = m.linear * linear.per_length;
        vec clipped_exponent = x_clipped * vmin(x_clipped, splat(0.0f));
        vec linear_exponent = x_linear * vmin(x_linear, splat(0.0f));
        if (kind == FROM_NOTHING) {
            linear_exponent = vmin(linear_exponent, splat(LARGEST_RAIL_EXPONENT));
        } else {
            const vec excess =
                vmax(vmax(clipped_exponent, linear_exponent), splat(LARGEST_RAIL_EXPONENT)) -
                LARGEST_RAIL_EXPONENT;
            clipped_exponent = vmax(clipped_exponent - excess, splat(0.0f));
            linear_exponent = vmax(linear_exponent - excess, splat(0.0f));
        }
        const vec clipped_mass = clipped.length * mass_beyond(x_clipped, clipped_exponent);
        const vec linear_mass = linear.length * mass_beyond(x_linear, linear_exponent);

        const vec edge = 1.0f / (clipped_mass + linear_mass); /* posterior density at the rail */
        const vec clipped_share = clipped_mass * edge, linear_share = linear_mass * edge;
        const vec gap = m.clipped - m.linear, blend = m.linear + clipped_share * gap;
        const vec mean = blend + edge * widening;
        /* Arranged so that nothing cancels far from the rail, where `edge` vanishes. */
        const vec at_edge =
            clipped.variance * m.clipped - linear.variance * m.linear - widening * (mean + blend);
        const vec variance = clipped_share * (widening + linear_share * gap * gap) +
                             (edge * at_edge + linear.variance);
        store(q.input_mean + i, flip_sign_by(mean + rail, m.sign));
        z_var += within(q.count - i, variance);
        if (!want_output)
            continue;
        const vec below = linear_share * m.linear - edge * linear.variance; /* E[min(z - T, 0)] */
        const vec pull = clipped_share * m.linear;
        store(q.output_mean + i, flip_sign_by(below + rail - tilt * (mean + rail), m.sign));
        below_var += within(q.count - i, linear_share * (linear.variance + pull * m.linear) +
                                             edge * linear.variance * (below - pull));
        overlap +=
            within(q.count - i, (clipped_share * m.clipped + edge * clipped.variance) * below);
    }
    /* Of z, of its clipped self, and between the two. */
    const float z = lane_sum(z_var), f = lane_sum(below_var), between = f - lane_sum(overlap);
    return (gamp_curve_sums){z, f - tilt * (2.0f * between - tilt * z), {between - tilt * z, 0.0f}};
}

static gamp_curve_sums near_rail_posterior(const gamp_curve_query *q, float threshold)
{
    if (q->output_mean)
        return near_rail_loop(*q, threshold, TILTED, true);
    if (q->tilt.re != 0.0f)
        return near_rail_loop(*q, threshold, TILTED, false);
    return q->prior_is_zero ? near_rail_loop(*q, threshold, FROM_NOTHING, false)
                            : near_rail_loop(*q, threshold, UNTILTED, false);
}

#endif
