/* From a sighting of format 2 to the start of its estimates: carrier, timing, level and channel.
 * The chirps pass through one channel, so a turn between them is the carrier's, and what else they
 * differ by says how far they can be trusted. */
#ifndef GAMP_PREAMBLE2_H
#define GAMP_PREAMBLE2_H

#include "modem/estimate/grid.h"

typedef struct {
    gamp_demodulator *demodulator;
    gamp_timing_estimator *timing;
    const gamp_basis *basis;
    float complex *inverses[GAMP_PREAMBLE_SYMBOLS]; /* of each chirp's tones */
    float complex *tones, *earlier;
    float *powers;
} gamp_preamble2_reader;

typedef struct {
    int count;   /* of preambles in a row */
    int terms;   /* of the channel, that stood out */
    float score; /* a chirp's energy over the noise's in one tone, twice */
    float power; /* of a sample */
    double clock_var;
    gamp_delays delays; /* from where the window was sighted */
} gamp_preamble2;

/* Keeps the first three pointers. `chirps` are spectra. */
bool gamp_preamble2_init(gamp_preamble2_reader *r, gamp_demodulator *demodulator,
                         gamp_timing_estimator *timing, const gamp_basis *basis,
                         float *const *chirps, gamp_arena *arena, gamp_error *error);

/* Whether `sync`, aligned to a second chirp, has a preamble. Moves it to the last in the row. */
bool gamp_preamble2_confirm(gamp_preamble2_reader *r, gamp_sync *sync, gamp_preamble2 *found);

/* Once that has arrived: sets the prior, and moves on to the first payload symbol. */
void gamp_preamble2_estimate(gamp_preamble2_reader *r, gamp_sync *sync, gamp_preamble2 found);

#endif
