/* The output step for complex samples through an envelope curve, g(r e^jt) = G(r) e^jt.
 *
 * At a given radius the phase has a von Mises distribution with parameter
 *     pull(r) = r prior_mean / prior_var + conj(G(r)) observed / noise_var,
 * so its integral is a Bessel function. On one linear piece of G, what is left in r is a truncated
 * Gaussian times a slowly varying factor. The pieces are then mixed. */
#ifndef GAMP_ENVELOPE_POSTERIOR_H
#define GAMP_ENVELOPE_POSTERIOR_H

#include "kernels.h"
#include "truncated_gaussian.h"

/* The work on one vector is a long chain that leaves the processor waiting. So it is cut into
 * stages, and each stage is done for so many vectors before the next. */
#define STAGED 8
#define NEWTON_STEPS 3
/* A piece is sharp if the radius spreads by less than this share of itself, and the output's power
 * is so far above the noise. */
#define SHARP_SPREAD 0.75f
#define SHARP_SNR 2.5f
#define FARTHEST 1e4f /* stands for the last piece's end */

/* G(r) = intercept + slope * r, tilt included. */
typedef struct {
    float start, end, precision, root_precision, deviation, offset;
    gamp_cfloat intercept, slope;
    bool turns; /* with AM/PM */
    bool sharp; /* see sharp_part */
} envelope_piece;

typedef struct {
    cvec prior, observed;
    cvec pull_at_zero, pull_slope; /* on the current piece */
    vec amplitude;                 /* the prior's */
} envelope_sample;

/* The Gaussian in r. */
typedef struct {
    vec centre, deviation, per_deviation;
} radial_fit;

/* A posterior whose weight is mass * exp(exponent). */
typedef struct {
    vec exponent, mass;
    cvec z, g, covariance;
    vec z_var, g_var;
} envelope_part;

INLINE envelope_piece prepare_envelope_piece(const gamp_piece *piece, const gamp_curve_query *q)
{
    const gamp_cfloat slope = {piece->slope.re - q->tilt.re, piece->slope.im - q->tilt.im};
    const gamp_cfloat intercept = {piece->value.re - piece->slope.re * piece->anchor,
                                   piece->value.im - piece->slope.im * piece->anchor};
    const float precision =
        1.0f / q->prior_var + (slope.re * slope.re + slope.im * slope.im) / q->noise_var;
    const float offset = (intercept.re * slope.re + intercept.im * slope.im) / q->noise_var;
    const float level_re = intercept.re + slope.re * piece->start;
    const float level_im = intercept.im + slope.im * piece->start;
    const float spread = fminf(1.0f / sqrtf(precision), 0.3f * (piece->end - piece->start));
    const bool sharp = spread < SHARP_SPREAD * piece->start &&
                       level_re * level_re + level_im * level_im > SHARP_SNR * q->noise_var;
    const bool turns = piece->value.im * piece->slope.re != piece->value.re * piece->slope.im;
    return (envelope_piece){piece->start,
                            fminf(piece->end, FARTHEST),
                            precision,
                            sqrtf(precision),
                            1.0f / sqrtf(precision),
                            offset,
                            intercept,
                            slope,
                            turns,
                            sharp};
}

/* The bias gives a zero vector a direction. */
INLINE cvec direction_of(cvec x, vec *length)
{
    x.re += 1e-12f;
    const vec power = x.re * x.re + (x.im * x.im + 1e-36f), per_length = inverse_root(power);
    *length = power * per_length;
    return scaled(x, per_length);
}

INLINE void find_pull(envelope_sample *s, const envelope_piece *piece, const gamp_curve_query *q)
{
    const cvec evidence = scaled(s->observed, splat(1.0f / q->noise_var));
    s->pull_at_zero = multiply_conjugate(evidence, splat_complex(piece->intercept));
    s->pull_slope = add_scaled(multiply_conjugate(evidence, splat_complex(piece->slope)),
                               splat(1.0f / q->prior_var), s->prior);
}

/* The two-point rule with the truncated Gaussian's first three moments. Gives a node's u. */
INLINE vec gauss_node(const truncated_gaussian *cut, int node, vec *weight)
{
    const vec lean = 0.5f * cut->third_moment * rough_inverse(cut->variance);
    const vec square = cut->variance + lean * lean;
    const vec side = (node ? 1.0f : -1.0f) * rough_inverse_root(square);
    *weight = vmax(0.5f - 0.5f * side * lean, splat(5e-5f));
    return vmin(vmax(cut->mean + lean + side * square, cut->lowest), cut->highest);
}

