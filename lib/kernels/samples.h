/* The packet receiver's passes over complex samples. */
#ifndef GAMP_SAMPLE_KERNELS_H
#define GAMP_SAMPLE_KERNELS_H

#include "kernels.h"
#include "special_functions.h"

static void copy_usable(float *restrict out, const float *restrict in, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = gamp_is_usable(in[i]) ? in[i] : 0.0f;
}

/* The turn at a vector follows from that at the last but one, which is ready sooner. It drifts by
 * about 1e-7 each time. */
static void rotate(float *out, const gamp_rotation *given, size_t count)
{
    const gamp_rotation r = *given;
    const double step = r.step * (0.5 / GAMP_PI), leap = LANES * step;
    const double phase = r.phase * (0.5 / GAMP_PI);
    const vec lane = {EACH_LANE(UNORDERED_VALUE)};
    const cvec one_on = phasor(splat((float)(leap - rint(leap))));
    const cvec two_on = multiply(one_on, one_on);
    cvec turn = scaled(phasor((float)(phase - rint(phase)) + (float)(step - rint(step)) * lane),
                       splat(r.scale));
    cvec next = multiply(turn, one_on);
    const float sign = r.conjugate ? -1.0f : 1.0f;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i += (size_t)2 * LANES) {
        const cvec x = {load_unordered(r.real_parts + i).re - r.offset.re,
                        load_unordered(r.imaginary_parts + i).im * sign - r.offset.im};
        store_unordered(out + i, multiply(x, turn));
        const cvec after_next = multiply(turn, two_on);
        turn = next;
        next = after_next;
    }
}

INLINE void cell_powers_loop(const float *values, size_t cell_len, size_t cells, float *means,
                             float *peaks)
{
    for (size_t first = 0; first < cells; first += LANES) {
        vec sums[LANES], highest[LANES];
#pragma GCC unroll 16
        for (size_t k = 0; k < LANES; k++) {
            const float *cell = values + (first + k < cells ? first + k : first) * cell_len;
            for (size_t i = 0; i < cell_len; i += (size_t)2 * LANES) {
                /* A sum need not tell which parts belong together. */
                const cvec x = peaks ? load_unordered(cell + i)
                                     : (cvec){load(cell + i), load(cell + i + LANES)};
                sums[k] = i ? sums[k] + dot(x, x) : dot(x, x);
                highest[k] = i ? vmax(highest[k], dot(x, x)) : dot(x, x);
            }
        }
        store(means + first, fold_each(sums, false) * (2.0f / (float)cell_len));
        if (peaks)
            store(peaks + first, fold_each(highest, true));
    }
}

INLINE void cell_powers_by_length(const float *values, size_t cell_len, size_t cells, float *means,
                                  float *peaks)
{
    if (cell_len == 32)
        cell_powers_loop(values, 32, cells, means, peaks);
    else if (cell_len == 64)
        cell_powers_loop(values, 64, cells, means, peaks);
    else
        cell_powers_loop(values, cell_len, cells, means, peaks);
}

static void cell_powers(const float *values, size_t cell_len, size_t cells, float *means,
                        float *peaks)
{
    if (peaks)
        cell_powers_by_length(values, cell_len, cells, means, peaks);
    else
        cell_powers_by_length(values, cell_len, cells, means, NULL);
}

static gamp_sample_sums sum_samples(const float *values, const float *earlier, size_t count)
{
    vec sum = {0}, energy = {0}, along = {0}, across = {0};
    for (size_t i = 0; i < count; i += (size_t)2 * LANES) {
        const vec a = load(values + i), b = load(values + i + LANES);
        const vec early_a = load(earlier + i), early_b = load(earlier + i + LANES);
        sum += a + b;
        energy += a * a + b * b;
        along += a * early_a + b * early_b;
        across += SHUFFLE(a, a, PAIR_PARTNER) * early_a + SHUFFLE(b, b, PAIR_PARTNER) * early_b;
    }
    const vec parts = fold_pairs(sum), products = fold_pairs(across);
    return (gamp_sample_sums){
        {parts[0], parts[1]}, {lane_sum(along), products[0] - products[1]}, lane_sum(energy)};
}

static void remove_mean(float *out, const float *in, size_t count)
{
    vec sums[2] = {{0}, {0}};
    for (size_t i = 0; i < count; i += (size_t)4 * LANES)
        for (size_t k = 0; k < 2; k++)
            sums[k] += load(in + i + 2 * k * LANES) + load(in + i + (2 * k + 1) * LANES);
    const vec mean = fold_pairs(sums[0] + sums[1]) * (2.0f / (float)count);
    for (size_t i = 0; i < count; i += LANES)
        store(out + i, load(in + i) - mean);
}

static void multiply_pairs(float *out, const float *a, const float *b, size_t count)
{
    for (size_t i = 0; i < count; i += LANES) {
        const vec w = load(b + i);
        store(out + i,
              pairs_multiply(load(a + i), SHUFFLE(w, w, PAIR_REAL), SHUFFLE(w, w, PAIR_IMAG)));
    }
}

static gamp_image_products image_products(const float *bins, size_t count)
{
    const size_t end = 2 * (count / 4);
    vec sum = {0}, energy = {0};
    for (size_t low = 2; low < end; low += LANES) {
        const vec mirrored = load(bins + count + 2 - low - LANES);
        const vec image = SHUFFLE(mirrored, mirrored, PAIRS_REVERSED);
        const vec product =
            within(end - low, pairs_multiply(load(bins + low), SHUFFLE(image, image, PAIR_REAL),
                                             SHUFFLE(image, image, PAIR_IMAG)));
        sum += product;
        energy += product * product;
    }
    const vec parts = fold_pairs(sum);
    return (gamp_image_products){{parts[0], parts[1]}, fold_pairs(energy)[1]};
}

#endif
