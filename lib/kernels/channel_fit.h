/* What estimating a channel needs done on every tone. */
#ifndef GAMP_CHANNEL_FIT_KERNELS_H
#define GAMP_CHANNEL_FIT_KERNELS_H

#include "kernels.h"
#include "simd.h"

#define TERMS_AT_ONCE 4

INLINE cvec load_tones(const float *values, size_t tone, size_t count)
{
    const cvec x = load_split(values + 2 * tone);
    return (cvec){within(count - tone, x.re), within(count - tone, x.im)};
}

static gamp_gradient_sums channel_gradient(const gamp_tone_query *query, const float *sent_var,
                                           float most_power, float *gradient)
{
    const gamp_tone_query q = *query;
    vec weight = {0}, gradient_energy = {0}, expected_energy = {0};
    vec energy = {0}, first = {0}, second = {0};
    cvec match = {{0}, {0}}, moment = {{0}, {0}};
    vec bin = (vec){EACH_LANE(SAME_LANE)} + (float)q.first_bin;
    for (size_t i = 0; i < q.tones; i += LANES) {
        const cvec h = load_tones(q.channel, i, q.tones), sent = load_tones(q.sent, i, q.tones);
        const vec power =
            dot(sent, sent) + (sent_var ? within(q.tones - i, load(sent_var + i)) : splat(0.0f));
        const vec kept = most_power / vmax(power, splat(most_power));
        const vec share = within(q.tones - i, load(q.weights + i)) * kept, worth = share * power;
        const cvec g = scaled(
            add_scaled(multiply_conjugate(load_tones(q.seen, i, q.tones), sent), -power, h), share);
        const cvec product = multiply_conjugate(g, h);
        const vec held = worth * dot(h, h);
        store_split(gradient + 2 * i, g);
        weight += worth;
        gradient_energy += dot(g, g);
        expected_energy += worth * kept;
        match = add_scaled(match, splat(1.0f), product);
        moment = add_scaled(moment, bin, product);
        energy += held;
        first += bin * held;
        second += bin * (bin * held);
        bin += (float)LANES;
    }
    return (gamp_gradient_sums){lane_sum(weight),
                                lane_sum(gradient_energy),
                                lane_sum(expected_energy),
                                {lane_sum(match.re), lane_sum(match.im)},
                                {lane_sum(moment.re), lane_sum(moment.im)},
                                lane_sum(energy),
                                lane_sum(first),
                                lane_sum(second)};
}

static gamp_fit_sums channel_misfit(const gamp_tone_query *query, gamp_cfloat gain, float *powers)
{
    const gamp_tone_query q = *query;
    vec signal = {0}, residual = {0};
    for (size_t i = 0; i < q.tones; i += LANES) {
        const cvec expected =
            multiply(multiply(load_split(q.channel + 2 * i), load_split(q.sent + 2 * i)),
                     splat_complex(gain));
        const cvec left = difference(load_split(q.seen + 2 * i), expected);
        store(powers + i, within(q.tones - i, dot(left, left)));
        signal += within(q.tones - i, dot(expected, expected));
        residual += within(q.tones - i, load(q.weights + i) * dot(left, left));
    }
    return (gamp_fit_sums){lane_sum(signal), lane_sum(residual)};
}

static void project_tones(const float *const *shapes, size_t terms, const float *values,
                          size_t tones, gamp_cfloat *amounts)
{
    for (size_t first = 0; first < terms; first += TERMS_AT_ONCE) {
        cvec sums[TERMS_AT_ONCE] = {0};
        for (size_t i = 0; i < tones; i += LANES) {
            const cvec x = load_tones(values, i, tones);
#pragma GCC unroll 4
            for (size_t k = 0; k < TERMS_AT_ONCE; k++)
                sums[k] =
                    add_scaled(sums[k], load(shapes[first + k < terms ? first + k : first] + i), x);
        }
#pragma GCC unroll 4
        for (size_t k = 0; k < TERMS_AT_ONCE; k++) {
            const vec parts = fold_pairs(SHUFFLE(sums[k].re, sums[k].im, ZIP_LOW) +
                                         SHUFFLE(sums[k].re, sums[k].im, ZIP_HIGH));
            if (first + k < terms)
                amounts[first + k] = (gamp_cfloat){parts[0], parts[1]};
        }
    }
}

static void expand_terms(const float *const *shapes, size_t terms, const gamp_cfloat *amounts,
                         size_t tones, float *values)
{
    for (size_t i = 0; i < tones; i += LANES) {
        cvec sum = load_tones(values, i, tones);
        for (size_t k = 0; k < terms; k++)
            sum = add_scaled(sum, load(shapes[k] + i), splat_complex(amounts[k]));
        store_split(values + 2 * i, sum);
    }
}

static void whiten_tones(float *out, const float *values, const float *weights, float gain,
                         size_t tones)
{
    for (size_t i = 0; i < tones; i += LANES)
        store_split(out + 2 * i,
                    scaled(load_tones(values, i, tones), gain * vsqrt(load(weights + i))));
}

/* The bias makes the turn 1 in a null. */
static void split_response(const float *response, float *gain, float *derotation, size_t count)
{
    for (size_t i = 0; i < count; i += (size_t)2 * LANES) {
        const cvec h = load_tones(response, i / 2, count / 2);
        const vec magnitude = vsqrt(dot(h, h));
        store_split(gain + i, (cvec){magnitude, magnitude});
        store_split(derotation + i,
                    scaled((cvec){h.re + 1e-18f, -h.im}, 1.0f / (magnitude + 1e-18f)));
    }
}

#endif
