#include "codeword_detector.h"

#include <math.h>
#include <string.h>

#define ITERATIONS_PER_STEP 6
#define EAGER_ITERATIONS 24
#define ITERATIONS_ALONE 60
/* A codeword is given up after this many steps in which the tones' variance does not fall by 1%,
 * and the noise estimate does not move by 5%. Never giving up gains about 0.03 dB. */
#define MOST_IDLE_STEPS 5
#define LEAST_PROGRESS 0.01f
#define LEAST_LEARNING 0.05f
#define DECODED_RELATIVE_VAR 1e-5f

bool gamp_codeword_detector_init(gamp_codeword_detector *d, gamp_symbol_detector *symbols,
                                 const gamp_ldpc_room *room, gamp_arena *arena, gamp_error *error)
{
    d->symbols = symbols;
    return gamp_code_prior_init(&d->code, room, gamp_loop_problem(symbols->loop, 0)->kernels, arena,
                                error);
}

void gamp_codeword_detector_set_coding(gamp_codeword_detector *d, const gamp_coding *coding)
{
    gamp_code_prior_set(&d->code, coding);
}

static size_t dims_of(const gamp_codeword_detector *d)
{
    return d->code.coding->constellation->plan->dims;
}

static bool has_code_in_loop(const gamp_codeword_detector *d)
{
    return d->symbols->loop->algorithm->improves_steadily;
}

static void pass_milestone(gamp_codeword_detector *d)
{
    gamp_milestone now = {0}, *last = &d->milestone;
    for (size_t i = 0; i < d->code.prior.symbols; i++) {
        const gamp_symbol *symbol = &d->symbols->loop->symbols[i];
        now.tone_var += symbol->iteration.at_tones.x_var;
        now.log_noise_var += symbol->erased ? 0.0f : logf(symbol->problem.noise_var);
    }
    const float learnt =
        fabsf(now.log_noise_var - last->log_noise_var) / (float)d->code.prior.symbols;
    if (now.tone_var < (1.0f - LEAST_PROGRESS) * last->tone_var || learnt > LEAST_LEARNING)
        *last = now;
    else
        last->idle_steps++;
}

void gamp_codeword_detector_start(gamp_codeword_detector *d, bool eager)
{
    d->steps = 0;
    d->holds = d->audible = false;
    d->milestone = (gamp_milestone){.tone_var = INFINITY};
    gamp_code_prior_start(&d->code, eager ? EAGER_ITERATIONS : ITERATIONS_PER_STEP);
}

void gamp_codeword_detector_load(gamp_codeword_detector *d, size_t symbol, const float *samples)
{
    gamp_problem *p = gamp_loop_problem(d->symbols->loop, symbol);
    if (!gamp_loop_load(d->symbols->loop, symbol, samples, 1.0f))
        return;

    gamp_problem_doubt_loudness(p);
    d->audible = true;
}

bool gamp_codeword_detector_step(gamp_codeword_detector *d)
{
    if (!d->audible)
        return false;
    d->holds = gamp_loop_step(d->symbols->loop, 0, &d->code.prior);
    pass_milestone(d);
    return ++d->steps < d->symbols->max_iter && !d->holds &&
           d->milestone.idle_steps < MOST_IDLE_STEPS;
}

static gamp_symbol_report decode_in_loop(gamp_codeword_detector *d, const float *samples)
{
    gamp_codeword_detector_start(d, false);
    for (size_t i = 0; i < d->code.prior.symbols; i++)
        gamp_codeword_detector_load(d, i, samples + i * dims_of(d));
    while (gamp_codeword_detector_step(d))
        continue;
    return (gamp_symbol_report){.iterations = d->steps, .converged = d->holds};
}

static gamp_symbol_report decode_afterwards(gamp_codeword_detector *d, const float *samples)
{
    gamp_symbol_report report = {0};
    gamp_code_prior_start(&d->code, ITERATIONS_ALONE);
    for (size_t i = 0; i < d->code.prior.symbols; i++) {
        const int steps =
            gamp_symbol_detector_run(d->symbols, i, samples + i * dims_of(d)).iterations;
        report.iterations = steps > report.iterations ? steps : report.iterations;
        gamp_code_prior_take(&d->code, i, gamp_symbol_detector_soft_tones(d->symbols));
    }
    report.converged = gamp_code_prior_decode(&d->code);
    return report;
}

/* Means over the symbols that were not erased. */
static void measure(gamp_codeword_detector *d, gamp_symbol_report *report)
{
    gamp_loop *loop = d->symbols->loop;
    const float given_noise_var = gamp_loop_problem(loop, 0)->given_noise_var;
    float *decided = loop->symbols[0].iteration.decided;
    float count = 0.0f, residual = 0.0f, noise_var = 0.0f, gain = 0.0f;
    for (size_t i = 0; i < d->code.prior.symbols; i++) {
        gamp_problem *p = gamp_loop_problem(loop, i);
        if (loop->symbols[i].erased)
            continue;
        gamp_code_prior_decide(&d->code, i, decided);
        if (report->converged && p->track_gain)
            gamp_problem_fit_gain(p, decided);
        residual += gamp_problem_residual(p, decided, p->has_channel);
        noise_var += gamp_problem_input_noise_var(p);
        gain += p->gain;
        count++;
    }
    report->residual = residual / fmaxf(count, 1.0f);
    report->gain = count > 0.0f ? gain / count : 1.0f;
    report->noise_var = given_noise_var > 0.0f ? given_noise_var
                        : report->converged    ? report->residual
                                               : noise_var / fmaxf(count, 1.0f);
}

gamp_symbol_report gamp_codeword_detector_run(gamp_codeword_detector *d, const float *samples,
                                              uint8_t *bits, float *llrs)
{
    gamp_symbol_report report =
        has_code_in_loop(d) ? decode_in_loop(d, samples) : decode_afterwards(d, samples);
    measure(d, &report);
    d->can_cancel = has_code_in_loop(d) && report.converged;
    gamp_code_prior_message(&d->code, bits, llrs);
    return report;
}

void gamp_codeword_detector_cancel(gamp_codeword_detector *d)
{
    const size_t last = d->code.prior.symbols - 1;
    gamp_symbol *symbol = &d->symbols->loop->symbols[last];
    if (!d->can_cancel || symbol->erased || !has_code_in_loop(d))
        return;
    d->can_cancel = false;
    gamp_problem *p = &symbol->problem;
    gamp_iteration *it = &symbol->iteration;
    gamp_code_prior_decide(&d->code, last, it->decided);
    memcpy(it->at_tones.x_mean, it->decided, dims_of(d) * sizeof *it->decided);
    memset(it->tone_variance, 0, dims_of(d) * sizeof *it->tone_variance);
    it->at_tones.x_var = DECODED_RELATIVE_VAR * p->plan->signal_var;
    it->damping = 1.0f;
    const gamp_algorithm *algorithm = d->symbols->loop->algorithm;
    (p->in_bins ? algorithm->step_with_channel : algorithm->step)(p, it);
}

const float *gamp_codeword_detector_last_tones(const gamp_codeword_detector *d)
{
    return has_code_in_loop(d)
               ? d->symbols->loop->symbols[d->code.prior.symbols - 1].iteration.evidence.estimate
               : d->symbols->best.evidence.estimate;
}
