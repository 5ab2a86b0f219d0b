#include "bin_filter.h"

#include <string.h>

bool gamp_bin_filter_init(gamp_bin_filter *filter, gamp_domain domain, int fft_len,
                          gamp_arena *arena, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    filter->symbol = gamp_arena_floats(arena, (size_t)fft_len * domain);
    filter->spectrum = gamp_arena_floats(arena, (size_t)fft_len * domain);
    return kernels && gamp_transform_init(&filter->transform, domain, fft_len, kernels,
                                          GAMP_PLAN_REPEATABLE, arena, error);
}

void gamp_bin_filter_process(gamp_bin_filter *f, const float *response, const float *in,
                             size_t symbols, float *out)
{
    const size_t dims = f->transform.dims;
    for (size_t i = 0; i < symbols; i++) {
        memcpy(f->symbol, in + i * dims, dims * sizeof *in);
        gamp_transform_forward(&f->transform, f->symbol, f->spectrum);
        gamp_spectrum_multiply(&f->transform, f->spectrum, response, f->spectrum);
        gamp_transform_inverse(&f->transform, f->spectrum, f->symbol);
        memcpy(out + i * dims, f->symbol, dims * sizeof *out);
    }
}
