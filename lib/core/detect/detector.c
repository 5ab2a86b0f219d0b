/* The public detector: settings, and a symbol detector for each thread. */
#include <gamp/detector.h>

#include "bin_noise.h"
#include "codeword_detector.h"
#include "core/modulation.h"
#include "core/thread_pool.h"
#include "input_check.h"
#include <string.h>

#define MOST_REWEIGHINGS 4

typedef struct {
    const float *samples;
    size_t blocks;
    uint8_t *bits;
    float *llrs;
    gamp_symbol_report *reports;
} batch;

typedef struct {
    gamp_loop loop;
    gamp_symbol_detector symbols;
    gamp_codeword_detector *codewords; /* in the modulation's arena */
    gamp_bin_noise bin_noise;
} worker;

struct gamp_detector {
    gamp_arena arena;
    const gamp_kernels *kernels;
    gamp_modulation *modulation;
    const gamp_tone_plan *plan; /* the modulation's */
    gamp_nonlinearity nonlinearity;
    float *taps;
    size_t tap_count;
    float *bin_scales;
    bool has_bin_noise, learns_bin_noise;
    gamp_thread_pool *pool;
    worker *workers;
    int worker_count;
    batch batch;
    gamp_input_check input_check;
    const worker *last_worker; /* holds the last symbol: jobs start in order */
};

static bool is_coded(const gamp_detector *d)
{
    return gamp_modulation_is_coded(d->modulation);
}

/* Gives each worker a decoder for the code of `m`, or changes nothing. */
static bool init_codewords(gamp_detector *d, gamp_modulation *m, gamp_error *error)
{
    if (!gamp_modulation_is_coded(m))
        return true;
    gamp_ldpc_room room = {0};
    gamp_ldpc_make_room(&room, &m->coding.code, m->coding.labels);
    gamp_codeword_detector *all = gamp_arena_alloc(&m->arena, (size_t)d->worker_count, sizeof *all);
    bool valid = gamp_arena_ok(&m->arena, error);
    for (int i = 0; valid && i < d->worker_count; i++)
        valid =
            gamp_codeword_detector_init(&all[i], &d->workers[i].symbols, &room, &m->arena, error);
    for (int i = 0; valid && i < d->worker_count; i++) {
        gamp_codeword_detector_set_coding(&all[i], &m->coding);
        d->workers[i].codewords = &all[i];
    }
    return valid;
}

static bool init_workers(gamp_detector *d, const gamp_detector_config *config, gamp_error *error)
{
    d->workers = gamp_arena_alloc(&d->arena, (size_t)config->threads, sizeof *d->workers);
    d->taps = gamp_arena_floats(&d->arena, d->plan->dims);
    d->bin_scales = gamp_arena_floats(&d->arena, d->plan->dims);
    if (!gamp_arena_ok(&d->arena, error) ||
        !gamp_bin_noise_read(d->plan, NULL, 0, d->bin_scales, error))
        return false;
    d->last_worker = d->workers;
    const gamp_problem_setup setup = {.constellation = &d->modulation->constellation,
                                      .nonlinearity = &d->nonlinearity,
                                      .filtered = config->filtered != 0,
                                      .track_gain = config->track_gain != 0};
    const gamp_planning planning = config->repeatable ? GAMP_PLAN_REPEATABLE : GAMP_PLAN_MEASURED;
    while (d->worker_count < config->threads) {
        worker *w = &d->workers[d->worker_count++];
        if (!gamp_loop_init(&w->loop, &setup, gamp_block_symbols(d->plan), planning, &d->arena,
                            error) ||
            !gamp_symbol_detector_init(&w->symbols, &w->loop, config->max_iter, &d->arena, error) ||
            !gamp_bin_noise_init(&w->bin_noise, &w->loop, d->bin_scales, &d->arena, error))
            return false;
    }
    d->pool = gamp_thread_pool_create(config->threads, error);
    return d->pool && init_codewords(d, d->modulation, error);
}

static bool init(gamp_detector *d, const gamp_waveform *waveform, const gamp_curve *curve,
                 const gamp_detector_config *given, gamp_error *error)
{
    gamp_detector_config config = gamp_default_detector_config();
    if ((given && !gamp_read_config(&config, given, "detector config", error)) ||
        !gamp_check_int("max_iter", config.max_iter, 1, 1000, error) ||
        !gamp_check_int("threads", config.threads, 1, GAMP_MAX_THREADS, error))
        return false;
    d->kernels = gamp_kernels_select(config.kernels, error);
    d->modulation = d->kernels ? gamp_modulation_create(waveform, d->kernels, error) : NULL;
    if (!d->modulation)
        return false;
    d->plan = &d->modulation->plan;
    return gamp_detector_set_curve(d, curve, error) == GAMP_OK && init_workers(d, &config, error) &&
           gamp_input_check_init(&d->input_check, d->plan, &d->arena, error) &&
           gamp_detector_set_algorithm(d, config.algorithm, error) == GAMP_OK &&
           gamp_detector_set_noise_var(d, config.noise_var, error) == GAMP_OK &&
           gamp_detector_set_taps(d, config.taps, config.tap_count, error) == GAMP_OK;
}

