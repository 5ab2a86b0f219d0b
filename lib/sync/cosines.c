#include "cosines.h"

#include "core/vector.h"
#include <string.h>

static float scale_of(const gamp_cosines *c, int n)
{
    return sqrtf((n ? 2.0f : 1.0f) / (float)c->width);
}

bool gamp_cosines_init(gamp_cosines *c, size_t width, int count, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error)
{
    c->width = width;
    c->count = count;
    c->wave = gamp_arena_floats(arena, 4 * width);
    c->twiddles = (float complex *)gamp_arena_floats(arena, 2 * (size_t)count);
    float complex **arrays[] = {&c->padded, &c->taps, &c->transformed};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 4 * width);
    if (!gamp_transform_init(&c->transform, GAMP_COMPLEX, 2 * (int)width, kernels,
                             GAMP_PLAN_MEASURED_IF_LONG, arena, error))
        return false;
    const double step = 0.5 * GAMP_PI / (double)width;
    for (size_t i = 0; i < 4 * width; i++)
        c->wave[i] = (float)cos(step * (double)i);
    for (int n = 0; n < count; n++)
        c->twiddles[n] = 0.5f * scale_of(c, n) * (float complex)cexp(I * step * n);
    return true;
}

void gamp_cosines_release(gamp_cosines *c)
{
    gamp_transform_release(&c->transform);
}

void gamp_cosines_at(const gamp_cosines *c, size_t tone, float *values)
{
    const float scale = scale_of(c, 1);
    values[0] = scale_of(c, 0);
    for (size_t n = 1; n < (size_t)c->count; n++)
        values[n] = scale * c->wave[n * (2 * tone + 1) & (4 * c->width - 1)];
}

float gamp_cosines_coupling(const gamp_cosines *c, int n)
{
    const float width = (float)c->width / (float)GAMP_PI, sum = (float)(2 * n - 1);
    return -scale_of(c, n) * scale_of(c, n - 1) * width * width * (1.0f + 1.0f / (sum * sum));
}

static size_t mirror_of(const gamp_cosines *c, int n)
{
    return n ? 2 * c->width - (size_t)n : 0;
}

void gamp_cosines_project(const gamp_cosines *c, const float complex *tones, int count,
                          float complex *terms)
{
    memcpy(c->padded, tones, c->width * sizeof *tones);
    gamp_transform_unscaled(&c->transform, false, (const float *)c->padded,
                            (float *)c->transformed);
    for (int n = 0; n < count; n++)
        terms[n] = conjf(c->twiddles[n]) * c->transformed[n] +
                   c->twiddles[n] * c->transformed[mirror_of(c, n)];
}

void gamp_cosines_expand(const gamp_cosines *c, const float complex *terms, int count,
                         float complex *tones)
{
    for (int n = 0; n < c->count; n++) {
        c->taps[n] = n < count ? c->twiddles[n] * terms[n] : 0.0f;
        c->taps[mirror_of(c, n)] = n < count ? conjf(c->twiddles[n]) * terms[n] : 0.0f;
    }
    c->taps[0] *= 2.0f; /* its own mirror */
    gamp_transform_unscaled(&c->transform, true, (const float *)c->taps, (float *)c->transformed);
    volk_32fc_x2_add_32fc(tones, tones, c->transformed, (unsigned)c->width + 1);
}
