/* Where to put the FFT's window, from the channel's power at each delay.
 *
 * A path farther than the backoff from the window's place takes in some of the next or the last
 * symbol. The mean delay needs the fewest terms, so the window leaves it only as far as that
 * interference pays for. */
#ifndef GAMP_TIMING_H
#define GAMP_TIMING_H

#include "core/transform.h"
#include "sync/basis.h"
#include "tones.h"

typedef struct {
    const gamp_geometry *geometry;
    const gamp_basis *basis;
    gamp_transform transform;
    float *taper;
    float complex *tones, *bins, *taps;
} gamp_timing_estimator;

/* Keeps both pointers. Release a zeroed estimator whether or not init succeeded. */
bool gamp_timing_init(gamp_timing_estimator *t, const gamp_geometry *g, const gamp_basis *basis,
                      gamp_arena *arena, gamp_error *error);
void gamp_timing_release(gamp_timing_estimator *t);

/* In samples from the window's present place. */
typedef struct {
    double best;          /* to move on by */
    int earliest, latest; /* beyond which the paths together are well under the noise */
} gamp_delays;

/* Each of the channel's terms has noise of `term_var`, and the signal this SNR. */
gamp_delays gamp_timing_delays(gamp_timing_estimator *t, const float complex *channel,
                               float term_var, float snr);

#endif
