#include "symbol_detector.h"

#include "core/vector.h"
#include <float.h>
#include <math.h>
#include <string.h>

#define SETTLED_INTERFERENCE 0.02f
#define CONVERGED_INTERFERENCE 0.3f

/* Damping costs iterations, so it is used only once a step cuts the variance by under a tenth. */
#define SLOW_PROGRESS 0.9f
#define SLOW_DAMPING 0.9f
#define NO_PROGRESS 0.98f

/* A second attempt is damped throughout, and takes this share of the first one's residual for
 * noise. In short symbols it removes a fifth to four fifths of the errors. */
#define RETRY_DAMPING 0.7f
#define RETRY_NOISE_SHARE 0.3f

typedef struct {
    float least_variance;
    int idle_steps;
    float interference;
    bool unchanged, settled, stuck;
} progress;

bool gamp_symbol_detector_init(gamp_symbol_detector *d, gamp_planning planning, gamp_arena *arena,
                               gamp_error *error)
{
    gamp_iteration *it = &d->iteration;
    float **arrays[] = {&it->to_curve.x_mean, &it->to_curve.e_mean,   &it->to_tones.x_mean,
                        &it->to_tones.e_mean, &it->at_curve.x_mean,   &it->at_curve.e_mean,
                        &it->at_tones.x_mean, &it->at_tones.e_mean,   &it->tone_variance,
                        &it->tone_precision,  &it->evidence.estimate, &it->decided,
                        &d->decided,          &d->tone_precision,     &d->evidence.estimate};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(arena, d->problem.plan->dims);
    return gamp_problem_init(&d->problem, planning, arena, error);
}

void gamp_symbol_detector_release(gamp_symbol_detector *d)
{
    gamp_transform_release(&d->problem.transform);
}

/* Takes the residual of the current decisions, and keeps them if it is the least so far. */
static void keep_if_best(gamp_symbol_detector *d, const progress *now)
{
    const gamp_iteration *it = &d->iteration;
    const size_t bytes = d->problem.plan->dims * sizeof(float);
    const float residual = gamp_problem_residual(&d->problem, it->decided, d->problem.in_bins);
    if (!(residual <= d->residual))
        return;
    d->residual = residual;
    d->interference = now->interference;
    memcpy(d->decided, it->decided, bytes);
    memcpy(d->evidence.estimate, it->evidence.estimate, bytes);
    d->evidence.precision = it->evidence.precision;
    d->evidence.tone_precision = it->evidence.tone_precision ? d->tone_precision : NULL;
    if (it->evidence.tone_precision)
        memcpy(d->tone_precision, it->tone_precision, bytes);
}

static float residual_after_gain(const gamp_symbol_detector *d)
{
    return d->residual / (d->problem.gain * d->problem.gain);
}

/* Whether the best decisions leave no more than the noise, give or take its sampling error and
 * 1 dB for a noise variance that is only roughly known. */
static bool is_explained(const gamp_symbol_detector *d)
{
    const gamp_problem *p = &d->problem;
    const float dims = gamp_problem_observed_dims(p), residual = residual_after_gain(d);
    return residual <= p->noise_var * (1.25f + 5.0f * sqrtf(2.0f / dims)) &&
           residual < 0.8f * p->energy / dims;
}

/* In strong noise that margin can hide many errors, so the algorithm must also be confident. */
static bool has_converged(const gamp_symbol_detector *d)
{
    return is_explained(d) && (d->interference < CONVERGED_INTERFERENCE ||
                               residual_after_gain(d) < 1.05f * d->problem.noise_var);
}

/* The precision per unit of signal power that the channel offers. */
static float channel_snr(const gamp_problem *p)
{
    return (p->in_bins ? p->channel_power : 1.0f) / p->noise_var;
}

static float interference_of(const gamp_problem *p, float tone_var)
{
    return tone_var * p->nonlinearity->slope_var * channel_snr(p);
}

/* The variance that one wrong level adds to the tones. */
static float variance_per_error(const gamp_problem *p)
{
    return p->constellation.spacing * p->constellation.spacing / (float)p->plan->dims;
}

/* Whether another step could not lower the error rate by more than a few per cent. */
static bool has_settled(const gamp_problem *p, const gamp_iteration *it, size_t changes)
{
    /* Each changed decision was an error in this step's prior, whatever its variance claimed. */
    const float seen_var = (float)changes * variance_per_error(p);
    if (interference_of(p, fmaxf(it->to_curve.x_var, seen_var)) < SETTLED_INTERFERENCE)
        return true;
    const float snr = p->nonlinearity->slope_power * channel_snr(p);
    const float unavoidable_errors =
        (float)p->plan->dims * 0.5f * erfcf(p->constellation.spacing * sqrtf(snr / 8.0f));
    return it->at_tones.x_var / variance_per_error(p) < 0.1f * unavoidable_errors + 1e-6f;
}

