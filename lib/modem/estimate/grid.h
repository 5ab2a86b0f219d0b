/* The resource grid of one codeword of format 2: its symbols' tones as received, and the channel
 * and the noise in each. */
#ifndef GAMP_GRID_H
#define GAMP_GRID_H

#include "core/coding.h"
#include "sync.h"
#include "sync/noise_tracker.h"
#include "timing.h"

/* Over the signal's power. No estimate is trusted beyond this SNR. */
#define GAMP_LOWEST_NOISE 1e-5f

/* Known tones, which leave the transmitter with this gain and distortion. */
typedef struct {
    gamp_pilots list;
    float gain, distortion_var;
} gamp_sent_pilots;

typedef struct {
    gamp_demodulator *demodulator;
    gamp_timing_estimator *timing;
    gamp_channel_tracker tracker;
    gamp_noise_tracker noise;
    /* The estimates, which users may read. */
    size_t count;
    float complex **seen, **channels;
    float *weights, *noise_vars;
    float noise_var; /* that most symbols share */

    float prior_signal; /* in a tone */
    float guard_power;  /* the mean noise beside the band */
    gamp_pilot_observation *observations;
    gamp_known_tone *known;
    gamp_residual *residuals;
    gamp_measurement *phases;
    float complex *tones;
    float *powers, *dc_weights;
} gamp_grid;

/* Keeps the pointers. */
bool gamp_grid_init(gamp_grid *grid, gamp_demodulator *demodulator, gamp_timing_estimator *timing,
                    const gamp_basis *basis, size_t capacity, size_t most_known, gamp_arena *arena,
                    gamp_error *error);

/* Takes the next `count` symbols, and makes the first estimates from their pilots. Brings the DC
 * and the carrier of `sync` up to date, and keeps a pointer into it. */
void gamp_grid_observe(gamp_grid *grid, gamp_sync *sync, size_t count, gamp_sent_pilots pilots);

/* Measures a symbol against the posterior of what was sent; `variance` is NULL if that is certain.
 * gamp_grid_update then gives new estimates from symbol `first` on, which must all be measured. */
void gamp_grid_measure(gamp_grid *grid, size_t symbol, const float complex *sent,
                       const float *variance);
void gamp_grid_update(gamp_grid *grid, size_t first);

/* The energy that a symbol known to be `sent` brings, and what is left beside it once its own level
 * and phase are allowed for. */
gamp_fit_sums gamp_grid_fit(gamp_grid *grid, size_t symbol, const float complex *sent);

/* The mean power of the signal in a tone of this symbol. */
float gamp_grid_signal(const gamp_grid *grid, size_t symbol);

/* Whether the signal has all but gone by the last symbol, or was never seen. */
bool gamp_grid_has_faded(const gamp_grid *grid);

/* The power by which the channel has left its prior, level, phase and tilt aside, over the noise.
 */
float gamp_grid_channel_change(const gamp_grid *grid);

/* Shannon's, in bits, summed over all tones. The noise counts for
 * no more than that beside the band, since the rest may be errors that later estimates remove. */
double gamp_grid_capacity(const gamp_grid *grid);

/* Moves `sync` on to the symbol after the grid. */
void gamp_grid_hand_on(gamp_grid *grid, gamp_sync *sync);

#endif
