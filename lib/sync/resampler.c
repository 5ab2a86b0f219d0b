#include "resampler.h"

#define PARTS ((size_t)4 * GAMP_RESAMPLER_REACH)
/* The nearest of so many fractions errs by at most -60 dB at 0.3 of the sample rate. */
#define FRACTION_BITS 10
#define FRACTIONS (1 << FRACTION_BITS)
#define LANES 8 /* independent sums, which a compiler keeps in vectors */

static double windowed_sinc(double distance)
{
    const double angle = GAMP_PI * distance, edge = angle / GAMP_RESAMPLER_REACH;
    const double blackman = 0.42 + 0.5 * cos(edge) + 0.08 * cos(2.0 * edge);
    return distance == 0.0 ? 1.0 : sin(angle) / angle * blackman;
}

bool gamp_resampler_init(gamp_resampler *r, gamp_arena *arena, gamp_error *error)
{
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
    for (size_t n = 0; n < count; n++) {
        const size_t place = (size_t)(int64_t)((start + (double)n * step) * FRACTIONS + 0.5);
        const float *restrict taps = r->taps + place % FRACTIONS * PARTS;
        const float *restrict parts =
            in + 2 * ((place >> FRACTION_BITS) + 1 - GAMP_RESAMPLER_REACH);
        float sums[LANES] = {0};
        for (size_t first = 0; first < PARTS; first += LANES)
            for (size_t lane = 0; lane < LANES; lane++)
                sums[lane] += taps[first + lane] * parts[first + lane];
        out[2 * n] = (sums[0] + sums[4]) + (sums[2] + sums[6]);
        out[2 * n + 1] = (sums[1] + sums[5]) + (sums[3] + sums[7]);
    }
}
