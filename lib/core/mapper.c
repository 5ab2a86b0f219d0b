#include <gamp/mapper.h>

#include "constellation.h"
#include "transform.h"
#include <string.h>

struct gamp_mapper {
    gamp_arena arena;
    gamp_tone_plan plan;
    gamp_constellation constellation;
    gamp_transform transform;
    float *spectrum, *symbol;
};

static bool init(gamp_mapper *m, const gamp_waveform *waveform, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !gamp_tone_plan_init(&m->plan, waveform, error))
        return false;
    m->spectrum = gamp_arena_floats(&m->arena, m->plan.dims);
    m->symbol = gamp_arena_floats(&m->arena, m->plan.dims);
    return gamp_constellation_init(&m->constellation, &m->plan, kernels, &m->arena, error) &&
           gamp_transform_init(&m->transform, m->plan.waveform.domain, m->plan.waveform.fft_len,
                               kernels, GAMP_PLAN_REPEATABLE, &m->arena, error);
}

gamp_mapper *gamp_mapper_create(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_mapper *mapper = gamp_object_create(sizeof *mapper, error);
    if (mapper && init(mapper, waveform, error))
        return mapper;
    gamp_mapper_destroy(mapper);
    return NULL;
}

void gamp_mapper_destroy(gamp_mapper *mapper)
{
    if (!mapper)
        return;
    gamp_transform_release(&mapper->transform);
    gamp_arena_release(mapper->arena);
}

void gamp_mapper_process(gamp_mapper *m, const uint8_t *bits, size_t symbols, float *samples)
{
    for (size_t i = 0; i < symbols; i++) {
        gamp_constellation_map(&m->constellation, bits + i * m->constellation.bits, m->spectrum);
        gamp_transform_inverse(&m->transform, m->spectrum, m->symbol);
        memcpy(samples + i * m->plan.dims, m->symbol, m->plan.dims * sizeof *samples);
    }
}
