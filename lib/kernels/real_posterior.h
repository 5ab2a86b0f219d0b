/* The output step for real piecewise-linear curves: one truncated Gaussian per piece, mixed. */
#ifndef GAMP_REAL_POSTERIOR_H
#define GAMP_REAL_POSTERIOR_H

#include "kernels.h"
#include "truncated_gaussian.h"

/* What a piece needs that is the same for every sample. */
typedef struct {
    float start, end, anchor, value, slope; /* of the tilted curve g */
    float deviation, per_deviation, from_prior, from_observed, offset;
} real_piece;

/* `mass` is relative to the density at (mode_z, mode_g), the likeliest point so far. */
typedef struct {
    vec mode_z, mode_g, mass;
    vec z, g, z_var, g_var, covariance;
} real_mixture;

INLINE real_piece prepare_real_piece(const gamp_piece *piece, const gamp_curve_query *q)
{
    const float slope = piece->slope.re - q->tilt.re;
    const float value = piece->value.re - q->tilt.re * piece->anchor;
    const float total = q->noise_var + slope * slope * q->prior_var;
    const float from_observed = slope * q->prior_var / total;
    const float deviation = sqrtf(q->prior_var / total * q->noise_var);
    return (real_piece){piece->start,
                        piece->end,
                        piece->anchor,
                        value,
                        slope,
                        deviation,
                        1.0f / deviation,
                        q->noise_var / total,
                        from_observed,
                        from_observed * (slope * piece->anchor - value)};
}

INLINE real_mixture real_piece_posterior(const real_piece *piece, vec prior, vec observed,
                                         interval_kind kind)
{
    const vec centre = piece->from_prior * prior + piece->from_observed * observed + piece->offset;
    const truncated_gaussian cut =
        truncate_gaussian(centre, splat(piece->deviation), splat(piece->per_deviation),
                          piece->start, piece->end, kind);
    const vec mode_g = piece->value + piece->slope * (cut.mode - piece->anchor);
    const vec shift = cut.step * cut.mean;
    const vec variance = cut.variance * (piece->deviation * piece->deviation);
    return (real_mixture){cut.mode,
                          mode_g,
                          cut.mass * piece->deviation,
                          cut.mode + shift,
                          mode_g + piece->slope * shift,
                          variance,
                          variance * (piece->slope * piece->slope),
                          variance * piece->slope};
}

INLINE real_mixture merge_real(real_mixture a, real_mixture b, vec prior, vec observed,
                               const gamp_curve_query *q)
{
    /* Differences of squares, factored: each square alone can exceed a float's precision. */
    const vec b_penalty =
        (b.mode_z - a.mode_z) * (0.5f * (a.mode_z + b.mode_z) - prior) * (1.0f / q->prior_var) +
        (b.mode_g - a.mode_g) * (0.5f * (a.mode_g + b.mode_g) - observed) * (1.0f / q->noise_var);
    const mask b_leads = less(b_penalty, splat(0.0f));
    const vec ratio = exp_weight(-vabs(b_penalty));
    const vec a_mass = choose(b_leads, a.mass * ratio, a.mass);
    const vec b_mass = choose(b_leads, b.mass, b.mass * ratio);
    const vec mass = a_mass + b_mass, normalise = 1.0f / mass;
    const vec a_share = a_mass * normalise, b_share = b_mass * normalise;
    const vec z_gap = b.z - a.z, g_gap = b.g - a.g, both = a_share * b_share;
    return (real_mixture){choose(b_leads, b.mode_z, a.mode_z),
                          choose(b_leads, b.mode_g, a.mode_g),
                          mass,
                          a_share * a.z + b_share * b.z,
                          a_share * a.g + b_share * b.g,
                          a_share * a.z_var + b_share * b.z_var + both * z_gap * z_gap,
                          a_share * a.g_var + b_share * b.g_var + both * g_gap * g_gap,
                          a_share * a.covariance + b_share * b.covariance + both * z_gap * g_gap};
}

static gamp_curve_sums real_posterior(const gamp_curve_query *query, const gamp_piece *pieces,
                                      int piece_count)
{
    const gamp_curve_query q = *query;
    real_piece prepared[GAMP_MAX_PIECES] = {0};
    for (int k = 0; k < piece_count; k++)
        prepared[k] = prepare_real_piece(&pieces[k], &q);

    const int last = piece_count - 1;
    vec z_var = {0}, g_var = {0}, covariance = {0};
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec prior = load(q.prior_mean + i), observed = load(q.observed + i);
        real_mixture all =
            merge_real(real_piece_posterior(&prepared[0], prior, observed, OPEN_BELOW),
                       real_piece_posterior(&prepared[last], prior, observed, OPEN_ABOVE), prior,
                       observed, &q);
        for (int k = 1; k < last; k++)
            all = merge_real(all, real_piece_posterior(&prepared[k], prior, observed, BOUNDED),
                             prior, observed, &q);
        const mask used = first_lanes(q.count - i);
        store(q.input_mean + i, all.z);
        if (q.output_mean)
            store(q.output_mean + i, all.g);
        z_var += only(used, all.z_var);
        g_var += only(used, all.g_var);
        covariance += only(used, all.covariance);
    }
    return (gamp_curve_sums){lane_sum(z_var), lane_sum(g_var), {lane_sum(covariance), 0.0f}};
}

#endif
