/* The input step: posterior, decision and bit likelihoods of a PAM level. */
#ifndef GAMP_PAM_H
#define GAMP_PAM_H

#include "kernels.h"
#include "special_functions.h"

/* Some levels of a query, in units of their spacing and with the lowest at zero. */
typedef struct {
    vec position, sharpness; /* the estimate and its precision */
    vec top, spacing_power;
    vec step_re, step_im; /* with tables */
} pam_lanes;

INLINE pam_lanes lanes_at(const gamp_pam_query *q, size_t i)
{
    pam_lanes x = {.top = splat((float)(q->levels - 1)),
                   .spacing_power = splat(q->spacing * q->spacing),
                   .sharpness = splat(q->precision * q->spacing * q->spacing)};
    if (q->tables.tops) {
        const vec step = load(q->tables.steps + i);
        x.top = vmax(load(q->tables.tops + i), splat(0.0f));
        x.step_re = SHUFFLE(step, step, PAIR_REAL);
        x.step_im = SHUFFLE(step, step, PAIR_IMAG);
        x.spacing_power = x.step_re * x.step_re + x.step_im * x.step_im;
        x.sharpness = q->precision * x.spacing_power;
        x.position =
            pairs_multiply(load(q->estimate + i), x.step_re, -x.step_im) / x.spacing_power +
            0.5f * x.top;
    } else {
        x.position = load(q->estimate + i) * (1.0f / q->spacing) + 0.5f * x.top;
    }
    if (q->tone_precision)
        x.sharpness *= load(q->tone_precision + i);
    return x;
}

INLINE vec nearest_level(const pam_lanes *x)
{
    return round_nearest(vmin(vmax(x->position, splat(0.0f)), x->top));
}

INLINE vec level_value(const gamp_pam_query *q, size_t i, const pam_lanes *x, vec level)
{
    if (!q->tables.tops)
        return (level - 0.5f * x->top) * q->spacing;
    return pairs_multiply(level - 0.5f * x->top, x->step_re, x->step_im) +
           load(q->tables.known + i);
}

/* Calls a loop with a query that the compiler knows to have tables, or none. */
#define SPECIALISED(loop, query, ...)                                                              \
    ((query)->tables.tops ? loop(*(query), __VA_ARGS__) : loop(without_tables(query), __VA_ARGS__))

INLINE gamp_pam_query without_tables(const gamp_pam_query *query)
{
    gamp_pam_query plain = *query;
    plain.tables.tops = NULL;
    return plain;
}

/* Parts of at most two levels need no positions. This is the estimate times the conjugate step. */
INLINE vec along_step(const gamp_pam_query *q, size_t i, const pam_lanes *x)
{
    const vec estimate = load(q->estimate + i);
    return q->tables.tops ? pairs_multiply(estimate, x->step_re, -x->step_im) : estimate;
}

/* From a value in steps from the middle. */
INLINE vec two_level_value(const gamp_pam_query *q, size_t i, const pam_lanes *x, vec steps)
{
    if (!q->tables.tops)
        return steps * q->spacing;
    return pairs_multiply(steps * x->top, x->step_re, x->step_im) + load(q->tables.known + i);
}

INLINE vec two_level_posterior(const gamp_pam_query *q, size_t i, vec *variance)
{
    const pam_lanes x = lanes_at(q, i);
    const vec along = along_step(q, i, &x);
    vec exponent = vabs(along) * (-LOG2_E * q->precision * (q->tables.tops ? 1.0f : q->spacing));
    if (q->tone_precision)
        exponent *= load(q->tone_precision + i);
    const vec odds = scaled_exp2(1.0f, vmax(exponent, splat(LOG2_E * LOWEST_EXPONENT)));
    const vec right = 1.0f / (1.0f + odds);
    *variance = right * right * odds * (q->tables.tops ? x.top * x.spacing_power : x.spacing_power);
    return two_level_value(q, i, &x, flip_sign_by(right - 0.5f, along));
}

/* Walks up to `reach` levels out from the nearest. The ratio of neighbouring weights shrinks by the
 * same factor at each step, so three exponentials serve any number of levels. */
INLINE vec many_level_posterior(const gamp_pam_query *q, size_t i, int reach, vec *variance)
{
    const pam_lanes x = lanes_at(q, i);
    const vec nearest = nearest_level(&x), offset = x.position - nearest;
    const vec shrink = exp_weight(-x.sharpness);
    vec mass = splat(1.0f), first = {0}, second = {0};
    for (int direction = -1; direction <= 1; direction += 2) {
        const float side = (float)direction;
        const vec room = direction < 0 ? nearest : x.top - nearest;
        vec ratio = exp_weight(x.sharpness * vmin(side * offset - 0.5f, splat(0.0f)));
        vec weight = splat(1.0f);
        for (int step = 1; step <= reach; step++) {
            const float away = (float)step;
            weight = only(less(splat(away - 0.5f), room), weight * ratio);
            mass += weight;
            first += weight * (side * away);
            second += weight * (away * away);
            const mask matters = less(splat(1e-9f), weight);
            if (step > 2 && !any(matters))
                break;
            ratio = only(matters, ratio * shrink);
        }
    }
    const vec normalise = 1.0f / mass, shift = first * normalise;
    *variance = (second * normalise - shift * shift) * x.spacing_power;
    return level_value(q, i, &x, nearest + shift);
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
    vec miss = load(q->estimate + i) - lane_mean;
    if (q->tables.tops)
        miss = only(less(splat(GAMP_UNUSED_TOP), load(q->tables.tops + i)), miss);
    vec weight = q->tone_precision ? load(q->tone_precision + i) : splat(1.0f);
    if (__builtin_expect(q->count - i < LANES, 0)) {
        const mask used = first_lanes(q->count - i);
        lane_mean = only(used, lane_mean);
        lane_variance = only(used, lane_variance);
        miss = only(used, miss);
        weight = only(used, weight);
    }
    store(mean + i, lane_mean);
    if (variance)
        store(variance + i, lane_variance);
    totals->variance += lane_variance;
    if (q->tone_precision)
        totals->scaled_variance += weight * lane_variance;
    totals->misfit += (q->tone_precision ? weight * miss : miss) * miss;
}

