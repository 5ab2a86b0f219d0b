/* An amplifier's curve from the probe's pulses.
 *
 * Each pulse is heard as the curve of its envelope, times a complex gain of its own. That gain
 * takes in phase noise, the receiver's AGC and the path's response at the pulse's hop, and the
 * shape that all pulses share is the curve. Gains and curve are solved for in turn by least
 * squares. A pulse is symmetric in time behind any curve, and an error of timing or of carrier is
 * not, so what the fit leaves corrects those. */
#ifndef GAMP_SIM_PULSE_FIT_H
#define GAMP_SIM_PULSE_FIT_H

#include "core/learn/equations.h"
#include "probe_finder.h"
#include "sync/resampler.h"

#define GAMP_PULSE_FIT_STEPS 48

typedef struct {
    const gamp_probe_pulse *pulses;
    const gamp_kernels *kernels;
    gamp_resampler resampler;
    float *places;            /* of each sample's envelope among the curve's points */
    gamp_equations halves[2]; /* of every other pair */
    gamp_equations whole;
    float complex *turned; /* scratch */
    float *misfits;        /* the share of each pulse that the fit leaves */
} gamp_pulse_fitter;

/* Powers are relative to that of the curve's highest point. */
typedef struct {
    size_t heard, used; /* pulses within the samples, and those of them that fit as the best do */
    double complex curve[GAMP_PULSE_FIT_STEPS + 1]; /* its highest point has a magnitude of 1 */
    double residual;                                /* of a sample */
    double error;      /* of a point, from the difference between fits to two halves */
    double squareness; /* of the part that shows I and Q to be limited each on its own */
    double votes[GAMP_PROBE_LABEL_BITS];
} gamp_pulse_fit;

/* The input of a point, from 0 to 1. Points lie closer at the start, where an amplifier that is
 * driven far into saturation has all of its bend. */
static inline double gamp_pulse_fit_input(int point)
{
    const double along = (double)point / GAMP_PULSE_FIT_STEPS;
    return 0.5 * along * (1.0 + along);
}

/* It keeps `pulses`. */
bool gamp_pulse_fitter_init(gamp_pulse_fitter *f, const gamp_probe_pulse *pulses, gamp_arena *arena,
                            gamp_error *error);

/* Refines `place`. `centre` is where the receiver was tuned, in radians per sample. */
void gamp_fit_pulses(gamp_pulse_fitter *f, const float complex *samples, size_t count,
                     double centre, gamp_probe_place *place, gamp_pulse_fit *fit);

#endif
