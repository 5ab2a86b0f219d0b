/* Filters whose taps change from sample to sample. */
#ifndef GAMP_RESAMPLE_KERNEL_H
#define GAMP_RESAMPLE_KERNEL_H

#include "simd.h"

#define TAPS ((size_t)2 * GAMP_RESAMPLER_REACH)
#define TAP_PARTS (2 * TAPS)
#define PAIRS ((size_t)LANES / 2)
/* A place is in fixed point, and counts fractions of a sample. */
#define PLACE_UNIT ((uint64_t)1 << 28)

typedef double pair_vec __attribute__((vector_size(4 * LANES))); /* only moved */

/* Of two vectors in runs of `run` lanes: the even runs of both in turn, and the odd ones. */
#define EVEN_RUNS(i, run) ((i) & (run) ? (i) - (run) + LANES : (i))
#define EVEN_TWOS(i) EVEN_RUNS(i, 2)
#define EVEN_FOURS(i) EVEN_RUNS(i, 4)
#define EVEN_EIGHTS(i) EVEN_RUNS(i, 8)
#define ODD_TWOS(i) (EVEN_TWOS(i) + 2)
#define ODD_FOURS(i) (EVEN_FOURS(i) + 4 % LANES)
#define ODD_EIGHTS(i) (EVEN_EIGHTS(i) + 8 % LANES)

/* Pair k of the result is the sum of the pairs of vector k. Uses the vectors up. */
INLINE vec sum_pairs_of_each(vec *v)
{
#pragma GCC unroll 4
    for (size_t k = 0; k < PAIRS; k += 2)
        v[k] = SHUFFLE(v[k], v[k + 1], EVEN_TWOS) + SHUFFLE(v[k], v[k + 1], ODD_TWOS);
#pragma GCC unroll 2
    for (size_t k = 0; k + 2 < PAIRS; k += 4)
        v[k] = SHUFFLE(v[k], v[k + 2], EVEN_FOURS) + SHUFFLE(v[k], v[k + 2], ODD_FOURS);
    if (PAIRS > 4)
        v[0] = SHUFFLE(v[0], v[PAIRS / 2], EVEN_EIGHTS) + SHUFFLE(v[0], v[PAIRS / 2], ODD_EIGHTS);
    return v[0];
}

INLINE const float *taps_at(const gamp_resampling *r, uint64_t place)
{
    return r->taps + place / PLACE_UNIT % GAMP_RESAMPLER_FRACTIONS * TAP_PARTS;
}

INLINE const float *neighbours_of(const gamp_resampling *r, uint64_t place)
{
    return r->in + 2 * (place / PLACE_UNIT / GAMP_RESAMPLER_FRACTIONS + 1 - GAMP_RESAMPLER_REACH);
}

INLINE vec weighted_neighbours(const gamp_resampling *r, uint64_t place)
{
    const float *taps = taps_at(r, place), *parts = neighbours_of(r, place);
    vec sum = load(taps) * load(parts);
#pragma GCC unroll 8
    for (size_t i = LANES; i < TAP_PARTS; i += LANES)
        sum += load(taps + i) * load(parts + i);
    return sum;
}

INLINE vec with_own_taps(const gamp_resampling *r, uint64_t place, uint64_t step)
{
    vec sums[PAIRS];
#pragma GCC unroll 8
    for (size_t k = 0; k < PAIRS; k++)
        sums[k] = weighted_neighbours(r, place + k * step);
    return sum_pairs_of_each(sums);
}

/* For a vector of samples that lie at one fraction. */
INLINE vec with_shared_taps(const float *restrict taps, size_t tap_stride,
                            const float *restrict parts)
{
    vec sums[2] = {{0}, {0}};
#pragma GCC unroll 16
    for (size_t i = 0; i < TAPS; i++)
        sums[i % 2] += taps[i * tap_stride] * load(parts + 2 * i);
    return sums[0] + sums[1];
}

/* With a clock that is nearly right, most vectors share their taps. */
static void resample(float *out, const gamp_resampling *given, size_t count)
{
    const gamp_resampling r = *given;
    const double per_sample = (double)PLACE_UNIT * GAMP_RESAMPLER_FRACTIONS;
    const uint64_t step = (uint64_t)llround(r.step * per_sample);
    uint64_t place = (uint64_t)llround(r.start * per_sample) + PLACE_UNIT / 2;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES, place += PAIRS * step) {
        const uint64_t fractions = (place + (PAIRS - 1) * step) / PLACE_UNIT - place / PLACE_UNIT;
        store(out + i, fractions == (PAIRS - 1) * GAMP_RESAMPLER_FRACTIONS
                           ? with_shared_taps(taps_at(&r, place), 2, neighbours_of(&r, place))
                           : with_own_taps(&r, place, step));
    }
    for (; i < count; i += 2, place += step) {
        const vec sum = fold_pairs(weighted_neighbours(&r, place));
        memcpy(out + i, &sum, 2 * sizeof *out);
    }
}

INLINE void interpolate_vector(float *restrict out, const float *restrict in,
                               const float *restrict taps, size_t factor, size_t pairs)
{
    for (size_t phase = 0; phase < factor; phase++) {
        const pair_vec values = (pair_vec)with_shared_taps(taps + phase * TAPS, 1, in);
#pragma GCC unroll 8
        for (size_t k = 0; k < pairs; k++) {
            const double value = values[k];
            memcpy(out + 2 * (k * factor + phase), &value, sizeof value);
        }
    }
}

static void interpolate(float *out, const float *in, const float *taps, size_t factor, size_t count)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        interpolate_vector(out + i * factor, in + i, taps, factor, PAIRS);
    if (i < count)
        interpolate_vector(out + i * factor, in + i, taps, factor, (count - i) / 2);
}

#endif
