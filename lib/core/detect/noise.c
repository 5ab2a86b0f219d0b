#include "noise.h"

#include <math.h>

/* An estimate from a symbol's energy alone is good to about this fraction of its power. */
#define ENERGY_ESTIMATE_RESOLUTION 0.02f

gamp_noise_and_gain gamp_noise_guess(float power, float signal_power, float given_var,
                                     bool track_gain)
{
    const float resolution = ENERGY_ESTIMATE_RESOLUTION * power;
    gamp_noise_and_gain guess = {given_var, 1.0f};
    if (given_var == 0.0f)
        guess.noise_var = track_gain ? resolution : fmaxf(power - signal_power, resolution);
    if (track_gain)
        guess.gain = sqrtf(fmaxf(power - guess.noise_var, resolution) / signal_power);
    return guess;
}

gamp_noise_and_gain gamp_noise_learn(gamp_fit fit, float dims, float energy, float noise_var,
                                     bool track_gain)
{
    /* MacKay's update: the misfit over the degrees of freedom that the fit did not use. It has the
     * fixed point of expectation maximisation and reaches it in far fewer steps. */
    const float freedom = fmaxf(dims - fit.fitted_var / noise_var, 0.0f);
    const float inertia = 0.002f * dims; /* holds the estimate when the fit used them all */
    gamp_noise_and_gain next = {(fit.misfit + inertia * noise_var) / (freedom + inertia), 1.0f};
    if (track_gain) {
        const float fitted = energy - 2.0f * fit.misfit_observed + fit.misfit + fit.fitted_var;
        /* Expectation maximisation moves too little by the share of freedom that the fit used. */
        const float move = ((energy - fit.misfit_observed) / fitted - 1.0f) *
                           fminf(dims / (freedom + inertia), 2.0f);
        next.gain += fminf(fmaxf(move, -0.1f), 0.1f);
    }
    return next;
}
