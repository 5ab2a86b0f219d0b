#include "problem.h"

#include "core/vector.h"
#include <gamp/equalizer.h>
#include <math.h>
#include <string.h>

#define QUIETEST_POWER 1e-20f
#define LOUDEST_POWER 1e20f
/* The SNR assumed, per level spacing, is at most this. More would not change a decision, but would
 * make the messages overconfident and exceed a float's precision. */
#define HIGHEST_SNR 1e4f

/* The mean over all dimensions of weight^2 times the power that the curve puts there. */
static float weighted_power(const gamp_problem *p, const float *weight)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    const float gain_power = n->gain.re * n->gain.re + n->gain.im * n->gain.im;
    const float sum = n->distortion_var * p->kernels->energy(weight, p->plan->dims) +
                      gain_power * gamp_tone_plan_weighted_power(p->plan, weight);
    return sum / (float)p->plan->dims + n->mean * n->mean * weight[0] * weight[0];
}

static float observed_bin_dims(const gamp_problem *p)
{
    return (float)(p->filtered ? p->plan->active_dims : p->plan->dims);
}

static void update(gamp_problem *p)
{
    const size_t dims = p->plan->dims;
    const float *gain = p->channel.gain;
    p->has_channel = p->has_taps || p->filtered || p->bin_scales;
    p->channel_power = p->kernels->energy(gain, dims) / observed_bin_dims(p);
    p->received_power = weighted_power(p, gain) * (float)dims / observed_bin_dims(p);
    if (p->takes_spectra)
        return;

    float *shortfall = p->scratch[0];
    const float per_floor = 1.0f / p->channel.floor;
    for (size_t i = 0; i < dims; i++) {
        const float restored = gain[i] * gain[i] * per_floor;
        shortfall[i] = restored < 1.0f ? 1.0f - restored : 0.0f;
    }
    p->zero_forcing_loss = weighted_power(p, shortfall);
}

static void change_channel(gamp_problem *p, bool has_taps)
{
    p->has_taps = has_taps;
    if (p->filtered)
        gamp_tone_plan_clear_unused(p->plan, p->channel.response);
    if (p->takes_spectra)
        gamp_channel_split(&p->channel);
    else
        gamp_channel_update(&p->channel, GAMP_DEFAULT_FLOOR_DB);
    if (p->bin_scales)
        gamp_channel_scale(&p->channel, p->bin_scales);
    update(p);
}

void gamp_problem_scale_bins(gamp_problem *p, const float *scales)
{
    if (!scales && !p->bin_scales)
        return;
    p->bin_scales = scales;
    change_channel(p, p->has_taps);
}

void gamp_problem_set_taps(gamp_problem *p, const float *taps, size_t tap_count)
{
    gamp_channel_load_taps(&p->channel, taps, tap_count);
    change_channel(p, tap_count > 0);
}

void gamp_problem_set_response(gamp_problem *p, const float *response)
{
    gamp_channel_load_response(&p->channel, response);
    change_channel(p, true);
}

void gamp_problem_set_modulation(gamp_problem *p, const gamp_constellation *constellation)
{
    p->constellation = constellation;
    p->plan = constellation->plan;
    update(p);
}

bool gamp_problem_init(gamp_problem *p, const gamp_problem_setup *setup, gamp_workspace *workspace,
                       gamp_arena *arena, gamp_error *error)
{
    const gamp_tone_plan *plan = setup->constellation->plan;
    *p = (gamp_problem){.kernels = setup->constellation->kernels,
                        .plan = plan,
                        .constellation = setup->constellation,
                        .nonlinearity = setup->nonlinearity,
                        .transform = &workspace->transform,
                        .filtered = setup->filtered,
                        .track_gain = setup->track_gain,
                        .takes_spectra = setup->takes_spectra,
                        .symbol = gamp_arena_floats(arena, plan->dims),
                        .spectrum = gamp_arena_floats(arena, plan->dims),
                        .scratch = {workspace->scratch[0], workspace->scratch[1]}};
    if (!gamp_channel_init(&p->channel, p->transform, arena, error))
        return false;
    gamp_problem_set_taps(p, NULL, 0);
    return true;
}

float gamp_problem_observed_dims(const gamp_problem *p)
{
    return p->in_bins ? observed_bin_dims(p) : (float)p->plan->dims;
}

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

static void divide_by_gain(gamp_problem *p, float gain)
{
    if (!p->in_bins)
        gamp_scale(p->symbol, p->symbol, 1.0f / gain, p->plan->dims);
    if (p->has_channel)
        gamp_scale(p->spectrum, p->spectrum, 1.0f / gain, p->plan->dims);
    p->energy /= gain * gain;
    p->gain *= gain;
}