INLINE gamp_pam_sums pam_sums_of(const gamp_pam_query *q, const pam_totals *totals)
{
    return (gamp_pam_sums){
        lane_sum(totals->variance),
        q->precision * lane_sum(q->tone_precision ? totals->scaled_variance : totals->variance),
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
        return SPECIALISED(pam_posterior_loop, &plain, mean, NULL, true);
    }
    return query->levels == 2 ? SPECIALISED(pam_posterior_loop, query, mean, variance, true)
                              : SPECIALISED(pam_posterior_loop, query, mean, variance, false);
}

INLINE size_t slice_loop(const gamp_pam_query q, float *decided, bool two_levels)
{
    size_t changes = 0;
    for (size_t i = 0; i < q.count; i += LANES) {
        const pam_lanes x = lanes_at(&q, i);
        const vec before = load(decided + i);
        /* Of two levels, an estimate of exactly zero gets the lower. */
        vec now = two_levels ? two_level_value(&q, i, &x,
                                               choose(less(splat(0.0f), along_step(&q, i, &x)),
                                                      splat(0.5f), splat(-0.5f)))
                             : level_value(&q, i, &x, nearest_level(&x));
        if (__builtin_expect(q.count - i < LANES, 0))
            now = choose(first_lanes(q.count - i), now, before);
        const vec least = q.tables.tops ? 0.1f * x.spacing_power : splat(0.1f * q.spacing);
        changes += lane_count(
            less(least, q.tables.tops ? (now - before) * (now - before) : vabs(now - before)));
        store(decided + i, now);
    }
    return changes;
}

static size_t pam_slice(const gamp_pam_query *query, float *decided)
{
    return query->levels == 2 ? SPECIALISED(slice_loop, query, decided, true)
                              : SPECIALISED(slice_loop, query, decided, false);
}

INLINE float margins_loop(const gamp_pam_query q, float *margins)
{
    vec least = splat(INFINITY);
    for (size_t i = 0; i < q.count; i += LANES) {
        const pam_lanes x = lanes_at(&q, i);
        const vec boundary =
            round_nearest(vmin(vmax(x.position - 0.5f, splat(0.0f)), x.top - 1.0f)) + 0.5f;
        vec margin = vabs(x.position - boundary) * x.sharpness;
        if (q.tables.tops)
            margin = choose(less(splat(0.0f), x.top), margin, splat(INFINITY));
        store(margins + i, margin);
        least = vmin(least, choose(first_lanes(q.count - i), margin, least));
    }
    float result = INFINITY;
    for (int lane = 0; lane < LANES; lane++)
        result = least[lane] < result ? least[lane] : result;
    return result;
}

static float pam_margins(const gamp_pam_query *query, float *margins)
{
    return SPECIALISED(margins_loop, query, margins);
}

/* Of the level at `place`, relative to the nearest. */
INLINE vec level_log_likelihood(const gamp_pam_query *q, const pam_lanes *x, vec nearest,
                                float place)
{
    const vec away = place - nearest;
    const vec likelihood = x->sharpness * away * (x->position - nearest - 0.5f * away);
    return q->tables.tops ? choose(less(x->top, splat(place)), splat(-1e37f), likelihood)
                          : likelihood;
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
        const pam_lanes x = lanes_at(q, i);
        const vec nearest = nearest_level(&x);
        vec log_likelihood[GAMP_MAX_LEVELS];
        for (int level = 0; level < q->levels; level++)
            log_likelihood[level] = level_log_likelihood(q, &x, nearest, (float)level);
        const size_t lanes = q->count - i < LANES ? q->count - i : LANES;
        for (size_t k = 0; k < bits; k++) {
            const int bit = (int)(bits - 1 - k);
            const vec llr = clamp(label_log_likelihood(log_likelihood, q->levels, bit, 1) -
                                      label_log_likelihood(log_likelihood, q->levels, bit, 0),
                                  -GAMP_MAX_LLR, GAMP_MAX_LLR);
            for (size_t lane = 0; !q->tables.tops && lane < lanes; lane++)
                llrs[(i + lane) * bits + k] = llr[lane];
            for (size_t lane = 0; q->tables.tops && lane < lanes; lane++) {
                const int rank = __builtin_ctz((unsigned)x.top[lane] + 1) - 1 - bit;
                if (rank >= 0)
                    llrs[q->tables.first_bits[i + lane] + (size_t)rank] = llr[lane];
            }
        }
    }
}

#endif