/* The first piece passes through the origin, so its pull has one direction at every radius, and
 * only the Bessel functions differ between its nodes. */
INLINE envelope_part first_part(const envelope_sample *s, const envelope_piece *piece,
                                const gamp_curve_query *q, const truncated_gaussian *cut,
                                cvec direction, vec pull)
{
    vec weights[2], means[2], variances[2];
#pragma GCC unroll 2
    for (int node = 0; node < 2; node++) {
        const vec u = gauss_node(cut, node, &weights[node]);
        const vec radius = vmax(cut->mode + cut->step * u, splat(1e-9f));
        const vec concentration = vmin(pull * radius, splat(1e9f));
        const vec loss = radius * bessel_ratio_deficit(concentration);
        weights[node] *= radius * bessel_i0_scaled(concentration);
        means[node] = radius - loss;
        variances[node] = loss * (radius + means[node]);
    }
    const vec mass = weights[0] + weights[1], share = weights[1] * rough_inverse(mass);
    const vec gap = means[1] - means[0];
    const vec variance = variances[0] + share * (variances[1] - variances[0] +
                                                 vmax(1.0f - share, splat(0.0f)) * gap * gap);

    const cvec slope = splat_complex(piece->slope), z = scaled(direction, means[0] + share * gap);
    const cvec miss = difference(s->observed, multiply(s->prior, slope));
    const float slope_power = piece->slope.re * piece->slope.re + piece->slope.im * piece->slope.im;
    return (envelope_part){dot(miss, miss) * (-0.5f / (q->noise_var + slope_power * q->prior_var)) -
                               0.5f * cut->distance * cut->distance,
                           mass * cut->mass * piece->deviation,
                           z,
                           multiply(z, slope),
                           scaled(slope, variance),
                           variance,
                           variance * slope_power};
}

/* Without AM/PM the pull turns little with the radius. With it, the likeliest radius takes Newton
 * steps to find. */
INLINE radial_fit fit_straight(const envelope_sample *s, const envelope_piece *piece)
{
    vec length;
    const vec radius = clamp(s->amplitude, piece->start, piece->end);
    const cvec direction =
        direction_of(add_scaled(s->pull_at_zero, radius, s->pull_slope), &length);
    return (radial_fit){(dot(direction, s->pull_slope) - piece->offset) * (1.0f / piece->precision),
                        splat(piece->deviation), splat(piece->root_precision)};
}

INLINE radial_fit newton_step(const envelope_sample *s, const envelope_piece *piece,
                              const gamp_curve_query *q, vec radius)
{
    vec length;
    radius = clamp(radius, piece->start, piece->end);
    const cvec along = multiply_conjugate(
        s->pull_slope, direction_of(add_scaled(s->pull_at_zero, radius, s->pull_slope), &length));
    const vec precision = vmax(piece->precision - along.im * along.im * rough_inverse(length),
                               splat(0.5f / q->prior_var));
    const vec deviation = inverse_root(precision);
    const vec rise = along.re - piece->offset - piece->precision * radius;
    return (radial_fit){radius + rise * deviation * deviation, deviation, precision * deviation};
}

/* One circle, u deviations from the mode, with its phase integrated. */
typedef struct {
    vec radius, concentration, deficit; /* the last is 1 - |E e^jt| */
    vec exponent, mass;                 /* over the truncated Gaussian's density */
    cvec direction, level;
} ring;

INLINE ring ring_at(const envelope_sample *s, const envelope_piece *piece,
                    const gamp_curve_query *q, const truncated_gaussian *cut, vec u)
{
    ring r = {.radius = cut->mode + cut->step * u};
    r.direction =
        direction_of(add_scaled(s->pull_at_zero, r.radius, s->pull_slope), &r.concentration);
    r.concentration = vmin(r.concentration, splat(1e9f));
    r.level = add_scaled(splat_complex(piece->intercept), r.radius, splat_complex(piece->slope));
    const cvec dz = add_scaled(s->prior, -r.radius, r.direction);
    const cvec dg = difference(s->observed, multiply(r.level, r.direction));
    r.exponent = u * (0.5f * u + cut->distance) - dot(dz, dz) * (0.5f / q->prior_var) -
                 dot(dg, dg) * (0.5f / q->noise_var);
    r.mass = cut->mass * vabs(cut->step) * r.radius * bessel_i0_scaled(r.concentration);
    r.deficit = bessel_ratio_deficit(r.concentration);
    return r;
}

