#include "symbol_detector.h"

#include "stopping.h"
#include <string.h>

/* A second attempt is damped throughout, and takes this share of the first one's residual for
 * noise. In short symbols it removes a fifth to four fifths of the errors. */
#define RETRY_DAMPING 0.7f
#define RETRY_NOISE_SHARE 0.3f

bool gamp_symbol_detector_init(gamp_symbol_detector *d, gamp_loop *loop, int max_iter,
                               gamp_arena *arena, gamp_error *error)
{
    d->loop = loop;
    d->max_iter = max_iter;
    gamp_best_iterate_init(&d->best, loop->workspace.transform.dims, arena);
    return gamp_arena_ok(arena, error);
}

void gamp_symbol_detector_set_max_iter(gamp_symbol_detector *d, int max_iter)
{
    d->max_iter = max_iter;
}

static gamp_problem *problem_of(const gamp_symbol_detector *d)
{
    return gamp_loop_problem(d->loop, d->index);
}

/* For the baselines, which keep no variances of their own. */
static bool is_confident(gamp_symbol_detector *d)
{
    const gamp_problem *p = problem_of(d);
    if (p->given_noise_var > 0.0f)
        return false; /* nothing depends on it */
    const gamp_pam_sums sums = gamp_constellation_posterior(p->constellation, &d->best.evidence,
                                                            NULL, p->scratch[1], NULL);
    return sums.variance / (float)p->plan->dims * p->nonlinearity->slope_var <
           GAMP_HARMLESS_INTERFERENCE * gamp_best_iterate_misfit(&d->best, p);
}

/* Returns false if it got stuck at its best, where another attempt would only end again. */
static bool attempt(gamp_symbol_detector *d)
{
    const gamp_algorithm *algorithm = d->loop->algorithm;
    const gamp_iteration *it = &d->loop->symbols[d->index].iteration;
    gamp_problem *p = problem_of(d);
    gamp_plain_prior plain = gamp_plain_prior_start(p->constellation);
    gamp_progress now = gamp_progress_start();
    for (;;) {
        const bool unchanged = gamp_loop_step(d->loop, d->index, &plain.prior);
        gamp_progress_assess(&now, algorithm, p, it, plain.changes, unchanged);
        const bool last =
            ++d->report.iterations == d->max_iter || it->index == algorithm->max_steps || now.stuck;
        if (!algorithm->improves_steadily || now.settled || now.idle_steps > 0 || last)
            gamp_best_iterate_offer(&d->best, p, it, now.interference);
        /* Once the tones are known, the residual is the best estimate of the noise. */
        const bool known =
            algorithm->passes_messages ? now.settled : (now.settled || last) && is_confident(d);
        const float misfit = gamp_best_iterate_misfit(&d->best, p);
        if (known && misfit > p->noise_var)
            gamp_problem_assume_noise(p, misfit, p->least_noise_var);
        if (now.settled && (unchanged || gamp_best_iterate_explains(&d->best, p)))
            return true;
        if (last)
            return it->at_tones.x_var > 1.1f * now.least_variance;
    }
}

static void attempt_again(gamp_symbol_detector *d, const float *samples)
{
    gamp_problem *p = problem_of(d);
    gamp_loop_load(d->loop, d->index, samples, RETRY_DAMPING);
    gamp_problem_assume_noise(p, p->noise_var,
                              RETRY_NOISE_SHARE * gamp_best_iterate_misfit(&d->best, p));
    attempt(d);
    gamp_problem_assume_noise(p, p->noise_var, 0.0f);
}

static void conclude(gamp_symbol_detector *d)
{
    gamp_problem *p = problem_of(d);
    gamp_symbol_report *report = &d->report;
    report->converged = gamp_best_iterate_has_converged(&d->best, p);
    if (report->converged)
        gamp_best_iterate_fit_gain(&d->best, p);
    if (report->converged && d->loop->algorithm->improves_steadily)
        gamp_best_iterate_polish(&d->best, p);
    report->gain = p->gain;
    report->residual = gamp_problem_is_zero_forced(p)
                           ? gamp_problem_residual(p, d->best.decided, true)
                           : d->best.residual;
    const bool measured = p->given_noise_var == 0.0f && report->converged;
    report->noise_var = measured ? report->residual : gamp_problem_input_noise_var(p);
}

gamp_symbol_report gamp_symbol_detector_run(gamp_symbol_detector *d, size_t index,
                                            const float *samples)
{
    d->index = index;
    const gamp_problem *p = problem_of(d);
    d->report = (gamp_symbol_report){.gain = 1.0f, .noise_var = p->given_noise_var};
    gamp_best_iterate_forget(&d->best);
    if (gamp_loop_load(d->loop, index, samples, 1.0f)) {
        const bool worth_repeating = attempt(d) && d->loop->algorithm->improves_steadily;
        if (worth_repeating && !gamp_best_iterate_has_converged(&d->best, p) &&
            d->report.iterations < d->max_iter)
            attempt_again(d, samples);
    }
    if (gamp_best_iterate_exists(&d->best))
        conclude(d);
    else
        gamp_best_iterate_erase(&d->best, p);
    return d->report;
}

void gamp_symbol_detector_bits(const gamp_symbol_detector *d, uint8_t *bits)
{
    gamp_constellation_bits(problem_of(d)->constellation, d->best.decided, bits);
}

const gamp_evidence *gamp_symbol_detector_soft_tones(gamp_symbol_detector *d)
{
    if (gamp_best_iterate_exists(&d->best))
        gamp_best_iterate_calibrate(&d->best, problem_of(d), d->loop->algorithm);
    return &d->best.evidence;
}

void gamp_symbol_detector_llrs(gamp_symbol_detector *d, float *llrs)
{
    const gamp_constellation *constellation = problem_of(d)->constellation;
    if (!gamp_best_iterate_exists(&d->best)) {
        memset(llrs, 0, constellation->bits * sizeof *llrs);
        return;
    }
    gamp_constellation_llrs(constellation, gamp_symbol_detector_soft_tones(d), llrs);
    if (d->loop->algorithm->improves_steadily)
        gamp_temper_llrs(problem_of(d), d->report.iterations, d->report.converged, llrs);
}
