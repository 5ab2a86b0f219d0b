/* The channel's step: Gaussian algebra per frequency bin. Nothing here divides by the channel's
 * gain, so a null is just a bin that says nothing. */
#ifndef GAMP_BINS_H
#define GAMP_BINS_H

#include "kernels.h"
#include "simd.h"

static void bin_evidence(const gamp_bin_query *query, float *estimate, float *precision)
{
    const gamp_bin_query q = *query;
    const float slope_power = q.slope.re * q.slope.re + q.slope.im * q.slope.im;
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec gain = load(q.gain + i);
        const vec matched = gain / (gain * gain * q.e_var + q.noise_var);
        const vec seen = matched * (load(q.observed + i) - gain * load(q.e_mean + i));
        const vec pull = q.x_precision * load(q.x_mean + i) +
                         pairs_multiply(seen, splat(q.slope.re), splat(-q.slope.im));
        const vec total = q.x_precision + slope_power * matched * gain;
        store(estimate + i, pull / total);
        store(precision + i, total);
    }
}

static gamp_bin_sums bin_posterior(const gamp_bin_query *query, const float *x_posterior,
                                   const float *x_var, float *e_posterior)
{
    const gamp_bin_query q = *query;
    const float slope_power = q.slope.re * q.slope.re + q.slope.im * q.slope.im;
    vec w_sum = {0}, w_x_var = {0}, w2_x_var = {0}, misfit = {0}, along = {0}, fitted_var = {0};
    for (size_t i = 0; i < q.count; i += LANES) {
        const mask used = first_lanes(q.count - i);
        const vec gain = only(used, load(q.gain + i)), observed = only(used, load(q.observed + i));
        const vec variance = only(used, load(x_var + i)), e_mean = load(q.e_mean + i);
        const vec weight = 1.0f / (gain * gain * q.e_var + q.noise_var), w = gain * gain * weight;
        const vec expected =
            e_mean + pairs_multiply(load(x_posterior + i), splat(q.slope.re), splat(q.slope.im));
        const vec innovation = weight * (observed - gain * only(used, expected));
        store(e_posterior + i, e_mean + q.e_var * gain * innovation);

        const vec left = q.noise_var * innovation;
        w_sum += w;
        w_x_var += w * variance;
        w2_x_var += w * w * variance;
        misfit += left * left;
        along += left * observed;
        fitted_var += w * (q.e_var + (slope_power * q.noise_var) * weight * variance);
    }
    return (gamp_bin_sums){lane_sum(w_sum),  lane_sum(w_x_var), lane_sum(w2_x_var),
                           lane_sum(misfit), lane_sum(along),   q.noise_var * lane_sum(fitted_var)};
}

static void bin_output(const gamp_bin_query *query, const float *x_posterior, const float *x_var,
                       float *mean, float *variance)
{
    const gamp_bin_query q = *query;
    const float slope_power = q.slope.re * q.slope.re + q.slope.im * q.slope.im;
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec gain = load(q.gain + i), weight = 1.0f / (gain * gain * q.e_var + q.noise_var);
        const vec expected =
            load(q.e_mean + i) +
            pairs_multiply(load(x_posterior + i), splat(q.slope.re), splat(q.slope.im));
        const vec kept = q.noise_var * weight;
        store(mean + i,
              expected + q.e_var * gain * weight * (load(q.observed + i) - gain * expected));
        store(variance + i, kept * (q.e_var + slope_power * kept * load(x_var + i)));
    }
}

#endif
