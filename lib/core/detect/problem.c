#include "problem.h"

#include "core/vector.h"
#include <gamp/equalizer.h>
#include <math.h>
#include <string.h>

/* The SNR assumed, per level spacing, is at most this. More would not change a decision, but would
 * make the messages overconfident and exceed a float's precision. */
#define HIGHEST_SNR 1e4f
/* An estimate from a symbol's energy alone is good to about this fraction of its power. */
#define ENERGY_ESTIMATE_RESOLUTION 0.02f
#define QUIETEST_POWER 1e-20f
#define LOUDEST_POWER 1e20f
/* Keeps an input far louder than the curve can make within a float's range. */
#define LOUDEST_RELATIVE_POWER 1e8f

bool gamp_problem_init(gamp_problem *p, gamp_planning planning, gamp_arena *arena,
                       gamp_error *error)
{
    const gamp_waveform *waveform = &p->plan->waveform;
    p->symbol = gamp_arena_floats(arena, p->plan->dims);
    p->spectrum = gamp_arena_floats(arena, p->plan->dims);
    p->scratch[0] = gamp_arena_floats(arena, p->plan->dims);
    p->scratch[1] = gamp_arena_floats(arena, p->plan->dims);
    return gamp_constellation_init(&p->constellation, p->plan, p->kernels, arena, error) &&
           gamp_transform_init(&p->transform, waveform->domain, waveform->fft_len, p->kernels,
                               planning, arena, error) &&
           gamp_channel_init(&p->channel, &p->transform, arena, error);
}

/* The mean over all dimensions of weight^2 times the power that the curve puts there. */
static float weighted_power(const gamp_problem *p, const float *weight)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    const float tone_power =
        (n->gain.re * n->gain.re + n->gain.im * n->gain.im) * p->plan->tone_var;
    float sum = n->distortion_var * gamp_energy(weight, p->plan->dims);
    for (int i = 0; i < p->plan->span_count; i++)
        sum += tone_power * gamp_energy(weight + p->plan->spans[i].start, p->plan->spans[i].count);
    return sum / (float)p->plan->dims + n->mean * n->mean * weight[0] * weight[0];
}

static float observed_bin_dims(const gamp_problem *p)
{
    return (float)(p->filtered ? p->plan->active_dims : p->plan->dims);
}

void gamp_problem_update(gamp_problem *p, bool has_taps)
{
    const size_t dims = p->plan->dims;
    const float *gain = p->channel.gain;
    p->has_channel = has_taps || p->filtered;
    if (p->filtered)
        gamp_tone_plan_clear_unused(p->plan, p->channel.response);
    gamp_channel_update(&p->channel, GAMP_DEFAULT_FLOOR_DB);
    p->channel_power = gamp_energy(gain, dims) / observed_bin_dims(p);
    p->received_power = weighted_power(p, gain) * (float)dims / observed_bin_dims(p);

    float *shortfall = p->scratch[0];
    const float per_floor = 1.0f / p->channel.floor;
    for (size_t i = 0; i < dims; i++) {
        const float restored = gain[i] * gain[i] * per_floor;
        shortfall[i] = restored < 1.0f ? 1.0f - restored : 0.0f;
    }
    p->zero_forcing_loss = weighted_power(p, shortfall);
}

float gamp_problem_observed_dims(const gamp_problem *p)
{
    return p->in_bins ? observed_bin_dims(p) : (float)p->plan->dims;
}

static bool is_zero_forced(const gamp_problem *p)
{
    return p->has_channel && !p->in_bins;
}

static void set_noise_var(gamp_problem *p, float noise_var)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    const float lowest = n->power / (HIGHEST_SNR * (float)(p->plan->waveform.qam - 1) / 3.0f);
    p->noise_var =
        fmaxf(noise_var, (lowest + n->model_error) * (p->in_bins ? p->channel_power : 1));
    p->noise_var = fminf(fmaxf(p->noise_var, p->least_noise_var + 1e-24f),
                         LOUDEST_RELATIVE_POWER * p->received_power);
}

