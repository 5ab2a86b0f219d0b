#include "resampler.h"

#define PARTS ((size_t)4 * GAMP_RESAMPLER_REACH)
#define FRACTIONS ((size_t)GAMP_RESAMPLER_FRACTIONS)

float gamp_resampler_tap(size_t tap, double fraction)
{
    const double distance = (double)tap + 1.0 - GAMP_RESAMPLER_REACH - fraction;
    const double angle = GAMP_PI * distance, edge = angle / GAMP_RESAMPLER_REACH;
    const double blackman = 0.42 + 0.5 * cos(edge) + 0.08 * cos(2.0 * edge);
    return distance == 0.0 ? 1.0f : (float)(sin(angle) / angle * blackman);
}

bool gamp_resampler_init(gamp_resampler *r, const gamp_kernels *kernels, gamp_arena *arena,
                         gamp_error *error)
{
    r->kernels = kernels;
    r->taps = gamp_arena_floats(arena, FRACTIONS * PARTS);
    for (size_t fraction = 0; fraction < FRACTIONS && r->taps; fraction++)
        for (size_t part = 0; part < PARTS; part += 2) {
            float *both = r->taps + fraction * PARTS + part;
            both[0] = both[1] = gamp_resampler_tap(part / 2, (double)fraction / FRACTIONS);
        }
    return gamp_arena_ok(arena, error);
}

void gamp_resample(const gamp_resampler *r, const float *in, double start, double step,
                   size_t count, float *out)
{
    r->kernels->resample(out, &(gamp_resampling){in, r->taps, start, step}, 2 * count);
}
