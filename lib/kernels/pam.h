/* The input step: posterior, decision and bit likelihoods of a PAM level. */
#ifndef GAMP_PAM_H
#define GAMP_PAM_H

#include "kernels.h"
#include "special_functions.h"

/* The estimate in units of the spacing, with the lowest level at zero. */
INLINE vec pam_position(const gamp_pam_query *q, size_t i)
{
    return load(q->estimate + i) * (1.0f / q->spacing) + 0.5f * (float)(q->levels - 1);
}

/* The precision in the same units. */
INLINE vec pam_sharpness(const gamp_pam_query *q, size_t i)
{
    const float sharpness = q->precision * q->spacing * q->spacing;
    return q->tone_precision ? load(q->tone_precision + i) * sharpness : splat(sharpness);
}

INLINE vec nearest_level(const gamp_pam_query *q, vec position)
{
    return round_nearest(clamp(position, 0.0f, (float)(q->levels - 1)));
}

INLINE vec level_value(const gamp_pam_query *q, vec level)
{
    return (level - 0.5f * (float)(q->levels - 1)) * q->spacing;
}

INLINE vec two_level_posterior(const gamp_pam_query *q, size_t i, vec *variance)
{
    const vec llr = load(q->estimate + i) * (pam_sharpness(q, i) * (1.0f / q->spacing));
    const vec odds = exp_bounded(vmax(-vabs(llr), splat(LOWEST_EXPONENT)));
    const vec right = 1.0f / (1.0f + odds), wrong = odds * right;
    *variance = right * wrong * (q->spacing * q->spacing);
    return flip_sign_by((0.5f - wrong) * q->spacing, llr);
}

/* Walks `reach` levels out from the nearest. The ratio of neighbouring weights shrinks by the same
 * factor at each step, so three exponentials serve any number of levels. */
INLINE vec many_level_posterior(const gamp_pam_query *q, size_t i, int reach, vec *variance)
{
    const vec position = pam_position(q, i), sharpness = pam_sharpness(q, i);
    const vec nearest = nearest_level(q, position), offset = position - nearest;
    const vec shrink = exp_weight(-sharpness);
    vec mass = splat(1.0f), first = {0}, second = {0};
    for (int direction = -1; direction <= 1; direction += 2) {
        const float side = (float)direction;
        const vec room = direction < 0 ? nearest : (float)(q->levels - 1) - nearest;
        vec ratio = exp_weight(sharpness * vmin(side * offset - 0.5f, splat(0.0f)));
        vec weight = splat(1.0f);
        for (int step = 1; step <= reach; step++) {
            const float away = (float)step;
            weight = only(less(splat(away - 0.5f), room), weight * ratio);
            mass += weight;
            first += weight * (side * away);
            second += weight * (away * away);
            ratio = only(less(splat(1e-9f), weight), ratio * shrink);
        }
    }
    const vec normalise = 1.0f / mass, shift = first * normalise;
    *variance = (second * normalise - shift * shift) * (q->spacing * q->spacing);
    return level_value(q, nearest + shift);
}

/* Levels further than this from the nearest weigh less than exp(-18). */
INLINE int pam_reach(const gamp_pam_query *q)
{
    const float reach = 0.5f + sqrtf(0.25f + 36.0f / (q->precision * q->spacing * q->spacing));
    return !q->tone_precision && reach < (float)q->levels ? (int)reach : q->levels - 1;
}

typedef struct {
    vec variance, scaled_variance, misfit;
} pam_totals;

INLINE void store_posterior(const gamp_pam_query *q, size_t i, vec lane_mean, vec lane_variance,
                            float *mean, float *variance, pam_totals *totals)
{
    const mask used = first_lanes(q->count - i);
    store(mean + i, only(used, lane_mean));
    if (variance)
        store(variance + i, only(used, lane_variance));
    const vec miss = load(q->estimate + i) - lane_mean;
    const vec weight = q->tone_precision ? load(q->tone_precision + i) : splat(1.0f);
    totals->variance += only(used, lane_variance);
    totals->scaled_variance += only(used, weight * lane_variance);
    totals->misfit += only(used, weight * miss * miss);
}

INLINE gamp_pam_sums pam_sums_of(const gamp_pam_query *q, const pam_totals *totals)
{
    return (gamp_pam_sums){lane_sum(totals->variance),
                           q->precision * lane_sum(totals->scaled_variance),
                           q->precision * lane_sum(totals->misfit)};
}