static void set_input_noise_var(gamp_problem *p, float at_input)
{
    const float scaled = at_input / (p->gain * p->gain);
    set_noise_var(p, is_zero_forced(p) ? scaled * p->channel.noise_gain + p->zero_forcing_loss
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

float gamp_problem_input_noise_var(const gamp_problem *p)
{
    if (p->given_noise_var > 0.0f)
        return p->given_noise_var;
    const float scaled =
        is_zero_forced(p) ? fmaxf(p->noise_var - p->zero_forcing_loss, 0.0f) / p->channel.noise_gain
                          : p->noise_var;
    return scaled * p->gain * p->gain;
}

static void divide_by_gain(gamp_problem *p, float gain)
{
    if (!p->in_bins)
        gamp_scale(p->symbol, p->symbol, 1.0f / gain, p->plan->dims);
    if (p->has_channel)
        gamp_scale(p->spectrum, p->spectrum, 1.0f / gain, p->plan->dims);
    p->energy /= gain * gain;
    p->gain *= gain;
}

/* Takes the symbol to the frequency domain, and back through equation (19) if it is to be
 * zero-forced. Returns the power of the observed bins. */
static float undo_channel(gamp_problem *p)
{
    float *bins = p->scratch[0];
    if (p->takes_spectra)
        bins = p->symbol;
    else
        gamp_transform_forward(&p->transform, p->symbol, bins);
    if (p->filtered)
        gamp_tone_plan_clear_unused(p->plan, bins);
    gamp_spectrum_multiply(&p->transform, bins, p->channel.derotation, p->spectrum);
    p->energy = gamp_energy(p->spectrum, p->plan->dims);
    const float power = p->energy / observed_bin_dims(p);
    if (!p->in_bins) {
        gamp_spectrum_multiply(&p->transform, bins, p->channel.zero_forcing, bins);
        gamp_transform_inverse(&p->transform, bins, p->symbol);
        p->energy = gamp_energy(p->symbol, p->plan->dims);
    }
    return power;
}

static bool is_audible(float power)
{
    return power > QUIETEST_POWER && power < LOUDEST_POWER;
}

bool gamp_problem_load(gamp_problem *p, const float *samples, bool channel_in_loop)
{
    p->in_bins = p->has_channel && channel_in_loop;
    p->gain = 1.0f;
    p->noise_var = p->least_noise_var = 0.0f;
    memcpy(p->symbol, samples, p->plan->dims * sizeof *samples);
    p->energy = gamp_energy(p->symbol, p->plan->dims);
    float power = p->energy / (float)p->plan->dims;
    if (is_audible(power) && p->has_channel)
        power = undo_channel(p);
    if (!is_audible(power) || !is_audible(p->received_power))
        return false;

    const float resolution = ENERGY_ESTIMATE_RESOLUTION * power;
    float noise_var = p->given_noise_var;
    if (noise_var == 0.0f)
        noise_var = p->track_gain ? resolution : fmaxf(power - p->received_power, resolution);
    if (p->track_gain)
        divide_by_gain(p, sqrtf(fmaxf(power - noise_var, resolution) / p->received_power));
    set_input_noise_var(p, noise_var);
    return power < LOUDEST_RELATIVE_POWER * p->received_power * p->gain * p->gain;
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
        divide_by_gain(p, gain);
        noise_var /= gain * gain;
    }
    gamp_problem_assume_noise(p, fminf(noise_var, p->energy / dims), p->least_noise_var);
}

float gamp_problem_output_step(gamp_problem *p, const float *prior_mean, float prior_var,
                               float *posterior_mean)
{
    const size_t dims = p->plan->dims;
    float *fitted = gamp_problem_is_learning(p) ? p->scratch[0] : NULL;
    const gamp_curve_query query = {prior_mean,   p->symbol,      prior_var, p->noise_var,
                                    {0.0f, 0.0f}, posterior_mean, fitted,    dims};
    const gamp_curve_sums sums = gamp_nonlinearity_posterior(p->nonlinearity, &query);
    if (fitted)
        gamp_problem_learn(
            p, (gamp_fit){p->kernels->distance(p->symbol, fitted, dims),
                          p->track_gain ? p->energy - gamp_dot(p->symbol, fitted, dims) : 0.0f,
                          sums.output_var});
    return sums.input_var / (float)dims;
}

float gamp_problem_residual(gamp_problem *p, const float *decided, bool in_bins)
{
    const gamp_waveform *waveform = &p->plan->waveform;
    const size_t dims = p->plan->dims;
    float *sent = p->scratch[0], *bins = p->scratch[1];
    gamp_transform_inverse(&p->transform, decided, sent);
    gamp_curve_apply(p->nonlinearity->curve, waveform->domain, sent, (size_t)waveform->fft_len,
                     sent);
    const float to_input = p->gain * p->gain;
    if (!in_bins)
        return to_input * p->kernels->distance(p->symbol, sent, dims) / (float)dims;
    gamp_transform_forward(&p->transform, sent, bins);
    volk_32f_x2_multiply_32f(bins, bins, p->channel.gain, (unsigned)dims);
    return to_input * p->kernels->distance(p->spectrum, bins, dims) / observed_bin_dims(p);
}

float gamp_problem_fit_gain(gamp_problem *p, const float *decided)
{
    gamp_problem_residual(p, decided, p->in_bins);
    const float *observed = p->in_bins ? p->spectrum : p->symbol;
    const float *fitted = p->scratch[p->in_bins ? 1 : 0];
    const float gain =
        gamp_dot(observed, fitted, p->plan->dims) / gamp_energy(fitted, p->plan->dims);
    if (gain > 0.5f && gain < 2.0f)
        divide_by_gain(p, gain);
    return gamp_problem_residual(p, decided, p->in_bins);
}
