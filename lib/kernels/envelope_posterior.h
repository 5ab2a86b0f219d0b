/* The output step for complex samples through an envelope curve, g(r e^jt) = G(r) e^jt.
 *
 * At a given radius the phase has a von Mises distribution with parameter
 *     pull(r) = r prior_mean / prior_var + conj(G(r)) observed / noise_var,
 * so its integral is a Bessel function. On one linear piece of G, what is left in r is a truncated
 * Gaussian times a slowly varying factor, which two Gauss nodes matched to that Gaussian integrate.
 */
#ifndef GAMP_ENVELOPE_POSTERIOR_H
#define GAMP_ENVELOPE_POSTERIOR_H

#include "kernels.h"
#include "truncated_gaussian.h"

#define NEWTON_STEPS 3

/* G(r) = intercept + slope * r, tilt included. */
typedef struct {
    float start, end, precision, root_precision, deviation, offset;
    gamp_cfloat intercept, slope;
} envelope_piece;

typedef struct {
    cvec prior, observed;
    vec prior_amplitude;
    float prior_precision, noise_precision;
} envelope_sample;

/* Weighted sums of dz = z - prior and dg = g - observed; weights are relative to exp(exponent). */
typedef struct {
    vec exponent, mass;
    cvec dz, dg, dg_dz;
    vec dz_power, dg_power;
} envelope_sums;

INLINE cvec splat_complex(gamp_cfloat x)
{
    return (cvec){splat(x.re), splat(x.im)};
}

INLINE envelope_piece prepare_envelope_piece(const gamp_piece *piece, const gamp_curve_query *q)
{
    const gamp_cfloat slope = {piece->slope.re - q->tilt.re, piece->slope.im - q->tilt.im};
    const gamp_cfloat intercept = {piece->value.re - piece->slope.re * piece->anchor,
                                   piece->value.im - piece->slope.im * piece->anchor};
    const float precision =
        1.0f / q->prior_var + (slope.re * slope.re + slope.im * slope.im) / q->noise_var;
    const float offset = (intercept.re * slope.re + intercept.im * slope.im) / q->noise_var;
    return (envelope_piece){
        piece->start, piece->end, precision, sqrtf(precision), 1.0f / sqrtf(precision),
        offset,       intercept,  slope};
}

/* The bias gives a zero vector a direction. */
INLINE cvec direction_of(cvec x, vec *length)
{
    x.re += 1e-12f;
    *length = vsqrt(dot(x, x) + 1e-36f);
    return scaled(x, 1.0f / *length);
}

/* One circle |z| = radius. `exponent` is its log density at the likeliest phase. */
typedef struct {
    vec radius, exponent, concentration;
    cvec level, direction, dz, dg;
} ring;

INLINE ring ring_at(const envelope_sample *s, const envelope_piece *piece, vec radius,
                    cvec direction, vec concentration)
{
    ring r = {.radius = radius, .direction = direction};
    r.concentration = vmin(concentration, splat(1e9f));
    r.level = add_scaled(splat_complex(piece->intercept), radius, splat_complex(piece->slope));
    const cvec g = multiply(r.level, direction);
    r.dz = (cvec){radius * direction.re - s->prior.re, radius * direction.im - s->prior.im};
    r.dg = (cvec){g.re - s->observed.re, g.im - s->observed.im};
    r.exponent = dot(r.dz, r.dz) * (-0.5f * s->prior_precision) -
                 dot(r.dg, r.dg) * (0.5f * s->noise_precision);
    return r;
}

INLINE void add_ring(envelope_sums *sums, const ring *r, vec node_weight)
{
    const vec weight = node_weight * r->radius * bessel_i0_scaled(r->concentration) *
                       exp_weight(r->exponent - sums->exponent);
    const vec deficit = bessel_ratio_deficit(r->concentration); /* 1 - |E e^jt| */
    const vec phase_var = deficit * (2.0f - deficit);
    const cvec dz = add_scaled(r->dz, -deficit * r->radius, r->direction);
    const cvec dg = add_scaled(r->dg, -deficit, multiply(r->level, r->direction));
    const vec spread = phase_var * r->radius;
    sums->mass += weight;
    sums->dz = add_scaled(sums->dz, weight, dz);
    sums->dg = add_scaled(sums->dg, weight, dg);
    sums->dz_power += weight * (dot(dz, dz) + spread * r->radius);
    sums->dg_power += weight * (dot(dg, dg) + phase_var * dot(r->level, r->level));
    sums->dg_dz =
        add_scaled(sums->dg_dz, weight, add_scaled(multiply_conjugate(dg, dz), spread, r->level));
}

INLINE void raise_exponent(envelope_sums *sums, vec exponent)
{
    exponent = vmax(exponent, sums->exponent);
    const vec keep = exp_weight(sums->exponent - exponent);
    *sums = (envelope_sums){exponent,
                            sums->mass * keep,
                            scaled(sums->dz, keep),
                            scaled(sums->dg, keep),
                            scaled(sums->dg_dz, keep),
                            sums->dz_power * keep,
                            sums->dg_power * keep};
}

/* The first piece passes through the origin, so its pull has one direction at every radius. The
 * last is flat but for the tilt, so its pull turns little. Those between may turn with AM/PM, and
 * take Newton steps to find their likeliest radius. */
