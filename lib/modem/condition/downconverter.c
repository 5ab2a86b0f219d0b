#include "downconverter.h"

#include <math.h>
#include <string.h>

#define HELD_PARTS (2 * (size_t)(GAMP_DOWNCONVERTER_TAPS - 1))

/* A sinc in Hamming's window, cut off at the subcarrier's frequency, where the band meets its
 * image. It is flat, and 50 dB down, from 0.026 of the rate to either side of that. Its gain
 * keeps the signal's power. */
void gamp_downconverter_init(gamp_downconverter *d, gamp_arena *arena)
{
    gamp_subcarrier_init(&d->subcarrier, 0);
    d->mixed = gamp_arena_floats(arena, HELD_PARTS + (size_t)2 * GAMP_DOWNCONVERTER_BATCH);
    d->out = gamp_arena_floats(arena, (size_t)2 * GAMP_DOWNCONVERTER_BATCH);
    for (int i = 0; i < GAMP_DOWNCONVERTER_TAPS; i++) {
        const double angle = GAMP_PI * (i - GAMP_SUBCARRIER_TAIL), width = 2.0 * GAMP_SUBCARRIER;
        const double window = 0.54 + 0.46 * cos(angle / GAMP_SUBCARRIER_TAIL);
        d->taps[i] =
            (float)(sqrt(2.0) * window * (angle == 0.0 ? width : sin(width * angle) / angle));
    }
}

const float *gamp_downconvert(gamp_downconverter *d, const float *samples, size_t count)
{
    gamp_subcarrier_mix_down(&d->subcarrier, samples, count, d->mixed + HELD_PARTS);
    float *restrict out = memset(d->out, 0, 2 * count * sizeof *d->out);
    for (size_t tap = 0; tap < GAMP_DOWNCONVERTER_TAPS; tap++) {
        const float *restrict in = d->mixed + 2 * tap, weight = d->taps[tap];
        for (size_t i = 0; i < 2 * count; i++)
            out[i] += weight * in[i];
    }
    memmove(d->mixed, d->mixed + 2 * count, HELD_PARTS * sizeof *d->mixed);
    return out;
}
