/* An amplifier's AM/AM and AM/PM table from captures. Not public API; see link.h. */
#ifndef GAMP_SIM_CURVE_FIT_H
#define GAMP_SIM_CURVE_FIT_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_FIT_POINTS 256

typedef struct {
    double delay;              /* of the output, in samples */
    double gain_db, phase;     /* of the best linear model; radians */
    double linear_residual_db; /* what that model leaves, relative to the output's power */
    double residual_db;        /* what the curve leaves */
    size_t samples;            /* that overlap after alignment */
    /* Input amplitude in units of its rms; output amplitude and phase with the linear gain removed.
     */
    float input[GAMP_MAX_FIT_POINTS], output[GAMP_MAX_FIT_POINTS], shift[GAMP_MAX_FIT_POINTS];
} gamp_sim_curve_fit;

/* Both captures are complex, and both are overwritten: their first `fit->samples` samples become
 * the aligned captures, in the table's units. */
GAMP_API gamp_status gamp_sim_fit_curve(float *input, size_t input_samples, float *output,
                                        size_t output_samples, int points, gamp_sim_curve_fit *fit,
                                        gamp_error *error);

GAMP_END_DECLS

#endif
