#include "amplifier_model.h"

#include "core/vector.h"
#include <string.h>

/* The curve's slope is expected to change by about this much for each unit of input. That matters
 * only where samples are few, and carries the curve straight on where there are none. */
#define USUAL_BEND 0.5
/* The taps are held to most of their last values with this share of the signal's power, for the
 * sake of frequencies that the signal does not reach. */
#define TAP_INERTIA 3e-5
#define KEPT_SHARE 0.9

static double spacing_of(const gamp_model_shape *shape)
{
    return (shape->domain == GAMP_REAL ? 2.0 : 1.0) * shape->reach / (shape->points - 1);
}

/* Of an unknown level; an envelope's origin is number -1. */
static double input_of(const gamp_amplifier_model *m, long unknown)
{
    const double spacing = spacing_of(&m->shape);
    return (double)unknown * spacing + (m->shape.domain == GAMP_REAL ? -m->shape.reach : spacing);
}

static void update_response(gamp_amplifier_model *m)
{
    gamp_model_write_taps(m, m->samples);
    gamp_channel_load_taps(&m->channel, m->samples, (size_t)m->shape.block_len);
}

bool gamp_model_init(gamp_amplifier_model *m, gamp_model_shape shape, gamp_arena *arena,
                     gamp_error *error)
{
    const size_t dims = (size_t)shape.block_len * shape.domain, taps = (size_t)shape.tap_count;
    m->shape = shape;
    m->unknowns = (size_t)shape.points - (shape.domain == GAMP_COMPLEX);
    m->levels = gamp_arena_alloc(arena, m->unknowns, sizeof *m->levels);
    m->taps = gamp_arena_alloc(arena, taps, sizeof *m->taps);
    gamp_equations_init(&m->trial, m->unknowns > taps ? m->unknowns : taps, arena);
    m->stride = (dims / GAMP_KERNEL_PADDING + 2) * GAMP_KERNEL_PADDING;
    m->parts = gamp_arena_floats(arena, m->unknowns * m->stride);
    m->filtered_parts = gamp_arena_floats(arena, m->unknowns * m->stride);
    m->is_reached = gamp_arena_alloc(arena, m->unknowns, sizeof *m->is_reached);
    m->observed = gamp_arena_floats(arena, dims);
    m->spectrum = gamp_arena_floats(arena, dims);
    m->samples = gamp_arena_floats(arena, 2 * dims);
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels ||
        !gamp_transform_init(&m->transform, shape.domain, shape.block_len, kernels,
                             GAMP_PLAN_REPEATABLE, arena, error) ||
        !gamp_channel_init(&m->channel, &m->transform, arena, error))
        return false;
    for (size_t k = 0; k < m->unknowns; k++)
        m->levels[k] = input_of(m, (long)k);
    m->taps[gamp_model_lead(m)] = 1.0;
    update_response(m);
    return true;
}

void gamp_model_release(gamp_amplifier_model *m)
{
    gamp_transform_release(&m->transform);
}

/* Each sample goes to the two levels around it, in the shares that interpolation gives them. */
static void share_out(gamp_amplifier_model *m, const float *sent, const float *window, float *parts)
{
    const size_t width = m->shape.domain;
    const long origin = (long)width - 1;
    const float per_spacing = (float)(1.0 / spacing_of(&m->shape));
    const float lowest = (float)input_of(m, -origin), last = (float)(m->shape.points - 1);
    for (size_t i = 0; i < m->transform.dims; i += width) {
        const float x = origin ? sqrtf(sent[i] * sent[i] + sent[i + 1] * sent[i + 1]) : sent[i];
        const float position = fminf(fmaxf((x - lowest) * per_spacing, 0.0f), last - 1e-4f);
        const long left = (long)position;
        const float scale = (window ? window[i / width] : 1.0f) / (origin ? x + 1e-20f : 1.0f);
        for (long point = left > origin ? left : origin; point <= left + 1; point++) {
            const float share = scale * (1.0f - fabsf(position - (float)point));
            m->is_reached[point - origin] = true;
            for (size_t part = i; part < i + width; part++)
                parts[(size_t)(point - origin) * m->stride + part] =
                    origin ? share * sent[part] : share;
        }
    }
}

static void transform_passband(gamp_amplifier_model *m, const float *samples, const float *passband,
                               float *spectrum)
{
    gamp_transform_forward(&m->transform, samples, spectrum);
    if (passband)
        volk_32f_x2_multiply_32f(spectrum, spectrum, passband, (unsigned)m->transform.dims);
}

void gamp_model_load(gamp_amplifier_model *m, const float *sent, const float *received,
                     const float *window, const float *passband)
{
    float *in_time = m->filtered_parts;
    memset(in_time, 0, m->unknowns * m->stride * sizeof *in_time);
    memset(m->is_reached, 0, m->unknowns * sizeof *m->is_reached);
    share_out(m, sent, window, in_time);
    for (size_t k = 0; k < m->unknowns; k++)
        if (m->is_reached[k])
            transform_passband(m, in_time + k * m->stride, passband, m->parts + k * m->stride);
    m->received = received;
    transform_passband(m, received, passband, m->observed);
}

float gamp_model_received_energy(const gamp_amplifier_model *m)
{
    return gamp_energy(m->observed, m->transform.dims);
}

/* Into `spectrum`. */
static void apply_curve(gamp_amplifier_model *m)
{
    memset(m->spectrum, 0, m->transform.dims * sizeof *m->spectrum);
    for (size_t k = 0; k < m->unknowns; k++) {
        const gamp_term terms[] = {
            {m->spectrum, {1.0f, 0.0f}},
            {m->parts + k * m->stride, {(float)creal(m->levels[k]), (float)cimag(m->levels[k])}}};
        if (m->is_reached[k])
            m->transform.kernels->mix(m->spectrum, terms, 2, m->transform.dims);
    }
}