INLINE void add_envelope_piece(envelope_sums *sums, const envelope_sample *s,
                               const envelope_piece *piece, interval_kind kind, bool first,
                               int newton_steps)
{
    const cvec evidence = scaled(s->observed, splat(s->noise_precision));
    const cvec pull_at_zero = multiply_conjugate(evidence, splat_complex(piece->intercept));
    const cvec pull_slope = add_scaled(multiply_conjugate(evidence, splat_complex(piece->slope)),
                                       splat(s->prior_precision), s->prior);

    vec length, radius = clamp(s->prior_amplitude, piece->start, piece->end);
    cvec direction =
        direction_of(first ? pull_slope : add_scaled(pull_at_zero, radius, pull_slope), &length);
    vec deviation = splat(piece->deviation), per_deviation = splat(piece->root_precision);
    vec centre =
        (dot(direction, pull_slope) - piece->offset) * (piece->deviation * piece->deviation);
    for (int step = 1; step <= newton_steps; step++) {
        const cvec along = multiply_conjugate(pull_slope, direction);
        const vec precision =
            vmax(piece->precision - along.im * along.im / length, splat(0.5f * s->prior_precision));
        centre = radius + (along.re - piece->offset - piece->precision * radius) / precision;
        if (step < newton_steps) {
            radius = clamp(centre, piece->start, piece->end);
            direction = direction_of(add_scaled(pull_at_zero, radius, pull_slope), &length);
        } else {
            per_deviation = vsqrt(precision);
            deviation = 1.0f / per_deviation;
        }
    }
    const truncated_gaussian cut =
        truncate_gaussian(centre, deviation, per_deviation, piece->start, piece->end, kind);

    /* The two-point rule with the truncated Gaussian's first three moments. */
    const vec lean = 0.5f * cut.third_moment / cut.variance;
    const vec reach = vsqrt(cut.variance + lean * lean);
    const vec imbalance = lean / reach;
    ring rings[2];
    vec weights[2];
#pragma GCC unroll 2
    for (int node = 0; node < 2; node++) {
        const float side = node ? 1.0f : -1.0f;
        const vec u = vmin(vmax(cut.mean + lean + side * reach, cut.lowest), cut.highest);
        radius = vmax(cut.mode + cut.step * u, splat(1e-9f));
        vec concentration = length * radius;
        const cvec node_direction =
            first ? direction
                  : direction_of(add_scaled(pull_at_zero, radius, pull_slope), &concentration);
        rings[node] = ring_at(s, piece, radius, node_direction, concentration);
        rings[node].exponent += u * (0.5f * u + cut.distance); /* the rule's own weight function */
        weights[node] = cut.mass * deviation * vmax(1.0f - side * imbalance, splat(1e-4f));
    }

    const vec exponent = vmax(rings[0].exponent, rings[1].exponent);
    if (first)
        *sums = (envelope_sums){.exponent = exponent};
    else
        raise_exponent(sums, exponent);
    add_ring(sums, &rings[0], weights[0]);
    add_ring(sums, &rings[1], weights[1]);
}

static gamp_curve_sums envelope_posterior(const gamp_curve_query *query, const gamp_piece *pieces,
                                          int piece_count)
{
    const gamp_curve_query q = *query;
    envelope_piece prepared[GAMP_MAX_PIECES] = {0};
    for (int k = 0; k < piece_count; k++)
        prepared[k] = prepare_envelope_piece(&pieces[k], &q);

    vec z_var = {0}, g_var = {0};
    cvec covariance = {{0}, {0}};
    for (size_t i = 0; i < q.count; i += (size_t)2 * LANES) {
        envelope_sample s = {load_split(q.prior_mean + i), load_split(q.observed + i), splat(0.0f),
                             1.0f / q.prior_var, 1.0f / q.noise_var};
        s.prior_amplitude = vsqrt(dot(s.prior, s.prior));
        envelope_sums sums;
        add_envelope_piece(&sums, &s, &prepared[0], BOUNDED, true, 0);
        for (int k = 1; k < piece_count - 1; k++)
            add_envelope_piece(&sums, &s, &prepared[k], BOUNDED, false, NEWTON_STEPS);
        add_envelope_piece(&sums, &s, &prepared[piece_count - 1], OPEN_ABOVE, false, 0);

        const vec normalise = 1.0f / vmax(sums.mass, splat(1e-37f));
        const cvec dz = scaled(sums.dz, normalise), dg = scaled(sums.dg, normalise);
        const cvec product = multiply_conjugate(dg, dz);
        const mask used = first_lanes((q.count - i) / 2);
        store_split(q.input_mean + i, add_scaled(s.prior, normalise, sums.dz));
        if (q.output_mean)
            store_split(q.output_mean + i, add_scaled(s.observed, normalise, sums.dg));
        z_var += only(used, sums.dz_power * normalise - dot(dz, dz));
        g_var += only(used, sums.dg_power * normalise - dot(dg, dg));
        covariance.re += only(used, sums.dg_dz.re * normalise - product.re);
        covariance.im += only(used, sums.dg_dz.im * normalise - product.im);
    }
    return (gamp_curve_sums){
        lane_sum(z_var), lane_sum(g_var), {lane_sum(covariance.re), lane_sum(covariance.im)}};
}

#endif
