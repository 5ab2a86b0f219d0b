/* LLRs that mean what they say. An algorithm's own precision is right only at a fixed point of EP,
 * so gain and precision are fitted to the estimates themselves, by expectation maximisation. */
#include "best_iterate.h"

#include "core/vector.h"
#include <math.h>

#define MOST_ROUNDS 12
#define DOUBT_EXPONENT 0.8f
#define CONVERGED_DOUBT 1.02f
#define UNCONVERGED_DOUBT 0.56f

/* Zero forcing leaves more noise on weak tones, though the algorithms assume it white. */
static void colour_precision(gamp_best_iterate *best, const gamp_problem *p,
                             const gamp_algorithm *algorithm)
{
    const gamp_cfloat gain = p->nonlinearity->gain;
    /* Message passing restores the tone that the curve weakened; the baselines divide it out. */
    const float passed = algorithm->passes_messages ? 1.0f : gain.re * gain.re + gain.im * gain.im;
    const float noise = gamp_problem_input_noise_var(p) / (p->gain * p->gain) *
                        best->evidence.precision / fmaxf(passed, 1e-6f);
    const float white = fmaxf(1.0f - noise * p->channel.noise_gain, 0.05f);
    for (size_t i = 0; i < p->plan->dims; i++) {
        const float power = p->channel.gain[i] * p->channel.gain[i];
        const float restored = fminf(power / p->channel.floor, 1.0f);
        best->tone_precision[i] = restored * power / (white * power + noise + 1e-30f);
    }
    best->evidence.tone_precision = best->tone_precision;
}

/* Returns whether the fit was already as good as `dims` estimates can tell. */
static bool refit(gamp_evidence *evidence, const gamp_problem *p)
{
    const size_t dims = p->plan->dims;
    float *mean = p->scratch[0], *weighted = p->scratch[0];
    const gamp_pam_sums sums =
        gamp_constellation_posterior(p->constellation, evidence, NULL, mean, NULL);
    if (evidence->tone_precision) {
        weighted = p->scratch[1];
        volk_32f_x2_multiply_32f(weighted, mean, evidence->tone_precision, (unsigned)dims);
    }
    const float power = evidence->precision * gamp_dot(weighted, mean, dims) + sums.scaled_variance;
    const float along = evidence->precision * gamp_dot(weighted, evidence->estimate, dims);
    const float gain = fminf(fmaxf(along / power, 0.5f), 2.0f);

    const float count = (float)p->plan->active_dims;
    const float from_gain = (gain - 1.0f) * (gain - 1.0f) * power;
    const float spread = (sums.scaled_misfit + sums.scaled_variance - from_gain) / count;
    if (!(from_gain > 2.0f || fabsf(spread - 1.0f) > sqrtf(2.0f / count)))
        return true;
    gamp_scale(evidence->estimate, evidence->estimate, 1.0f / gain, dims);
    evidence->precision *= gain * gain / fmaxf(spread, 0.25f);
    return false;
}

/* Of the estimates around the decisions. The fit starts there, as it cannot climb from far below.
 */
static float scatter(const gamp_best_iterate *best, const gamp_problem *p)
{
    float sum = 0.0f;
    for (int i = 0; i < p->plan->span_count; i++) {
        const gamp_span span = p->plan->spans[i];
        sum += p->kernels->distance(best->evidence.estimate + span.start,
                                    best->decided + span.start, span.count);
    }
    return sum / (float)p->plan->span_dims + 1e-6f * p->plan->tone_var;
}

/* A baseline knows the noise only to 2% of the power, which hides the levels of 256-QAM from the
 * fit. Where they show, the scatter is the better start: without them it is spacing^2 / 12. */
static void start_from_levels(gamp_best_iterate *best, const gamp_problem *p)
{
    const float spacing = p->constellation->spacing, variance = scatter(best, p);
    if (variance < spacing * spacing / 16.0f)
        best->evidence.precision = fmaxf(best->evidence.precision, 1.0f / variance);
}

void gamp_best_iterate_calibrate(gamp_best_iterate *best, const gamp_problem *p,
                                 const gamp_algorithm *algorithm)
{
    if (algorithm->is_timid)
        best->evidence.precision = fmaxf(best->evidence.precision, 1.0f / scatter(best, p));
    if (gamp_problem_is_zero_forced(p))
        colour_precision(best, p, algorithm);
    /* Easy decisions end the loop before its guess at the noise has come down. */
    const float left = gamp_best_iterate_misfit(best, p) / p->noise_var;
    if (p->given_noise_var == 0.0f && algorithm->passes_messages && left < 0.5f)
        best->evidence.precision /= fmaxf(left, 0.05f);
    if (p->given_noise_var == 0.0f && !algorithm->passes_messages)
        start_from_levels(best, p);
    for (int round = 0; round < MOST_ROUNDS && !refit(&best->evidence, p); round++)
        continue;
}

/* EP takes the errors in the estimates for Gaussian. But the curve couples each tone to the others,
 * with a power of `coupling`, and each step feeds a tone's error back to it through them. So in a
 * short symbol a few tones can agree on wrong values, and an LLR of L + doubt L^2 is worth only L.
 * A symbol that converged hides such errors better. docs/detector.md says how the factors were set.
 */
void gamp_temper_llrs(const gamp_problem *p, int steps, bool converged, float *llrs)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    const float size = (float)(p->plan->dims * p->plan->waveform.domain);
    const float coupling = n->slope_var / (n->slope_power * n->slope_power * size);
    const float feedback =
        coupling * (float)steps * (float)p->plan->bits / (float)p->plan->active_dims;
    const float doubt =
        (converged ? CONVERGED_DOUBT : UNCONVERGED_DOUBT) * powf(feedback, DOUBT_EXPONENT);
    for (size_t i = 0; i < p->constellation->bits; i++)
        llrs[i] /= 0.5f + sqrtf(0.25f + doubt * fabsf(llrs[i]));
}
