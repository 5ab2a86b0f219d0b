#include <gamp/peak_reducer.h>

#include "peak_rounds.h"
#include "vector.h"
#include <math.h>
#include <string.h>

struct gamp_peak_reducer {
    gamp_arena arena;
    gamp_tone_plan plan;
    gamp_arena tables; /* of the plan */
    gamp_peak_rounds rounds;
    gamp_transform transform;
    float *symbol, *spectrum, *reduced;
};

bool gamp_check_peak_rounds(gamp_peak_rounds rounds, gamp_error *error)
{
    return gamp_check_int("rounds", rounds.count, 0, 64, error) &&
           gamp_check_float("level", rounds.level, 0.5, 10.0, error);
}

void gamp_reduce_peaks(gamp_peak_rounds rounds, const gamp_tone_plan *plan,
                       gamp_transform *transform, const float *spectrum, float *symbol,
                       float *reduced)
{
    const size_t dims = plan->dims;
    memcpy(reduced, spectrum, dims * sizeof *reduced);
    const float rms = sqrtf(gamp_energy(spectrum, dims) / (float)plan->waveform.fft_len);
    for (int round = 0; round < rounds.count; round++) {
        gamp_transform_inverse(transform, reduced, symbol);
        gamp_saturate(transform->kernels, transform->domain, rounds.level * rms, symbol, dims,
                      symbol);
        gamp_transform_forward(transform, symbol, reduced);
        gamp_tone_plan_clear_unused(plan, reduced);
    }
    /* Restores the gain, so that all that was added is orthogonal to the symbol. */
    const float along = gamp_dot(reduced, spectrum, dims);
    if (along > 0.0f)
        gamp_scale(reduced, reduced, gamp_energy(spectrum, dims) / along, dims);
}

static bool init(gamp_peak_reducer *r, const gamp_waveform *waveform, gamp_peak_rounds rounds,
                 gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !gamp_tone_plan_init(&r->plan, waveform, &r->tables, error) ||
        !gamp_check_peak_rounds(rounds, error))
        return false;
    r->rounds = rounds;
    r->symbol = gamp_arena_floats(&r->arena, r->plan.dims);
    r->spectrum = gamp_arena_floats(&r->arena, r->plan.dims);
    r->reduced = gamp_arena_floats(&r->arena, r->plan.dims);
    return gamp_transform_init(&r->transform, r->plan.waveform.domain, r->plan.waveform.fft_len,
                               kernels, GAMP_PLAN_REPEATABLE, &r->arena, error);
}

gamp_peak_reducer *gamp_peak_reducer_create(const gamp_waveform *waveform, int rounds, float level,
                                            gamp_error *error)
{
    gamp_peak_reducer *reducer = gamp_object_create(sizeof *reducer, error);
    if (reducer && init(reducer, waveform, (gamp_peak_rounds){rounds, level}, error))
        return reducer;
    gamp_peak_reducer_destroy(reducer);
    return NULL;
}

void gamp_peak_reducer_destroy(gamp_peak_reducer *reducer)
{
    if (!reducer)
        return;
    gamp_transform_release(&reducer->transform);
    gamp_arena_release(reducer->tables);
    gamp_arena_release(reducer->arena);
}

gamp_status gamp_peak_reducer_set_tone_map(gamp_peak_reducer *r, const gamp_tone_map *map,
                                           gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    gamp_waveform waveform = r->plan.waveform;
    waveform.tone_map = map;
    gamp_arena tables = {0};
    gamp_tone_plan plan;
    if (gamp_check_tone_map(map, &cause) &&
        gamp_tone_plan_init(&plan, &waveform, &tables, &cause)) {
        gamp_arena_release(r->tables);
        r->tables = tables;
        r->plan = plan;
    } else {
        gamp_arena_release(tables);
    }
    return gamp_pass_on(&cause, error);
}

void gamp_peak_reducer_process(gamp_peak_reducer *r, const float *in, size_t symbols, float *out)
{
    const size_t dims = r->plan.dims;
    for (size_t i = 0; i < symbols; i++) {
        memcpy(r->symbol, in + i * dims, dims * sizeof *in);
        gamp_transform_forward(&r->transform, r->symbol, r->spectrum);
        gamp_tone_plan_clear_unused(&r->plan, r->spectrum);
        gamp_reduce_peaks(r->rounds, &r->plan, &r->transform, r->spectrum, r->symbol, r->reduced);
        gamp_transform_inverse(&r->transform, r->reduced, r->symbol);
        memcpy(out + i * dims, r->symbol, dims * sizeof *out);
    }
}
