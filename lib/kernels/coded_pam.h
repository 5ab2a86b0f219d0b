/* The input step when a decoder has an opinion on each bit of a level's label. */
#ifndef GAMP_CODED_PAM_H
#define GAMP_CODED_PAM_H

#include "pam.h"
#include "simd_integers.h"

/* An opinion is cut off here, and a level's weight at LEAST_WEIGHT_EXPONENT, so that the evidence
 * on a bit can still be told apart from the opinion over its whole range. */
#define STRONGEST_OPINION 30.0f
#define LEAST_WEIGHT_EXPONENT (-50.0f)

INLINE bool label_bit(int level, int bits, int k)
{
    return ((level ^ (level >> 1)) >> (bits - 1 - k)) & 1;
}

INLINE float place_of(const gamp_pam_query *q, int level)
{
    return q->places ? q->places[level] : (float)level;
}

INLINE vec opinion_at(const gamp_label_llrs *opinions, int k, size_t i)
{
    const vec llr = load_words(opinions->first + (size_t)k * opinions->stride + i);
    return clamp(llr * (1.0f / GAMP_LDPC_UNIT), -STRONGEST_OPINION, STRONGEST_OPINION);
}

/* Each level's posterior, relative to the likeliest. */
INLINE void weigh_levels(const gamp_pam_query *q, const gamp_label_llrs *opinions, size_t i,
                         const pam_lanes *x, int bits, vec *opinion, vec *weight)
{
    const vec nearest = nearest_level(x);
    vec best = splat(-3e38f);
    for (int k = 0; k < bits; k++)
        opinion[k] = opinion_at(opinions, k, i);
#pragma GCC unroll 16
    for (int level = 0; level < 1 << bits; level++) {
        weight[level] = level_log_likelihood(q, x, nearest, place_of(q, level));
#pragma GCC unroll 4
        for (int k = 0; k < bits; k++)
            if (label_bit(level, bits, k))
                weight[level] += opinion[k];
        best = vmax(best, weight[level]);
    }
#pragma GCC unroll 16
    for (int level = 0; level < 1 << bits; level++)
        weight[level] = exp_bounded(vmax(weight[level] - best, splat(LEAST_WEIGHT_EXPONENT)));
}

INLINE void store_evidence(int16_t *out, vec llr, size_t remaining)
{
    const float most = GAMP_LDPC_MOST_EVIDENCE;
    store_words(out, round_nearest(clamp(llr * GAMP_LDPC_UNIT, -most, most)), remaining);
}

INLINE void demap_loop(const gamp_pam_query q, const gamp_label_llrs opinions, int16_t *out,
                       int bits)
{
    for (size_t i = 0; i < q.count; i += LANES) {
        const pam_lanes x = lanes_at(&q, i);
        if (bits == 1) {
            store_evidence(out + i, (x.position - 0.5f) * x.sharpness, q.count - i);
            continue;
        }
        vec opinion[GAMP_MAX_LABEL_BITS], weight[GAMP_MAX_LEVELS];
        weigh_levels(&q, &opinions, i, &x, bits, opinion, weight);
#pragma GCC unroll 4
        for (int k = 0; k < bits; k++) {
            vec sums[2] = {{0}, {0}};
#pragma GCC unroll 16
            for (int level = 0; level < 1 << bits; level++)
                sums[label_bit(level, bits, k)] += weight[level];
            store_evidence(out + (size_t)k * opinions.stride + i,
                           rough_log(sums[1] * rough_inverse(sums[0])) - opinion[k], q.count - i);
        }
    }
}

static void coded_pam_demap(const gamp_pam_query *q, const gamp_label_llrs *opinions, int16_t *out)
{
    const int bits = __builtin_ctz((unsigned)q->levels);
    if (bits == 1)
        demap_loop(*q, *opinions, out, 1);
    else if (bits == 2)
        demap_loop(*q, *opinions, out, 2);
    else if (bits == 3)
        demap_loop(*q, *opinions, out, 3);
    else if (bits == 4)
        demap_loop(*q, *opinions, out, 4);
    else
        demap_loop(*q, *opinions, out, bits);
}

INLINE gamp_pam_sums coded_posterior_loop(const gamp_pam_query q, const gamp_label_llrs opinions,
                                          float *mean, float *variance, int bits)
{
    pam_totals totals = {{0}, {0}, {0}};
    for (size_t i = 0; i < q.count; i += LANES) {
        vec opinion[GAMP_MAX_LABEL_BITS], weight[GAMP_MAX_LEVELS];
        const pam_lanes x = lanes_at(&q, i);
        weigh_levels(&q, &opinions, i, &x, bits, opinion, weight);
        vec mass = {0}, first = {0}, second = {0};
#pragma GCC unroll 16
        for (int level = 0; level < 1 << bits; level++) {
            mass += weight[level];
            first += weight[level] * place_of(&q, level);
        }
        const vec normalise = 1.0f / mass, centre = first * normalise;
#pragma GCC unroll 16
        for (int level = 0; level < 1 << bits; level++)
            second +=
                weight[level] * (place_of(&q, level) - centre) * (place_of(&q, level) - centre);
        store_posterior(&q, i, level_value(&q, i, &x, centre), second * normalise * x.spacing_power,
                        mean, variance, &totals);
    }
    return pam_sums_of(&q, &totals);
}

static gamp_pam_sums coded_pam_posterior(const gamp_pam_query *q, const gamp_label_llrs *opinions,
                                         float *mean, float *variance)
{
    const int bits = __builtin_ctz((unsigned)q->levels);
    return bits == 1   ? coded_posterior_loop(*q, *opinions, mean, variance, 1)
           : bits == 2 ? coded_posterior_loop(*q, *opinions, mean, variance, 2)
           : bits == 3 ? coded_posterior_loop(*q, *opinions, mean, variance, 3)
           : bits == 4 ? coded_posterior_loop(*q, *opinions, mean, variance, 4)
                       : coded_posterior_loop(*q, *opinions, mean, variance, bits);
}

#endif
