/* An amplifier as a curve followed by a filter, from captures. Not public API; see link.h. */
#ifndef GAMP_SIM_FILTER_FIT_H
#define GAMP_SIM_FILTER_FIT_H

#include "curve_fit.h"
#include <gamp/learner.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_FILTER_FIT_POINTS 64

typedef struct {
    gamp_sim_curve_fit curve; /* its delay is whole, and its residual is what both parts leave */
    /* What a fit to the first three quarters of the captures leaves of the last. */
    double held_out_residual_db;
    int lead; /* the taps ahead of that delay */
    /* Complex. Like the aligned output, they have the linear gain and its phase removed. */
    float taps[2 * GAMP_MAX_LEARNT_TAPS];
} gamp_sim_filter_fit;

/* As gamp_sim_fit_curve, but the aligned output becomes what the fit leaves of it. */
GAMP_API gamp_status gamp_sim_fit_filter(float *input, size_t input_samples, float *output,
                                         size_t output_samples, int points, int tap_count,
                                         gamp_sim_filter_fit *fit, gamp_error *error);

GAMP_END_DECLS

#endif