gamp_detector *gamp_detector_create(const gamp_waveform *waveform, const gamp_curve *curve,
                                    const gamp_detector_config *config, gamp_error *error)
{
    gamp_detector *detector = gamp_object_create(sizeof *detector, error);
    if (detector && init(detector, waveform, curve, config, error))
        return detector;
    gamp_detector_destroy(detector);
    return NULL;
}

void gamp_detector_destroy(gamp_detector *d)
{
    if (!d)
        return;
    gamp_thread_pool_destroy(d->pool);
    for (int i = 0; i < d->worker_count; i++)
        gamp_loop_release(&d->workers[i].loop);
    gamp_nonlinearity_release(&d->nonlinearity);
    gamp_modulation_destroy(d->modulation);
    gamp_arena_release(d->arena);
}

gamp_status gamp_detector_set_curve(gamp_detector *d, const gamp_curve *curve, gamp_error *error)
{
    gamp_error cause;
    gamp_nonlinearity fresh;
    if (!gamp_nonlinearity_init(&fresh, curve, d->plan->waveform.domain, d->plan->signal_var,
                                d->kernels, &cause)) {
        gamp_nonlinearity_release(&fresh);
        return gamp_pass_on(&cause, error);
    }
    gamp_nonlinearity_release(&d->nonlinearity);
    d->nonlinearity = fresh;
    if (!is_coded(d))
        gamp_piece_fits_expect_no_code(&d->nonlinearity.fits);
    for (int i = 0; i < d->worker_count; i++)
        gamp_loop_set_modulation(&d->workers[i].loop, &d->modulation->constellation);
    return GAMP_OK;
}

gamp_status gamp_detector_set_noise_var(gamp_detector *d, float noise_var, gamp_error *error)
{
    if (!gamp_check_float("noise_var", noise_var, 0.0, 1e12, error))
        return GAMP_INVALID_ARGUMENT;
    for (int i = 0; i < d->worker_count; i++)
        gamp_loop_give_noise(&d->workers[i].loop, noise_var);
    return GAMP_OK;
}

gamp_status gamp_detector_set_taps(gamp_detector *d, const float *taps, size_t tap_count,
                                   gamp_error *error)
{
    const gamp_waveform *waveform = &d->plan->waveform;
    if (tap_count && !gamp_check_taps(waveform->domain, waveform->fft_len, taps, tap_count, error))
        return GAMP_INVALID_ARGUMENT;
    if (tap_count)
        memcpy(d->taps, taps, tap_count * waveform->domain * sizeof *taps);
    d->tap_count = tap_count;
    for (int i = 0; i < d->worker_count; i++)
        gamp_loop_set_taps(&d->workers[i].loop, taps, tap_count);
    return GAMP_OK;
}

gamp_status gamp_detector_set_tone_map(gamp_detector *d, const gamp_tone_map *map,
                                       gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    gamp_modulation *fresh = gamp_modulation_remap(d->modulation, map, &cause);
    if (!fresh || !init_codewords(d, fresh, &cause)) {
        gamp_modulation_destroy(fresh);
        return gamp_pass_on(&cause, error);
    }
    for (int i = 0; i < d->worker_count; i++) {
        gamp_loop_set_modulation(&d->workers[i].loop, &fresh->constellation);
        gamp_loop_set_taps(&d->workers[i].loop, d->taps, d->tap_count); /* for a new passband */
    }
    gamp_modulation_destroy(d->modulation);
    d->modulation = fresh;
    d->plan = &fresh->plan;
    return GAMP_OK;
}

static bool uses_ep(const gamp_detector *d)
{
    return d->workers->loop.algorithm == &gamp_algorithm_ep;
}

static void reset_bin_noise(gamp_detector *d)
{
    for (int i = 0; i < d->worker_count; i++)
        gamp_bin_noise_reset(&d->workers[i].bin_noise,
                             uses_ep(d) && (d->has_bin_noise || d->learns_bin_noise));
}

gamp_status gamp_detector_set_bin_noise(gamp_detector *d, const float *variances, size_t count,
                                        gamp_error *error)
{
    if (!gamp_bin_noise_read(d->plan, variances, count, d->bin_scales, error))
        return GAMP_INVALID_ARGUMENT;
    d->has_bin_noise = count > 0;
    reset_bin_noise(d);
    return GAMP_OK;
}

