/* Takes samples as the transmitter sent them: less DC, on its carrier, and at its clock's times. */
#ifndef GAMP_TUNER_H
#define GAMP_TUNER_H

#include "sync/history.h"
#include "sync/resampler.h"

typedef struct {
    double start;     /* position of a training, where the carrier's phase counts as 0 */
    double frequency; /* radians per sample */
    double clock;     /* the receiver's samples per transmitted sample, less 1 */
    float complex dc;
} gamp_tuning;

typedef struct {
    const gamp_history *history;
    gamp_resampler resampler;
    float *piece;
} gamp_tuner;

/* Keeps a pointer to `history`. */
bool gamp_tuner_init(gamp_tuner *t, const gamp_history *history, gamp_arena *arena,
                     gamp_error *error);

/* From `offset` transmitted samples after the start. What the history lacks comes as zeros. */
void gamp_tuner_take(gamp_tuner *t, const gamp_tuning *tuning, double offset, size_t count,
                     float complex *out);

#endif