INLINE gamp_pam_sums pam_posterior_loop(const gamp_pam_query q, float *mean, float *variance,
                                        bool two_levels)
{
    const int reach = pam_reach(&q);
    pam_totals totals = {{0}, {0}, {0}};
    for (size_t i = 0; i < q.count; i += LANES) {
        vec lane_variance;
        const vec lane_mean = two_levels ? two_level_posterior(&q, i, &lane_variance)
                                         : many_level_posterior(&q, i, reach, &lane_variance);
        store_posterior(&q, i, lane_mean, lane_variance, mean, variance, &totals);
    }
    return pam_sums_of(&q, &totals);
}

static gamp_pam_sums pam_posterior(const gamp_pam_query *query, float *mean, float *variance)
{
    if (query->levels == 2 && !query->tone_precision &&
        !variance) { /* the common case, unbranched */
        gamp_pam_query plain = *query;
        plain.tone_precision = NULL;
        return pam_posterior_loop(plain, mean, NULL, true);
    }
    return query->levels == 2 ? pam_posterior_loop(*query, mean, variance, true)
                              : pam_posterior_loop(*query, mean, variance, false);
}

static size_t pam_slice(const gamp_pam_query *query, float *decided)
{
    const gamp_pam_query q = *query;
    vec changes = {0};
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec before = load(decided + i);
        const vec nearest = level_value(&q, nearest_level(&q, pam_position(&q, i)));
        const vec now = choose(first_lanes(q.count - i), nearest, before);
        changes += only(less(splat(0.0f), vabs(now - before)), splat(1.0f));
        store(decided + i, now);
    }
    return (size_t)lane_sum(changes);
}

static float pam_margins(const gamp_pam_query *query, float *margins)
{
    const gamp_pam_query q = *query;
    vec least = splat(INFINITY);
    for (size_t i = 0; i < q.count; i += LANES) {
        const vec position = pam_position(&q, i);
        const vec boundary =
            round_nearest(clamp(position - 0.5f, 0.0f, (float)(q.levels - 2))) + 0.5f;
        const vec margin = vabs(position - boundary) * pam_sharpness(&q, i);
        store(margins + i, margin);
        least = vmin(least, choose(first_lanes(q.count - i), margin, least));
    }
    float result = INFINITY;
    for (int lane = 0; lane < LANES; lane++)
        result = least[lane] < result ? least[lane] : result;
    return result;
}

/* Log of the summed likelihood of the levels whose label has `bit` equal to `value`. */
INLINE vec label_log_likelihood(const vec *log_likelihood, int levels, int bit, int value)
{
    vec best = splat(-3e38f), sum = {0};
    for (int level = 0; level < levels; level++)
        if ((((level ^ (level >> 1)) >> bit) & 1) == value)
            best = vmax(best, log_likelihood[level]);
    if (levels == 2)
        return best;
    for (int level = 0; level < levels; level++)
        if ((((level ^ (level >> 1)) >> bit) & 1) == value)
            sum += exp_weight(log_likelihood[level] - best);
    return best + vlog(sum);
}

static void pam_llr(const gamp_pam_query *q, float *llrs)
{
    const size_t bits = (size_t)__builtin_ctz((unsigned)q->levels);
    for (size_t i = 0; i < q->count; i += LANES) {
        const vec position = pam_position(q, i), sharpness = pam_sharpness(q, i);
        const vec nearest = nearest_level(q, position);
        vec log_likelihood[GAMP_MAX_LEVELS];
        for (int level = 0; level < q->levels; level++) {
            const vec away = (float)level - nearest;
            log_likelihood[level] = sharpness * away * (position - nearest - 0.5f * away);
        }
        const size_t lanes = q->count - i < LANES ? q->count - i : LANES;
        for (size_t k = 0; k < bits; k++) {
            const int bit = (int)(bits - 1 - k);
            const vec llr = clamp(label_log_likelihood(log_likelihood, q->levels, bit, 1) -
                                      label_log_likelihood(log_likelihood, q->levels, bit, 0),
                                  -GAMP_MAX_LLR, GAMP_MAX_LLR);
            for (size_t lane = 0; lane < lanes; lane++)
                llrs[(i + lane) * bits + k] = llr[lane];
        }
    }
}

#endif
