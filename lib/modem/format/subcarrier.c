#include "subcarrier.h"

#include <math.h>

void gamp_subcarrier_init(gamp_subcarrier *s, size_t lead)
{
    s->place = (GAMP_SUBCARRIER_PERIOD - lead % GAMP_SUBCARRIER_PERIOD) % GAMP_SUBCARRIER_PERIOD;
    for (int i = 0; i < GAMP_SUBCARRIER_PERIOD; i++) {
        s->cosines[i] = (float)cos(2.0 * GAMP_PI * GAMP_SUBCARRIER * i);
        s->sines[i] = (float)sin(2.0 * GAMP_PI * GAMP_SUBCARRIER * i);
    }
}

void gamp_subcarrier_mix_up(gamp_subcarrier *s, const float *parts, size_t count, float *samples)
{
    for (size_t i = 0; i < count; i++, s->place = (s->place + 1) % GAMP_SUBCARRIER_PERIOD)
        samples[i] = parts[2 * i] * s->cosines[s->place] - parts[2 * i + 1] * s->sines[s->place];
}

void gamp_subcarrier_mix_down(gamp_subcarrier *s, const float *samples, size_t count, float *parts)
{
    for (size_t i = 0; i < count; i++, s->place = (s->place + 1) % GAMP_SUBCARRIER_PERIOD) {
        const float sample = gamp_is_usable(samples[i]) ? samples[i] : 0.0f;
        parts[2 * i] = sample * s->cosines[s->place];
        parts[2 * i + 1] = -sample * s->sines[s->place];
    }
}