static void assess_messages(gamp_symbol_detector *d, size_t changes, progress *now)
{
    const gamp_problem *p = &d->problem;
    const float variance = d->iteration.at_tones.x_var;
    const bool steady = d->algorithm->improves_steadily;
    now->settled = has_settled(p, &d->iteration, changes) && (now->unchanged || steady);
    now->interference = interference_of(p, variance);
    now->idle_steps = variance < NO_PROGRESS * now->least_variance ? 0 : now->idle_steps + 1;
    now->least_variance = fminf(now->least_variance, variance);
    /* Near the threshold of convergence the decisions keep moving, and often find a way out after
     * ten idle steps. In a fade they freeze at once. */
    d->restlessness = (float)changes * variance_per_error(p) / (variance + 1e-20f);
    const bool frozen = d->restlessness < 0.1f;
    now->stuck = steady && now->idle_steps >= 2 &&
                 (frozen || now->interference < GAMP_HARMLESS_INTERFERENCE);
}

/* For the baselines, which keep no variances of their own. */
static bool is_confident(gamp_symbol_detector *d)
{
    gamp_problem *p = &d->problem;
    if (p->given_noise_var > 0.0f)
        return false; /* nothing depends on it */
    const gamp_pam_sums sums =
        gamp_constellation_posterior(&p->constellation, &d->evidence, p->scratch[1], NULL);
    return sums.variance / (float)p->plan->dims * p->nonlinearity->slope_var <
           GAMP_HARMLESS_INTERFERENCE * residual_after_gain(d);
}

/* Returns false if it got stuck at its best, where another attempt would only end again. */
static bool attempt(gamp_symbol_detector *d, float damping)
{
    const gamp_algorithm *algorithm = d->algorithm;
    gamp_problem *p = &d->problem;
    gamp_iteration *it = &d->iteration;
    progress now = {.least_variance = INFINITY};
    it->damping = damping;
    it->evidence.tone_precision = NULL;
    for (it->index = 0;; it->index++) {
        (p->in_bins ? algorithm->step_with_channel : algorithm->step)(p, it);
        size_t changes = gamp_constellation_decide(&p->constellation, &it->evidence, it->decided);
        if (it->index == 0)
            changes = 0; /* those were another symbol's decisions */
        now.settled = now.unchanged = it->index > 0 && changes == 0;
        if (algorithm->passes_messages) {
            const bool slow = it->at_tones.x_var > SLOW_PROGRESS * now.least_variance;
            it->damping = slow ? damping * SLOW_DAMPING : damping;
            assess_messages(d, changes, &now);
        }
        const bool last = ++d->report.iterations == d->max_iter ||
                          it->index + 1 == algorithm->max_steps || now.stuck;
        if (!algorithm->improves_steadily || now.settled || now.idle_steps > 0 || last)
            keep_if_best(d, &now);
        /* Once the tones are known, the residual is the best estimate of the noise. */
        const bool known =
            algorithm->passes_messages ? now.settled : (now.settled || last) && is_confident(d);
        if (known && residual_after_gain(d) > p->noise_var)
            gamp_problem_assume_noise(p, residual_after_gain(d), p->least_noise_var);
        if (now.settled && (now.unchanged || is_explained(d)))
            return true;
        if (last)
            return it->at_tones.x_var > 1.1f * now.least_variance;
    }
}

static void attempt_again(gamp_symbol_detector *d, const float *samples)
{
    gamp_problem *p = &d->problem;
    gamp_problem_load(p, samples, p->in_bins);
    gamp_problem_assume_noise(p, p->noise_var, RETRY_NOISE_SHARE * residual_after_gain(d));
    attempt(d, RETRY_DAMPING);
    gamp_problem_assume_noise(p, p->noise_var, 0.0f);
}

static void give_up(gamp_symbol_detector *d)
{
    const gamp_problem *p = &d->problem;
    memset(d->evidence.estimate, 0, p->plan->dims * sizeof(float));
    d->evidence.precision = 0.0f;
    d->evidence.tone_precision = NULL;
    gamp_constellation_decide(&p->constellation, &d->evidence, d->decided);
    d->report.noise_var = p->given_noise_var;
}

void gamp_symbol_detector_run(gamp_symbol_detector *d, const float *samples)
{
    gamp_problem *p = &d->problem;
    d->report = (gamp_symbol_report){.gain = 1.0f};
    d->residual = FLT_MAX;
    if (gamp_problem_load(p, samples, d->algorithm->step_with_channel != NULL)) {
        const bool worth_repeating = attempt(d, 1.0f) && d->algorithm->improves_steadily;
        if (worth_repeating && !has_converged(d) && d->report.iterations < d->max_iter)
            attempt_again(d, samples);
    }
    if (d->residual == FLT_MAX) {
        give_up(d);
        return;
    }
    d->report.converged = has_converged(d);
    if (d->report.converged && p->track_gain)
        d->residual = gamp_problem_fit_gain(p, d->decided);
    if (d->report.converged && d->algorithm->improves_steadily)
        gamp_symbol_detector_polish(d);
    d->report.gain = p->gain;
    d->report.residual =
        p->has_channel && !p->in_bins ? gamp_problem_residual(p, d->decided, true) : d->residual;
    const bool measured = p->given_noise_var == 0.0f && d->report.converged;
    d->report.noise_var = measured ? d->report.residual : gamp_problem_input_noise_var(p);
}

void gamp_symbol_detector_bits(const gamp_symbol_detector *d, uint8_t *bits)
{
    gamp_constellation_bits(&d->problem.constellation, d->decided, bits);
}