INLINE envelope_part ring_part(const ring *r)
{
    const vec kept = 1.0f - r->deficit, phase_var = r->deficit * (1.0f + kept);
    const cvec mean_direction = scaled(r->direction, kept);
    return (envelope_part){r->exponent,
                           r->mass,
                           scaled(mean_direction, r->radius),
                           multiply(r->level, mean_direction),
                           scaled(r->level, phase_var * r->radius),
                           phase_var * r->radius * r->radius,
                           phase_var * dot(r->level, r->level)};
}

/* Where the phase is well known, one ring stands for the piece, with derivatives by the radius up
 * to the second. Those are needed: all that a step learns can be of their order. */
INLINE envelope_part sharp_part(const envelope_sample *s, const envelope_piece *piece,
                                const gamp_curve_query *q, const truncated_gaussian *cut,
                                bool turns)
{
    ring r = ring_at(s, piece, q, cut, cut->mean);
    const cvec slope = splat_complex(piece->slope);
    const cvec along = multiply_conjugate(s->pull_slope, r.direction);
    /* Over a deviation, the radius grows by `growth` of itself, and the deficit, which is about
     * 1 / (2 concentration), falls by twice `fall`. */
    const vec growth = cut->step * rough_inverse(r.radius);
    const vec fall = clamp(r.deficit * along.re * cut->step, -0.25f, 0.25f);
    const vec lean = growth - fall, bend = (2.0f * fall * fall - growth * growth) * cut->variance;
    const vec moved = lean * cut->variance, shift = moved * cut->step;
    const vec variance =
        vmax(cut->variance * (1.0f + bend) + lean * cut->third_moment, 0.25f * cut->variance);
    const vec spread = variance * cut->step * cut->step;
    const vec firming = 2.0f * r.deficit * fall; /* its covariance with the radius is `drift` */
    const vec drift = firming * variance * cut->step;
    const vec turn =
        turns ? along.im * (1.0f - r.deficit) * rough_inverse(r.concentration) : splat(0.0f);
    r.mass *= 1.0f + 0.5f * (bend + lean * moved);
    r.deficit = vmin(r.deficit + firming * (2.0f * fall * variance - moved), splat(1.0f));
    r.radius += shift;
    r.level = add_scaled(r.level, shift, slope);
    if (turns)
        r.direction = add_scaled(r.direction, turn * shift, times_j(r.direction));

    /* How z and g move with the radius, as seen from the direction. */
    const cvec z_rate = {splat(1.0f), r.radius * turn};
    const cvec g_rate = turns ? add_scaled(slope, turn, times_j(r.level)) : slope;
    envelope_part part = ring_part(&r);
    part.z = add_scaled(part.z, drift, r.direction);
    part.g = add_scaled(part.g, drift, multiply(slope, r.direction));
    part.covariance = add_scaled(
        add_scaled(part.covariance, spread, turns ? multiply_conjugate(g_rate, z_rate) : slope),
        -drift, add_scaled(r.level, r.radius, slope));
    part.z_var += (turns ? spread * dot(z_rate, z_rate) : spread) - 2.0f * drift * r.radius;
    part.g_var += spread * dot(g_rate, g_rate) - 2.0f * drift * dot(r.level, slope);
    return part;
}

INLINE envelope_part merge_parts(const envelope_part *a, const envelope_part *b)
{
    const vec lead = b->exponent - a->exponent, ratio = exp_weight(-vabs(lead));
    const mask b_leads = less(splat(0.0f), lead);
    const vec a_mass = choose(b_leads, a->mass * ratio, a->mass);
    const vec b_mass = choose(b_leads, b->mass, b->mass * ratio);
    const vec mass = a_mass + b_mass + 1e-37f, normalise = 1.0f / mass;
    const vec a_share = a_mass * normalise, share = b_mass * normalise;
    const cvec z_gap = difference(b->z, a->z), g_gap = difference(b->g, a->g);
    const cvec b_covariance = add_scaled(b->covariance, a_share, multiply_conjugate(g_gap, z_gap));
    return (envelope_part){vmax(a->exponent, b->exponent),
                           mass,
                           add_scaled(a->z, share, z_gap),
                           add_scaled(a->g, share, g_gap),
                           add_scaled(scaled(a->covariance, a_share), share, b_covariance),
                           a_share * a->z_var + share * (b->z_var + a_share * dot(z_gap, z_gap)),
                           a_share * a->g_var + share * (b->g_var + a_share * dot(g_gap, g_gap))};
}

typedef struct {
    size_t count;
    envelope_sample samples[STAGED];
    envelope_part all[STAGED];
} envelope_batch;