static void guess_noise(gamp_problem *p, float power)
{
    const gamp_noise_and_gain guess =
        gamp_noise_guess(power, p->received_power, p->given_noise_var, p->track_gain);
    if (p->track_gain)
        divide_by_gain(p, guess.gain);
    set_input_noise_var(p, guess.noise_var);
}

void gamp_problem_learn(gamp_problem *p, gamp_fit fit)
{
    const float dims = gamp_problem_observed_dims(p);
    const gamp_noise_and_gain next =
        gamp_noise_learn(fit, dims, p->energy, p->noise_var, p->track_gain);
    if (p->track_gain)
        divide_by_gain(p, next.gain);
    gamp_problem_assume_noise(p, fminf(next.noise_var / (next.gain * next.gain), p->energy / dims),
                              p->least_noise_var);
}

/* Takes the symbol to the frequency domain, and back through equation (19) if it is to be
 * zero-forced. Returns the power of the observed bins. */
static float undo_channel(gamp_problem *p)
{
    float *bins = p->scratch[0];
    if (p->takes_spectra)
        bins = p->symbol;
    else
        gamp_transform_forward(p->transform, p->symbol, bins);
    if (p->filtered)
        gamp_tone_plan_clear_unused(p->plan, bins);
    gamp_spectrum_multiply(p->transform, bins, p->channel.derotation, p->spectrum);
    p->energy = p->kernels->energy(p->spectrum, p->plan->dims);
    const float power = p->energy / observed_bin_dims(p);
    if (!p->in_bins) {
        gamp_spectrum_multiply(p->transform, bins, p->channel.zero_forcing, bins);
        gamp_transform_inverse(p->transform, bins, p->symbol);
        p->energy = p->kernels->energy(p->symbol, p->plan->dims);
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
    p->revised = false;
    p->noise_var = p->least_noise_var = 0.0f;
    memcpy(p->symbol, samples, p->plan->dims * sizeof *samples);
    p->energy = p->kernels->energy(p->symbol, p->plan->dims);
    float power = p->energy / (float)p->plan->dims;
    if (is_audible(power) && p->has_channel)
        power = undo_channel(p);
    if (!is_audible(power) || !is_audible(p->received_power))
        return false;

    guess_noise(p, power);
    return power < GAMP_LOUDEST_RELATIVE_POWER * p->received_power * p->gain * p->gain;
}

void gamp_problem_revise(gamp_problem *p, const float *response, const float *spectrum)
{
    gamp_channel_load_response(&p->channel, response);
    memcpy(p->symbol, spectrum, p->plan->dims * sizeof *spectrum);
    p->revised = true;
}

void gamp_problem_take_revision(gamp_problem *p)
{
    if (!p->revised)
        return;
    p->revised = false;
    change_channel(p, true);
    undo_channel(p);
    gamp_problem_assume_noise(p, p->noise_var, 0.0f);
}

float gamp_problem_output_step(gamp_problem *p, const float *prior_mean, float prior_var,
                               bool is_first, float *posterior_mean)
{
    const size_t dims = p->plan->dims;
    float *fitted = gamp_problem_is_learning(p) ? p->scratch[0] : NULL;
    const gamp_curve_query query = {prior_mean,   p->symbol,    prior_var,
                                    p->noise_var, {0.0f, 0.0f}, posterior_mean,
                                    fitted,       dims,         is_first};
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
    gamp_transform_inverse(p->transform, decided, sent);
    gamp_curve_apply(p->nonlinearity->curve, waveform->domain, sent, (size_t)waveform->fft_len,
                     sent);
    const float to_input = p->gain * p->gain;
    if (!in_bins)
        return to_input * p->kernels->distance(p->symbol, sent, dims) / (float)dims;
    gamp_transform_forward(p->transform, sent, bins);
    volk_32f_x2_multiply_32f(bins, bins, p->channel.gain, (unsigned)dims);
    return to_input * p->kernels->distance(p->spectrum, bins, dims) / observed_bin_dims(p);
}

const float *gamp_problem_left_in_bins(gamp_problem *p, const float *decided)
{
    gamp_problem_residual(p, decided, true);
    volk_32f_x2_subtract_32f(p->scratch[1], p->spectrum, p->scratch[1], (unsigned)p->plan->dims);
    return p->scratch[1];
}

float gamp_problem_fit_gain(gamp_problem *p, const float *decided)
{
    gamp_problem_residual(p, decided, p->in_bins);
    const float *observed = p->in_bins ? p->spectrum : p->symbol;
    const float *fitted = p->scratch[p->in_bins ? 1 : 0];
    const float gain =
        gamp_dot(observed, fitted, p->plan->dims) / p->kernels->energy(fitted, p->plan->dims);
    if (gain > 0.5f && gain < 2.0f)
        divide_by_gain(p, gain);
    return gamp_problem_residual(p, decided, p->in_bins);
}
