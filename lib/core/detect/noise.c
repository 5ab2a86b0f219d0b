/* What a problem believes of its noise and gain, and how it learns them. */
#include "problem.h"

#include "core/vector.h"
#include <math.h>

/* The SNR assumed, per level spacing, is at most this. More would not change a decision, but would
 * make the messages overconfident and exceed a float's precision. */
#define HIGHEST_SNR 1e4f
/* An estimate from a symbol's energy alone is good to about this fraction of its power. */
#define ENERGY_ESTIMATE_RESOLUTION 0.02f

void gamp_problem_give_noise(gamp_problem *p, float noise_var)
{
    p->given_noise_var = noise_var;
}

static void set_noise_var(gamp_problem *p, float noise_var)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    const float lowest = n->power / (HIGHEST_SNR * p->constellation->density);
    p->noise_var =
        fmaxf(noise_var, (lowest + n->fits.finest.error) * (p->in_bins ? p->channel_power : 1));
    p->noise_var = fminf(fmaxf(p->noise_var, p->least_noise_var + 1e-24f),
                         GAMP_LOUDEST_RELATIVE_POWER * p->received_power);
}

static void set_input_noise_var(gamp_problem *p, float at_input)
{
    const float scaled = at_input / (p->gain * p->gain);
    set_noise_var(p, gamp_problem_is_zero_forced(p)
                         ? scaled * p->channel.noise_gain + p->zero_forcing_loss
                         : scaled);
}

void gamp_problem_assume_noise(gamp_problem *p, float estimate, float at_least)
{
    p->least_noise_var = at_least;
    if (p->given_noise_var > 0.0f)
        set_input_noise_var(p, p->given_noise_var);
    else
        set_noise_var(p, estimate);
}

void gamp_problem_doubt_loudness(gamp_problem *p)
{
    const float dims = gamp_problem_observed_dims(p), power = p->energy / dims;
    if (power > (p->received_power + p->noise_var) * (1.25f + 5.0f * sqrtf(2.0f / dims)))
        gamp_problem_assume_noise(p, p->noise_var, power - p->received_power);
}

float gamp_problem_input_noise_var(const gamp_problem *p)
{
    if (p->given_noise_var > 0.0f)
        return p->given_noise_var;
    const float scaled =
        gamp_problem_is_zero_forced(p)
            ? fmaxf(p->noise_var - p->zero_forcing_loss, 0.0f) / p->channel.noise_gain
            : p->noise_var;
    return scaled * p->gain * p->gain;
}

void gamp_problem_divide_by_gain(gamp_problem *p, float gain)
{
    if (!p->in_bins)
        gamp_scale(p->symbol, p->symbol, 1.0f / gain, p->plan->dims);
    if (p->has_channel)
        gamp_scale(p->spectrum, p->spectrum, 1.0f / gain, p->plan->dims);
    p->energy /= gain * gain;
    p->gain *= gain;
}

void gamp_problem_guess_noise(gamp_problem *p, float power)
{
    const float resolution = ENERGY_ESTIMATE_RESOLUTION * power;
    float noise_var = p->given_noise_var;
    if (noise_var == 0.0f)
        noise_var = p->track_gain ? resolution : fmaxf(power - p->received_power, resolution);
    if (p->track_gain)
        gamp_problem_divide_by_gain(
            p, sqrtf(fmaxf(power - noise_var, resolution) / p->received_power));
    set_input_noise_var(p, noise_var);
}

void gamp_problem_learn(gamp_problem *p, gamp_fit fit)
{
    /* MacKay's update: the misfit over the degrees of freedom that the fit did not use. It has the
     * fixed point of expectation maximisation and reaches it in far fewer steps. */
    const float dims = gamp_problem_observed_dims(p);
    const float freedom = fmaxf(dims - fit.fitted_var / p->noise_var, 0.0f);
    const float inertia = 0.002f * dims; /* holds the estimate when the fit used them all */
    float noise_var = (fit.misfit + inertia * p->noise_var) / (freedom + inertia);
    if (p->track_gain) {
        const float fitted = p->energy - 2.0f * fit.misfit_observed + fit.misfit + fit.fitted_var;
        /* Expectation maximisation moves too little by the share of freedom that the fit used. */
        const float move = ((p->energy - fit.misfit_observed) / fitted - 1.0f) *
                           fminf(dims / (freedom + inertia), 2.0f);
        const float gain = 1.0f + fminf(fmaxf(move, -0.1f), 0.1f);
        gamp_problem_divide_by_gain(p, gain);
        noise_var /= gain * gain;
    }
    gamp_problem_assume_noise(p, fminf(noise_var, p->energy / dims), p->least_noise_var);
}
