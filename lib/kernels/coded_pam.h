/* The input step when a decoder has an opinion on each bit of a level's label. */
#ifndef GAMP_CODED_PAM_H
#define GAMP_CODED_PAM_H

#include "pam.h"
#include "simd_integers.h"

/* An opinion is cut off here, so that rounding leaves the evidence beside it intact. */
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

/* The log of each level's posterior, up to a constant. */
INLINE void score_levels(const gamp_pam_query *q, const gamp_label_llrs *opinions, size_t i,
                         const pam_lanes *x, int bits, vec *opinion, vec *score)
{
    const vec nearest = nearest_level(x);
    for (int k = 0; k < bits; k++)
        opinion[k] = opinion_at(opinions, k, i);
#pragma GCC unroll 16
    for (int level = 0; level < 1 << bits; level++) {
        score[level] = level_log_likelihood(q, x, nearest, place_of(q, level));
#pragma GCC unroll 4
        for (int k = 0; k < bits; k++)
            if (label_bit(level, bits, k))
                score[level] += opinion[k];
    }
}

/* From scores to posteriors, relative to the likeliest. */
INLINE void weigh_levels(vec *score, int bits)
{
    vec best = score[0];
#pragma GCC unroll 16
    for (int level = 1; level < 1 << bits; level++)
        best = vmax(best, score[level]);
#pragma GCC unroll 16
    for (int level = 0; level < 1 << bits; level++)
        score[level] = exp_bounded(vmax(score[level] - best, splat(LEAST_WEIGHT_EXPONENT)));
}

/* The LLR of the label's last bit, which is 0 1 1 0 0 1 1 0 ... from level to level. Each two
 * neighbours differ only in it, and are then joined into a level of the shorter label. */
INLINE vec take_last_bit(vec *score, int bits)
{
    vec sums[2] = {score[0], score[1]};
#pragma GCC unroll 16
    for (int level = 2; level < 1 << bits; level++) {
        const bool bit = label_bit(level, bits, bits - 1);
        sums[bit] = rough_log_sum(sums[bit], score[level]);
    }
#pragma GCC unroll 8
    for (size_t level = 0; level < (size_t)1 << (bits - 1); level++)
        score[level] = rough_log_sum(score[2 * level], score[2 * level + 1]);
    return sums[1] - sums[0];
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
        vec opinion[GAMP_MAX_LABEL_BITS], score[GAMP_MAX_LEVELS];
        score_levels(&q, &opinions, i, &x, bits, opinion, score);
#pragma GCC unroll 4
        for (int k = bits - 1; k >= 0; k--)
            store_evidence(out + (size_t)k * opinions.stride + i,
                           take_last_bit(score, k + 1) - opinion[k], q.count - i);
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
        score_levels(&q, &opinions, i, &x, bits, opinion, weight);
        weigh_levels(weight, bits);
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
