/* Estimates of a symbol's noise variance, per real dimension, and of its gain. */
#ifndef GAMP_NOISE_H
#define GAMP_NOISE_H

#include <gamp/api.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

typedef struct {
    float noise_var; /* before any division by the gain */
    float gain;      /* 1 unless it is tracked */
} gamp_noise_and_gain;

/* How far a posterior is from the observation, summed over its dimensions. */
typedef struct {
    float misfit;          /* (observed - fitted)^2 */
    float misfit_observed; /* (observed - fitted) * observed; needed only to track the gain */
    float fitted_var;
} gamp_fit;

/* From the power that was observed and the signal's alone. `given_var` is 0 if it is not known. */
gamp_noise_and_gain gamp_noise_guess(float power, float signal_power, float given_var,
                                     bool track_gain);

/* One step towards the likeliest, from a posterior that assumed `noise_var`. `energy` is that of
 * the `dims` observed dimensions. */
gamp_noise_and_gain gamp_noise_learn(gamp_fit fit, float dims, float energy, float noise_var,
                                     bool track_gain);

GAMP_END_DECLS

#endif
