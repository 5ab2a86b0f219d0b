#include <gamp/tone_filter.h>

#include "bin_filter.h"
#include "tone_plan.h"

struct gamp_tone_filter {
    gamp_arena arena;
    gamp_bin_filter filter;
    float *passband;
};

gamp_tone_filter *gamp_tone_filter_create(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_tone_plan plan;
    if (!gamp_tone_plan_init(&plan, waveform, error))
        return NULL;
    gamp_tone_filter *f = gamp_object_create(sizeof *f, error);
    if (!f)
        return NULL;
    f->passband = gamp_arena_floats(&f->arena, plan.dims);
    if (!gamp_bin_filter_init(&f->filter, plan.waveform.domain, plan.waveform.fft_len, &f->arena,
                              error)) {
        gamp_tone_filter_destroy(f);
        return NULL;
    }
    for (size_t i = 0; i < plan.dims; i += 2)
        f->passband[i] = 1.0f;
    gamp_tone_plan_clear_unused(&plan, f->passband);
    return f;
}

void gamp_tone_filter_destroy(gamp_tone_filter *filter)
{
    if (!filter)
        return;
    gamp_transform_release(&filter->filter.transform);
    gamp_arena_release(filter->arena);
}

void gamp_tone_filter_process(gamp_tone_filter *f, const float *in, size_t symbols, float *out)
{
    gamp_bin_filter_process(&f->filter, f->passband, in, symbols, out);
}
