/* Where the probe lies in a stretch of samples, in time and in frequency.
 *
 * The envelope does not depend on the carrier, and keeps its nulls behind any amplifier, so its
 * correlation with the probe's gives the time. With each pulse's hop taken off, the pulses' spectra
 * then all peak at the carrier. */
#ifndef GAMP_SIM_PROBE_FINDER_H
#define GAMP_SIM_PROBE_FINDER_H

#include "core/fft_planner.h"
#include "probe.h"
#include <complex.h>

#define GAMP_PROBE_LONGEST_STRETCH (3 * GAMP_PROBE_SAMPLES)

typedef struct {
    const gamp_probe_pulse *pulses;
    gamp_fft_pair envelope_plans, pulse_plans;
    float complex *pattern; /* the spectrum of the probe's envelope */
    float complex *values, *bins;
} gamp_probe_finder;

/* Sample n of the probe is at start + n * step. */
typedef struct {
    double start, step;
    double carrier; /* radians per sample */
} gamp_probe_place;

/* Release a zeroed finder whether or not init succeeded. It keeps `pulses`. */
bool gamp_probe_finder_init(gamp_probe_finder *f, const gamp_probe_pulse *pulses, gamp_arena *arena,
                            gamp_error *error);
void gamp_probe_finder_release(gamp_probe_finder *f);

/* Sets the start, to within about 8 samples, and a step of 1. */
bool gamp_probe_find_start(gamp_probe_finder *f, const float complex *samples, size_t count,
                           gamp_probe_place *place);

/* Sets the carrier, to within 1/512 of the sample rate. Returns how far the pulses' spectra stand
 * above what is beside them: about 1 for anything but the probe. */
double gamp_probe_find_carrier(gamp_probe_finder *f, const float complex *samples, size_t count,
                               gamp_probe_place *place);

#endif
