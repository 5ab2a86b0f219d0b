#include <gamp/mapper.h>

#include "modulation.h"
#include "transform.h"
#include <string.h>

struct gamp_mapper {
    gamp_arena arena;
    gamp_modulation *modulation;
    gamp_transform transform;
    float *spectrum, *symbol;
    uint8_t *codeword, *labels; /* with a code; in the modulation's arena */
};

/* Takes `fresh` over, which may be NULL after a failure. */
static bool adopt(gamp_mapper *m, gamp_modulation *fresh, gamp_error *error)
{
    if (!fresh)
        return false;
    uint8_t *codeword = gamp_arena_alloc(&fresh->arena, gamp_ldpc_length(&fresh->coding.code), 1);
    uint8_t *labels = gamp_arena_alloc(&fresh->arena, fresh->coding.labels, 1);
    if (!gamp_arena_ok(&fresh->arena, error)) {
        gamp_modulation_destroy(fresh);
        return false;
    }
    gamp_modulation_destroy(m->modulation);
    m->modulation = fresh;
    m->codeword = codeword;
    m->labels = labels;
    return true;
}

static bool init(gamp_mapper *m, const gamp_waveform *waveform, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !adopt(m, gamp_modulation_create(waveform, kernels, error), error))
        return false;
    const gamp_tone_plan *plan = &m->modulation->plan;
    m->spectrum = gamp_arena_floats(&m->arena, plan->dims);
    m->symbol = gamp_arena_floats(&m->arena, plan->dims);
    return gamp_transform_init(&m->transform, plan->waveform.domain, plan->waveform.fft_len,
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
    gamp_modulation_destroy(mapper->modulation);
    gamp_arena_release(mapper->arena);
}

gamp_status gamp_mapper_set_tone_map(gamp_mapper *m, const gamp_tone_map *map, gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    if (adopt(m, gamp_modulation_remap(m->modulation, map, &cause), &cause))
        gamp_tone_plan_clear_outside(&m->modulation->plan, m->spectrum);
    return gamp_pass_on(&cause, error);
}

void gamp_mapper_process(gamp_mapper *m, const uint8_t *bits, size_t symbols, float *samples)
{
    const gamp_tone_plan *plan = &m->modulation->plan;
    const gamp_coding *coding = &m->modulation->coding;
    const bool coded = gamp_modulation_is_coded(m->modulation);
    const size_t per_block = gamp_block_symbols(plan);
    for (size_t i = 0; i < symbols - symbols % per_block; i++) {
        const uint8_t *block = bits + i / per_block * gamp_block_bits(plan);
        if (coded && i % per_block == 0)
            gamp_coding_encode(coding, block, m->codeword, m->labels);
        if (coded)
            gamp_coding_map(coding, m->labels, i % per_block, m->spectrum);
        else
            gamp_constellation_map(&m->modulation->constellation, block, m->spectrum);
        gamp_transform_inverse(&m->transform, m->spectrum, m->symbol);
        memcpy(samples + i * plan->dims, m->symbol, plan->dims * sizeof *samples);
    }
}
