#include "resampler.h"

#define PARTS ((size_t)4 * GAMP_RESAMPLER_REACH)
#define FRACTIONS ((size_t)GAMP_RESAMPLER_FRACTIONS)

static double windowed_sinc(double distance)
{
    const double angle = GAMP_PI * distance, edge = angle / GAMP_RESAMPLER_REACH;
    const double blackman = 0.42 + 0.5 * cos(edge) + 0.08 * cos(2.0 * edge);
    return distance == 0.0 ? 1.0 : sin(angle) / angle * blackman;
}

bool gamp_resampler_init(gamp_resampler *r, const gamp_kernels *kernels, gamp_arena *arena,
                         gamp_error *error)
{
    r->kernels = kernels;
    r->taps = gamp_arena_floats(arena, FRACTIONS * PARTS);
    for (size_t fraction = 0; fraction < FRACTIONS && r->taps; fraction++)
        for (size_t part = 0; part < PARTS; part++) {
            const int tap = (int)part / 2 + 1 - GAMP_RESAMPLER_REACH;
            r->taps[fraction * PARTS + part] =
                (float)windowed_sinc(tap - (double)fraction / FRACTIONS);
        }
    return gamp_arena_ok(arena, error);
}

void gamp_resample(const gamp_resampler *r, const float *in, double start, double step,
                   size_t count, float *out)
{
    r->kernels->resample(out, &(gamp_resampling){in, r->taps, start, step}, 2 * count);
}