void gamp_detector_learn_bin_noise(gamp_detector *d, int learn)
{
    d->learns_bin_noise = learn != 0;
    reset_bin_noise(d);
}

gamp_status gamp_detector_set_algorithm(gamp_detector *d, const char *name, gamp_error *error)
{
    const gamp_algorithm *const algorithms[] = {&gamp_algorithm_ep, &gamp_algorithm_gamp,
                                                &gamp_algorithm_canceller,
                                                &gamp_algorithm_conventional, NULL};
    const gamp_algorithm *const *found = algorithms;
    while (*found && !(name && strcmp(name, (*found)->name) == 0))
        found++;
    if (!*found)
        return gamp_status_of(gamp_refuse(
            error, "algorithm is \"%.40s\"; it must be ep, gamp, canceller or conventional",
            name ? name : ""));
    for (int i = 0; i < d->worker_count; i++)
        gamp_loop_set_algorithm(&d->workers[i].loop, *found);
    reset_bin_noise(d);
    return GAMP_OK;
}

static bool finds_uneven_noise(const gamp_detector *d, worker *w, gamp_symbol_report report)
{
    if (!d->learns_bin_noise || !uses_ep(d) || report.iterations == 0 ||
        (is_coded(d) && report.converged))
        return false;
    float *decided = is_coded(d) ? w->loop.symbols[0].iteration.decided : w->symbols.best.decided;
    for (size_t i = 0; i < gamp_block_symbols(d->plan); i++) {
        if (is_coded(d))
            gamp_code_prior_decide(&w->codewords->code, i, decided);
        gamp_bin_noise_add(&w->bin_noise, i, decided);
    }
    return gamp_bin_noise_learn(&w->bin_noise);
}

static gamp_symbol_report detect(const gamp_detector *d, worker *w, const float *samples,
                                 uint8_t *bits, float *llrs)
{
    gamp_symbol_report report;
    int runs = 0, iterations = 0;
    do {
        report = is_coded(d) ? gamp_codeword_detector_run(w->codewords, samples, bits, llrs)
                             : gamp_symbol_detector_run(&w->symbols, 0, samples);
        iterations += report.iterations;
    } while (runs++ < MOST_REWEIGHINGS && finds_uneven_noise(d, w, report));
    if (bits && !is_coded(d))
        gamp_symbol_detector_bits(&w->symbols, bits);
    if (llrs && !is_coded(d))
        gamp_symbol_detector_llrs(&w->symbols, llrs);
    if (runs > 1)
        gamp_bin_noise_reset(&w->bin_noise, true);
    report.iterations = iterations;
    return report;
}

static void detect_block(void *context, int worker_index, size_t index)
{
    gamp_detector *d = context;
    worker *w = &d->workers[worker_index];
    const float *samples = d->batch.samples + index * gamp_block_symbols(d->plan) * d->plan->dims;
    const size_t first_bit = index * gamp_block_bits(d->plan);
    uint8_t *bits = d->batch.bits ? d->batch.bits + first_bit : NULL;
    float *llrs = d->batch.llrs ? d->batch.llrs + first_bit : NULL;
    const gamp_symbol_report report = detect(d, w, samples, bits, llrs);
    if (d->batch.reports)
        d->batch.reports[index] = report;
    if (index + 1 == d->batch.blocks)
        d->last_worker = w;
}

void gamp_detector_process(gamp_detector *d, const float *samples, size_t symbols, uint8_t *bits,
                           float *llrs, gamp_symbol_report *reports)
{
    d->batch = (batch){samples, symbols / gamp_block_symbols(d->plan), bits, llrs, reports};
    gamp_thread_pool_run(d->pool, detect_block, d, d->batch.blocks);
}

const char *gamp_detector_check_input(gamp_detector *d, const float *samples, size_t symbols,
                                      const gamp_symbol_report *reports)
{
    if (d->has_bin_noise || d->learns_bin_noise)
        return NULL; /* a jammer is no circular noise */
    const size_t per_block = gamp_block_symbols(d->plan);
    const char *fault = NULL;
    for (size_t i = 0; !fault && i < symbols - symbols % per_block; i++) {
        if (is_coded(d) && reports[i / per_block].converged)
            gamp_input_check_acquit(&d->input_check);
        else
            fault = gamp_input_check_add(&d->input_check, gamp_loop_problem(&d->workers->loop, 0),
                                         samples + i * d->plan->dims);
    }
    return fault;
}

void gamp_detector_last_tones(const gamp_detector *d, float *tones)
{
    const worker *w = d->last_worker;
    if (is_coded(d))
        gamp_codeword_detector_cancel(w->codewords);
    gamp_tone_plan_gather(d->plan,
                          is_coded(d) ? gamp_codeword_detector_last_tones(w->codewords)
                                      : w->symbols.best.evidence.estimate,
                          tones);
}
