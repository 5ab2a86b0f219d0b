/* Element-wise work that VOLK lacks, or would need several passes over memory for. */
#ifndef GAMP_ARRAYS_H
#define GAMP_ARRAYS_H

#include "kernels.h"
#include "simd.h"

INLINE void mix_loop(float *out, const gamp_term *given, int term_count, bool rotates, size_t count)
{
    gamp_term terms[GAMP_MAX_TERMS]; /* a copy that stores to `out` cannot alias */
    memcpy(terms, given, (size_t)term_count * sizeof *terms);
    for (size_t i = 0; i < count; i += LANES) {
        /* The imaginary weights' terms are summed first, and turned once. */
        vec sum = load(terms[0].values + i) * terms[0].weight.re;
        vec across = load(terms[0].values + i) * terms[0].weight.im;
        for (int k = 1; k < term_count; k++) {
            sum += load(terms[k].values + i) * terms[k].weight.re;
            across += load(terms[k].values + i) * terms[k].weight.im;
        }
        if (rotates)
            sum -= pairs_conjugate(SHUFFLE(across, across, PAIR_PARTNER));
        store(out + i, sum);
    }
}

static void mix(float *out, const gamp_term *terms, int term_count, size_t count)
{
    bool rotates = false;
    for (int k = 0; k < term_count; k++)
        rotates |= terms[k].weight.im != 0.0f;
    if (term_count == 1 && !rotates)
        mix_loop(out, terms, 1, false, count);
    else if (term_count == 2 && !rotates)
        mix_loop(out, terms, 2, false, count);
    else if (term_count == 3 && !rotates)
        mix_loop(out, terms, 3, false, count);
    else if (term_count == 4 && !rotates)
        mix_loop(out, terms, 4, false, count);
    else if (term_count == 3)
        mix_loop(out, terms, 3, true, count);
    else if (term_count == 4)
        mix_loop(out, terms, 4, true, count);
    else
        mix_loop(out, terms, term_count, true, count);
}

/* Four sums take turns, since each addition waits for the one before. */
INLINE float sum_of_squares(const float *a, const float *b, bool less_b, size_t count)
{
    vec sums[4] = {0};
    size_t i = 0;
    for (; i + (size_t)4 * LANES <= count;)
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++, i += LANES) {
            const vec x = less_b ? load(a + i) - load(b + i) : load(a + i);
            sums[k] += x * x;
        }
    for (; i < count; i += LANES) {
        const vec x = within(count - i, less_b ? load(a + i) - load(b + i) : load(a + i));
        sums[0] += x * x;
    }
    return lane_sum(sums[0] + sums[1] + sums[2] + sums[3]);
}

static float distance(const float *a, const float *b, size_t count)
{
    return sum_of_squares(a, b, true, count);
}

static float energy_of(const float *values, size_t count)
{
    return sum_of_squares(values, values, false, count);
}

INLINE vec clip_vector(vec x, float low, float high)
{
    return choose(less(x, splat(low)), splat(low), choose(less(splat(high), x), splat(high), x));
}

INLINE vec limit_vector(vec x, float limit)
{
    const vec square = x * x, power = square + SHUFFLE(square, square, PAIR_PARTNER);
    return choose(less(splat(limit * limit), power), x * (limit / vsqrt(power)), x);
}

INLINE void saturate(float *out, const float *in, float low, float high, bool envelope,
                     size_t count)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        store(out + i,
              envelope ? limit_vector(load(in + i), high) : clip_vector(load(in + i), low, high));
    if (i < count) {
        vec rest = {0};
        memcpy(&rest, in + i, (count - i) * sizeof *in);
        rest = envelope ? limit_vector(rest, high) : clip_vector(rest, low, high);
        memcpy(out + i, &rest, (count - i) * sizeof *out);
    }
}

static void clip(float *out, const float *in, float low, float high, size_t count)
{
    saturate(out, in, low, high, false, count);
}

static void limit_envelope(float *out, const float *in, float limit, size_t count)
{
    saturate(out, in, 0.0f, limit, true, count);
}

/* With a = in[k], b = conj(in[half - k]) and t = twiddles[k] * (a - b):
 * out[k] = scale * (a + b + t) and out[half - k] = scale * conj(a + b - t). */
static void real_fft_butterflies(float *out, const float *in, const float *twiddles, float scale,
                                 size_t count)
{
    size_t low = 2;
    for (; 2 * (low + LANES) <= count + 2; low += LANES) {
        const size_t high = count + 2 - low - LANES;
        const vec a = load(in + low) * scale, mirrored = load(in + high), w = load(twiddles + low);
        const vec b = SHUFFLE(mirrored, mirrored, PAIRS_REVERSED) * pairs_conjugate(splat(scale));
        const vec t = pairs_multiply(a - b, SHUFFLE(w, w, PAIR_REAL), SHUFFLE(w, w, PAIR_IMAG));
        const vec upper = pairs_conjugate(a + b - t);
        store(out + low, a + b + t);
        store(out + high, SHUFFLE(upper, upper, PAIRS_REVERSED));
    }
    for (; 2 * low <= count; low += 2) {
        const size_t high = count - low;
        const float sum_re = in[low] + in[high], sum_im = in[low + 1] - in[high + 1];
        const float gap_re = in[low] - in[high], gap_im = in[low + 1] + in[high + 1];
        const float t_re = gap_re * twiddles[low] - gap_im * twiddles[low + 1];
        const float t_im = gap_re * twiddles[low + 1] + gap_im * twiddles[low];
        out[low] = scale * (sum_re + t_re);
        out[low + 1] = scale * (sum_im + t_im);
        out[high] = scale * (sum_re - t_re);
        out[high + 1] = scale * (t_im - sum_im);
    }
}

#endif
