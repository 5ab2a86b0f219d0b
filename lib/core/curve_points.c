/* A curve between its points. */
#include "curve_points.h"

#include <math.h>
#include <string.h>

#define IN_STEP 32 /* samples, which go through each stage together */

/* Rises with the value, about as its logarithm does. */
static int64_t rank_of(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int64_t)(bits & INT32_MAX) * (1 - 2 * (bits < 0));
}

static size_t bucket_of(const gamp_curve_index *index, float input)
{
    const int64_t above = rank_of(input) - index->lowest_rank;
    const int64_t bucket = (above > 0 ? above : 0) >> index->shift;
    return (size_t)(bucket < GAMP_CURVE_BUCKETS - 1 ? bucket : GAMP_CURVE_BUCKETS - 1);
}

void gamp_curve_points_index(gamp_curve_points *points)
{
    if (points->count < 3)
        return;
    const size_t segments = points->count - 1;
    gamp_curve_index *index = &points->index;
    index->lowest_rank = rank_of(points->at[1].input);
    while ((rank_of(points->at[segments].input) - index->lowest_rank) >> index->shift >=
           GAMP_CURVE_BUCKETS)
        index->shift++;
    for (size_t bucket = 0, segment = 0; bucket < GAMP_CURVE_BUCKETS; bucket++) {
        index->firsts[bucket] = (uint32_t)segment;
        while (segment + 1 < segments && bucket_of(index, points->at[segment + 1].input) == bucket)
            segment++;
        if (segment - index->firsts[bucket] > index->reach)
            index->reach = segment - index->firsts[bucket];
    }
    for (size_t bucket = 0; bucket < GAMP_CURVE_BUCKETS; bucket++)
        if (index->firsts[bucket] + index->reach >= segments)
            index->firsts[bucket] = (uint32_t)(segments - 1 - index->reach);
}

/* The points at or below the inputs, but not the last. Several searches go in step, since each
 * alone would mostly wait for its loads. */
static inline void find_points(const gamp_curve_points *points, const float *inputs, size_t count,
                               const gamp_curve_point **found)
{
    for (size_t i = 0; i < count; i++)
        found[i] = points->at + points->index.firsts[bucket_of(&points->index, inputs[i])];
    for (size_t candidates = points->index.reach + 1; candidates > 1; candidates -= candidates / 2)
        for (size_t i = 0; i < count; i++) /* as a product, since a branch would be a coin toss */
            found[i] += candidates / 2 * (found[i][candidates / 2].input <= inputs[i]);
}

static inline gamp_cfloat interpolate(const gamp_curve_point *left, float input)
{
    if (input <= left->input)
        return left->output;
    if (input >= left[1].input)
        return left[1].output;
    /* In double, because the neighbouring points may be far rails. */
    const double along = ((double)input - left->input) / ((double)left[1].input - left->input);
    return (gamp_cfloat){(float)((1.0 - along) * left->output.re + along * left[1].output.re),
                         (float)((1.0 - along) * left->output.im + along * left[1].output.im)};
}

gamp_cfloat gamp_curve_value(const gamp_curve_points *points, float input)
{
    const gamp_curve_point *left;
    find_points(points, &input, 1, &left);
    return interpolate(left, input);
}

double gamp_curve_highest(const gamp_curve_points *points, float peak)
{
    const gamp_cfloat last = gamp_curve_value(points, peak);
    double highest = hypotf(last.re, last.im);
    for (size_t i = 0; i < points->count && points->at[i].input < peak; i++)
        highest = fmax(highest, hypotf(points->at[i].output.re, points->at[i].output.im));
    return highest;
}

/* For up to IN_STEP samples. */
static void apply_table(const gamp_curve_points *points, gamp_domain domain, const float *in,
                        size_t samples, float *out)
{
    float inputs[IN_STEP];
    const gamp_curve_point *found[IN_STEP];
    gamp_cfloat levels[IN_STEP];
    if (domain == GAMP_REAL) {
        find_points(points, in, samples, found);
        for (size_t i = 0; i < samples; i++)
            out[i] = interpolate(found[i], in[i]).re;
        return;
    }
    for (size_t i = 0; i < samples; i++)
        inputs[i] = sqrtf(in[2 * i] * in[2 * i] + in[2 * i + 1] * in[2 * i + 1]);
    find_points(points, inputs, samples, found);
    for (size_t i = 0; i < samples; i++)
        levels[i] = interpolate(found[i], inputs[i]);
    for (size_t i = 0; i < samples; i++) {
        const float normalise = inputs[i] > 0.0f ? 1.0f / inputs[i] : 0.0f;
        const float re = in[2 * i] * normalise, im = in[2 * i + 1] * normalise;
        out[2 * i] = levels[i].re * re - levels[i].im * im;
        out[2 * i + 1] = levels[i].re * im + levels[i].im * re;
    }
}

void gamp_curve_apply(const gamp_curve *curve, gamp_domain domain, const float *in, size_t samples,
                      float *out)
{
    if (curve->is_clipper && domain == GAMP_REAL)
        curve->kernels->clip(out, in, curve->low, curve->high, samples);
    else if (curve->is_clipper)
        curve->kernels->limit_envelope(out, in, curve->high, 2 * samples);
    else
        for (size_t i = 0; i < samples; i += IN_STEP)
            apply_table(gamp_curve_points_for(curve, domain), domain, in + i * domain,
                        samples - i < IN_STEP ? samples - i : IN_STEP, out + i * domain);
}