INLINE void start_batch(envelope_batch *b, const envelope_piece *piece, const gamp_curve_query *q,
                        size_t first)
{
    cvec directions[STAGED];
    vec pulls[STAGED];
    truncated_gaussian cuts[STAGED];
    for (size_t k = 0; k < b->count; k++) {
        envelope_sample *s = &b->samples[k];
        s->prior = load_split(q->prior_mean + first + 2 * k * LANES);
        s->observed = load_split(q->observed + first + 2 * k * LANES);
        const vec power = dot(s->prior, s->prior) + 1e-30f;
        s->amplitude = power * rough_inverse_root(power);
        find_pull(s, piece, q);
        directions[k] = direction_of(s->pull_slope, &pulls[k]);
    }
    for (size_t k = 0; k < b->count; k++)
        cuts[k] = truncate_gaussian(pulls[k] * (1.0f / piece->precision), splat(piece->deviation),
                                    splat(piece->root_precision), 0.0f, piece->end, BOUNDED);
    for (size_t k = 0; k < b->count; k++)
        b->all[k] = first_part(&b->samples[k], piece, q, &cuts[k], directions[k], pulls[k]);
}

INLINE void add_piece(envelope_batch *b, const envelope_piece *piece, const gamp_curve_query *q,
                      interval_kind kind, bool turns)
{
    radial_fit fits[STAGED];
    truncated_gaussian cuts[STAGED];
    envelope_part parts[STAGED];
    for (size_t k = 0; k < b->count; k++) {
        envelope_sample *s = &b->samples[k];
        find_pull(s, piece, q);
        fits[k] = turns ? newton_step(s, piece, q, s->amplitude) : fit_straight(s, piece);
    }
    for (int step = 1; turns && step < NEWTON_STEPS; step++)
        for (size_t k = 0; k < b->count; k++)
            fits[k] = newton_step(&b->samples[k], piece, q, fits[k].centre);
    for (size_t k = 0; k < b->count; k++)
        cuts[k] = truncate_gaussian(fits[k].centre, fits[k].deviation, fits[k].per_deviation,
                                    piece->start, piece->end, kind);
    for (int node = 0; node < (piece->sharp ? 1 : 2); node++) {
        for (size_t k = 0; k < b->count && piece->sharp; k++)
            parts[k] = sharp_part(&b->samples[k], piece, q, &cuts[k], turns);
        for (size_t k = 0; k < b->count && !piece->sharp; k++) {
            vec weight;
            ring r =
                ring_at(&b->samples[k], piece, q, &cuts[k], gauss_node(&cuts[k], node, &weight));
            r.mass *= weight;
            parts[k] = ring_part(&r);
        }
        for (size_t k = 0; k < b->count; k++)
            b->all[k] = merge_parts(&b->all[k], &parts[k]);
    }
}

static gamp_curve_sums envelope_posterior(const gamp_curve_query *query, const gamp_piece *pieces,
                                          int piece_count)
{
    const gamp_curve_query q = *query;
    envelope_piece prepared[GAMP_MAX_PIECES] = {0};
    for (int k = 0; k < piece_count; k++)
        prepared[k] = prepare_envelope_piece(&pieces[k], &q);

    const size_t width = (size_t)2 * LANES;
    vec z_var = {0}, g_var = {0};
    cvec covariance = {{0}, {0}};
    for (size_t i = 0; i < q.count;) {
        envelope_batch b;
        b.count = q.count - i < STAGED * width ? (q.count - i + width - 1) / width : STAGED;
        start_batch(&b, &prepared[0], &q, i);
        for (int k = 1; k < piece_count; k++)
            if (prepared[k].turns)
                add_piece(&b, &prepared[k], &q, BOUNDED, true);
            else if (k < piece_count - 1)
                add_piece(&b, &prepared[k], &q, BOUNDED, false);
            else
                add_piece(&b, &prepared[k], &q, OPEN_ABOVE, false);
        for (const envelope_part *all = b.all; all < b.all + b.count; all++, i += width) {
            const mask used = first_lanes((q.count - i) / 2);
            store_split(q.input_mean + i, all->z);
            if (q.output_mean)
                store_split(q.output_mean + i, all->g);
            z_var += only(used, all->z_var);
            g_var += only(used, all->g_var);
            covariance.re += only(used, all->covariance.re);
            covariance.im += only(used, all->covariance.im);
        }
    }
    return (gamp_curve_sums){
        lane_sum(z_var), lane_sum(g_var), {lane_sum(covariance.re), lane_sum(covariance.im)}};
}

#endif
