#include "scanner.h"

#include "core/vector.h"
#include <string.h>

/* Peak over mean power. Noise passes it once in 60,000 samples, and the reader then refuses it. */
#define THRESHOLD 11.0f

bool gamp_training_scanner_init(gamp_training_scanner *s, const gamp_training_format *format,
                                const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    s->length = 4 * format->chirp_len;
    s->filter = (float complex *)gamp_arena_floats(arena, 2 * s->length);
    s->samples = (float complex *)gamp_arena_floats(arena, 2 * s->length);
    s->bins = (float complex *)gamp_arena_floats(arena, 2 * s->length);
    s->powers = gamp_arena_floats(arena, s->length);
    if (!gamp_transform_init(&s->transform, GAMP_COMPLEX, (int)s->length, kernels,
                             GAMP_PLAN_REPEATABLE, arena, error))
        return false;
    for (size_t i = 0; i < s->length / 2; i++)
        s->samples[i] = gamp_chirp_at(format, 0.5 * (double)i) / (float)s->length;
    gamp_transform_forward(&s->transform, (const float *)s->samples, (float *)s->filter);
    return true;
}

void gamp_training_scanner_release(gamp_training_scanner *s)
{
    gamp_transform_release(&s->transform);
}

gamp_chirp_sighting gamp_training_scan(gamp_training_scanner *s, const gamp_history *history,
                                       int64_t first)
{
    const gamp_kernels *kernels = s->transform.kernels;
    const float complex *block = gamp_history_at(history, first);
    kernels->remove_mean((float *)s->samples, (const float *)block, 2 * s->length);
    gamp_chirp_sighting sighting = {-1, block[0] - s->samples[0]};
    gamp_transform_unscaled(&s->transform, false, (const float *)s->samples, (float *)s->bins);
    volk_32fc_x2_multiply_conjugate_32fc(s->bins, s->bins, s->filter, (unsigned)s->length);
    gamp_transform_unscaled(&s->transform, true, (const float *)s->bins, (float *)s->samples);
    volk_32fc_magnitude_squared_32f(s->powers, s->samples, (unsigned)(s->length / 2));
    const float highest = kernels->highest(s->powers, s->length / 2);
    const float mean =
        kernels->energy((const float *)s->samples, s->length) / (0.5f * (float)s->length);
    for (size_t i = 0; highest > THRESHOLD * mean && i < s->length / 2; i++)
        sighting.position = s->powers[i] == highest ? first + (int64_t)i : sighting.position;
    return sighting;
}