float gamp_model_misfit(gamp_amplifier_model *m)
{
    apply_curve(m);
    gamp_spectrum_multiply(&m->transform, m->spectrum, m->channel.response, m->spectrum);
    return m->transform.kernels->distance(m->observed, m->spectrum, m->transform.dims);
}

/* The sum of conj(a) * b over a block. */
static double complex inner(const gamp_amplifier_model *m, const float *a, const float *b)
{
    return m->shape.domain == GAMP_REAL ? gamp_dot(a, b, m->transform.dims)
                                        : gamp_correlate(b, a, m->transform.dims / 2);
}

void gamp_model_add_to_curve(gamp_amplifier_model *m, double weight, gamp_equations *sums)
{
    for (size_t j = 0; j < m->unknowns; j++) {
        float *part = m->filtered_parts + j * m->stride;
        if (!m->is_reached[j])
            continue;
        gamp_spectrum_multiply(&m->transform, m->parts + j * m->stride, m->channel.response, part);
        sums->pull[j] += weight * inner(m, part, m->observed);
        for (size_t k = 0; k <= j; k++)
            if (m->is_reached[k])
                sums->gram[j * m->unknowns + k] +=
                    weight * inner(m, part, m->filtered_parts + k * m->stride);
    }
}

void gamp_model_add_to_taps(gamp_amplifier_model *m, double weight, gamp_equations *sums)
{
    const size_t dims = m->transform.dims, width = m->shape.domain, count = sums->size;
    const size_t lead = (size_t)gamp_model_lead(m) * width;
    apply_curve(m);
    gamp_transform_inverse(&m->transform, m->spectrum, m->samples);
    memcpy(m->samples + dims, m->samples, dims * sizeof *m->samples);
    for (size_t lag = 0; lag < count; lag++) {
        const double complex alike = weight * inner(m, m->samples + dims - lag * width, m->samples);
        for (size_t row = lag; row < count; row++)
            sums->gram[row * count + row - lag] += alike;
        sums->pull[lag] +=
            weight * inner(m, m->samples + (dims + lead - lag * width) % dims, m->received);
    }
}

static gamp_equations *try_with(gamp_amplifier_model *m, const gamp_equations *sums)
{
    m->trial.size = sums->size;
    gamp_equations_copy(&m->trial, sums, 1.0);
    return &m->trial;
}

void gamp_model_solve_curve(gamp_amplifier_model *m, const gamp_equations *sums)
{
    gamp_equations *e = try_with(m, sums);
    const double bend[] = {1.0, -2.0, 1.0};
    const double stiffness = pow(USUAL_BEND * pow(spacing_of(&m->shape), 2.0), -2.0);
    const long size = (long)e->size;
    for (long first = m->shape.domain == GAMP_REAL ? 0 : -1; first + 2 < size; first++)
        for (long row = first < 0 ? 0 : first; row <= first + 2; row++)
            for (long column = first < 0 ? 0 : first; column <= row; column++)
                e->gram[row * size + column] +=
                    stiffness * bend[row - first] * bend[column - first];
    gamp_equations_solve(e, m->levels);
}

void gamp_model_solve_taps(gamp_amplifier_model *m, const gamp_equations *sums)
{
    gamp_equations *e = try_with(m, sums);
    const double inertia = TAP_INERTIA * creal(e->gram[0]);
    for (size_t i = 0; i < e->size; i++) {
        e->gram[i * e->size + i] += inertia;
        e->pull[i] += inertia * KEPT_SHARE * m->taps[i];
    }
    gamp_equations_solve(e, m->taps);
    update_response(m);
}

double complex gamp_model_normalise(gamp_amplifier_model *m)
{
    double complex along = 0.0;
    double power = 0.0;
    for (size_t k = 0; k < m->unknowns; k++) {
        const double x = input_of(m, (long)k);
        const double density = m->shape.domain == GAMP_REAL ? exp(-0.5 * x * x) : x * exp(-x * x);
        along += density * x * m->levels[k];
        power += density * x * x;
    }
    const double complex gain = cabs(along) > 1e-3 * power ? along / power : 1.0;
    for (size_t k = 0; k < m->unknowns; k++)
        m->levels[k] /= gain;
    for (int k = 0; k < m->shape.tap_count; k++)
        m->taps[k] *= gain;
    update_response(m);
    return gain;
}

void gamp_model_write_curve(const gamp_amplifier_model *m, float *input, float *output,
                            float *phase)
{
    const long origin = m->shape.domain == GAMP_COMPLEX;
    for (long point = 0; point < m->shape.points; point++) {
        const double complex level = m->levels[point < origin ? 0 : point - origin];
        if (input)
            input[point] = (float)input_of(m, point - origin);
        if (output)
            output[point] = (float)(point < origin ? 0.0 : origin ? cabs(level) : creal(level));
        if (phase)
            phase[point] = origin ? (float)carg(level) : 0.0f;
    }
}

void gamp_model_write_taps(const gamp_amplifier_model *m, float *taps)
{
    const int length = m->shape.block_len;
    memset(taps, 0, m->transform.dims * sizeof *taps);
    for (int k = 0; k < m->shape.tap_count; k++) {
        float *tap = taps + (size_t)((k - gamp_model_lead(m) + length) % length) * m->shape.domain;
        tap[m->shape.domain - 1] = (float)cimag(m->taps[k]);
        tap[0] = (float)creal(m->taps[k]);
    }
}
