#include <gamp/tone_filter.h>

#include "bin_filter.h"
#include "tone_plan.h"

struct gamp_tone_filter {
    gamp_arena arena;
    gamp_bin_filter filter;
    float *passband;
};

static bool set_passband(gamp_tone_filter *f, const gamp_waveform *waveform, gamp_error *error)
{
    gamp_arena tables = {0};
    gamp_tone_plan plan;
    const bool valid = gamp_tone_plan_init(&plan, waveform, &tables, error);
    for (size_t i = 0; valid && i < plan.dims; i += 2)
        f->passband[i] = 1.0f;
    if (valid)
        gamp_tone_plan_clear_unused(&plan, f->passband);
    gamp_arena_release(tables);
    return valid;
}

gamp_tone_filter *gamp_tone_filter_create(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_tone_plan plan;
    if (!gamp_tone_plan_init(&plan, waveform, NULL, error))
        return NULL;
    gamp_tone_filter *f = gamp_object_create(sizeof *f, error);
    if (!f)
        return NULL;
    f->passband = gamp_arena_floats(&f->arena, plan.dims);
    if (!gamp_bin_filter_init(&f->filter, plan.waveform.domain, plan.waveform.fft_len, &f->arena,
                              error) ||
        !set_passband(f, waveform, error)) {
        gamp_tone_filter_destroy(f);
        return NULL;
    }
    return f;
}

void gamp_tone_filter_destroy(gamp_tone_filter *filter)
{
    if (!filter)
        return;
    gamp_transform_release(&filter->filter.transform);
    gamp_arena_release(filter->arena);
}

gamp_status gamp_tone_filter_set_tone_map(gamp_tone_filter *f, const gamp_tone_map *map,
                                          gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    gamp_waveform waveform = gamp_default_waveform();
    waveform.domain = f->filter.transform.domain;
    waveform.fft_len = (int)f->filter.transform.dims / (int)waveform.domain;
    waveform.tone_map = map;
    if (gamp_check_tone_map(map, &cause))
        set_passband(f, &waveform, &cause);
    return gamp_pass_on(&cause, error);
}

void gamp_tone_filter_process(gamp_tone_filter *f, const float *in, size_t symbols, float *out)
{
    gamp_bin_filter_process(&f->filter, f->passband, in, symbols, out);
}
