#include "random.h"

#include <math.h>

static uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9u;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBu;
    return x ^ (x >> 31);
}

static uint64_t next(gamp_random *random)
{
    random->state += 0x9E3779B97F4A7C15u;
    return scramble(random->state);
}

gamp_random gamp_random_start(uint64_t seed, uint64_t stream)
{
    gamp_random seeded = {seed};
    return (gamp_random){scramble(next(&seeded) + stream)};
}

uint32_t gamp_random_below(gamp_random *random, uint32_t count)
{
    return (uint32_t)((next(random) >> 32) * count >> 32);
}

void gamp_random_bits(gamp_random *random, uint8_t *bits, size_t count)
{
    for (size_t i = 0; i < count;)
        for (uint64_t word = next(random), k = 0; k < 64 && i < count; k++)
            bits[i++] = (uint8_t)((word >> k) & 1);
}

/* Marsaglia's polar method, with the rejections in a pass of their own so that neither branches. */
void gamp_random_gaussians(gamp_random *random, float *values, size_t count)
{
    for (size_t i = 0; i < count;) {
        const uint64_t word = next(random);
        const float x = (float)(int32_t)word * 0x1p-31f,
                    y = (float)(int32_t)(word >> 32) * 0x1p-31f;
        const float power = x * x + y * y;
        values[i] = x;
        values[i + 1] = y;
        i += (size_t)2 * ((power < 0.9999999f) & (power > 0.0f));
    }
    for (size_t i = 0; i < count; i += 2) {
        const float power = values[i] * values[i] + values[i + 1] * values[i + 1];
        const float scale = sqrtf(-2.0f * logf(power) / power);
        values[i] *= scale;
        values[i + 1] *= scale;
    }
}
