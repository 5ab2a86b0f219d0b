/* The clipper's output step with only the nearer rail: two truncated Gaussians that share one edge.
 * Dividing by the density at that edge leaves no exponent to compare between them. */
#ifndef GAMP_NEAR_RAIL_POSTERIOR_H
#define GAMP_NEAR_RAIL_POSTERIOR_H

#include "kernels.h"
#include "special_functions.h"

/* Mass of a unit Gaussian beyond x, over its density at x, given growth = sqrt(2 pi) exp(x^2/2).
 * The Mills ratio is within 1.5e-4. */
INLINE vec mass_beyond(vec x, vec growth)
{
    const vec a = vmin(vabs(x), splat(1e6f));
    const vec shared = (a + 3.8635743f) * a;
    const vec mills = (shared + 5.9813952f) / ((shared + 6.901904f) * a + 4.7724629f);
    return choose(less(x, splat(0.0f)), growth - mills, mills);
}

INLINE gamp_curve_sums near_rail_loop(const gamp_curve_query q, float rail, bool want_output)
{
    const float from_observed = q.prior_var / (q.prior_var + q.noise_var);
    const float linear_var = from_observed * q.noise_var;
    const float prior_dev = sqrtf(q.prior_var), linear_dev = sqrtf(linear_var);
    const float largest_exponent = 40.0f;
    vec z_var = {0}, g_var = {0}, covariance = {0};
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec signed_prior = load(q.prior_mean + i);
        const vec signed_linear =
            signed_prior + from_observed * (load(q.observed + i) - signed_prior);
        /* Mirror so that the rail is above. Both means are measured from it. */
        const vec prior = flip_sign_by(signed_prior, signed_linear) - rail;
        const vec linear = vabs(signed_linear) - rail;

        const vec x_clipped = prior * (-1.0f / prior_dev), x_linear = linear * (1.0f / linear_dev);
        const vec clipped_exponent = 0.5f * x_clipped * vmin(x_clipped, splat(0.0f));
        const vec linear_exponent = 0.5f * x_linear * vmin(x_linear, splat(0.0f));
        /* Past the cap only the ratio of the two matters. */
        const vec excess =
            vmax(vmax(clipped_exponent, linear_exponent) - largest_exponent, splat(0.0f));
        const vec clipped_growth = exp_bounded(vmax(clipped_exponent - excess, splat(0.0f)));
        const vec linear_growth = exp_bounded(vmax(linear_exponent - excess, splat(0.0f)));
        const vec clipped_mass = prior_dev * mass_beyond(x_clipped, SQRT_TWO_PI * clipped_growth);
        const vec linear_mass = linear_dev * mass_beyond(x_linear, SQRT_TWO_PI * linear_growth);

        const vec edge = 1.0f / (clipped_mass + linear_mass); /* posterior density at the rail */
        const vec clipped_share = clipped_mass * edge, linear_share = linear_mass * edge;
        const vec above = clipped_share * prior + edge * q.prior_var; /* E[max(z - T, 0)] */
        const vec below = linear_share * linear - edge * linear_var;  /* E[min(z - T, 0)] */
        const vec mean = above + below;
        /* Arranged so that nothing cancels far from the rail, where `edge` vanishes. */
        const vec both = clipped_share * linear_share, kick = edge * (q.prior_var - linear_var);
        const vec variance = clipped_share * q.prior_var + linear_share * linear_var +
                             both * (prior - linear) * (prior - linear) +
                             edge * (q.prior_var * prior - linear_var * linear) -
                             kick * (2.0f * mean - kick);
        const vec below_var = linear_share * linear_var + both * linear * linear +
                              edge * linear_var * (below - clipped_share * linear);

        const mask used = first_lanes(q.count - i);
        store(q.input_mean + i, flip_sign_by(mean + rail, signed_linear));
        z_var += only(used, variance);
        if (want_output) {
            store(q.output_mean + i, flip_sign_by(below + rail, signed_linear));
            g_var += only(used, below_var);
            covariance += only(used, below_var - above * below);
        }
    }
    return (gamp_curve_sums){lane_sum(z_var), lane_sum(g_var), {lane_sum(covariance), 0.0f}};
}

static gamp_curve_sums near_rail_posterior(const gamp_curve_query *query, float threshold)
{
    return query->output_mean ? near_rail_loop(*query, threshold, true)
                              : near_rail_loop(*query, threshold, false);
}

#endif
