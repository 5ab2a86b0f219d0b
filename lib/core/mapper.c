#include <gamp/mapper.h>

#include "code/coding.h"
#include "transform.h"
#include <string.h>

struct gamp_mapper {
    gamp_arena arena;
    gamp_tone_plan plan;
    gamp_constellation constellation;
    gamp_transform transform;
    float *spectrum, *symbol;
    gamp_coding coding;
    uint8_t *codeword, *labels; /* NULL without a code */
};

static bool init_code(gamp_mapper *m, gamp_error *error)
{
    if (!gamp_coding_init_as_planned(&m->coding, &m->constellation, &m->arena, error))
        return false;
    m->codeword = gamp_arena_alloc(&m->arena, gamp_ldpc_length(&m->coding.code), 1);
    m->labels = gamp_arena_alloc(&m->arena, m->coding.labels, 1);
    return gamp_arena_ok(&m->arena, error);
}

static bool init(gamp_mapper *m, const gamp_waveform *waveform, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !gamp_tone_plan_init(&m->plan, waveform, error))
        return false;
    m->spectrum = gamp_arena_floats(&m->arena, m->plan.dims);
    m->symbol = gamp_arena_floats(&m->arena, m->plan.dims);
    return gamp_constellation_init(&m->constellation, &m->plan, kernels, &m->arena, error) &&
           (!m->plan.waveform.message_bits || init_code(m, error)) &&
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
    const size_t per_block = gamp_block_symbols(&m->plan);
    for (size_t i = 0; i < symbols - symbols % per_block; i++) {
        const uint8_t *block = bits + i / per_block * gamp_block_bits(&m->plan);
        if (m->labels && i % per_block == 0)
            gamp_coding_encode(&m->coding, block, m->codeword, m->labels);
        if (m->labels)
            gamp_coding_map(&m->coding, m->labels, i % per_block, m->spectrum);
        else
            gamp_constellation_map(&m->constellation, block, m->spectrum);
        gamp_transform_inverse(&m->transform, m->spectrum, m->symbol);
        memcpy(samples + i * m->plan.dims, m->symbol, m->plan.dims * sizeof *samples);
    }
}
