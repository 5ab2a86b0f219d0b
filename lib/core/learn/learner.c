#include <gamp/learner.h>

#include "amplifier_model.h"
#include "core/tone_plan.h"
#include "core/vector.h"
#include <gamp/mapper.h>
#include <string.h>

/* The curve has a point every quarter of the rms, up to where samples are too rare to matter. */
#define REACH 4.0f
#define POINTS_ON_A_SIDE 16
#define FIRST_ROUNDS 8
/* A symbol that leaves this many times the usual misfit has wrong decisions, or a burst of noise.
 * Each such symbol makes the next more credible, up to a share of the received power that random
 * bits would not meet. */
#define OUTLIER 3.0
#define GROWING_DOUBT 1.05
#define MOST_DOUBT 0.15
#define LEAST_RELATIVE_MISFIT 1e-6

struct gamp_learner {
    gamp_arena arena, tables;
    gamp_tone_plan plan;
    gamp_learner_config config;
    gamp_mapper *mapper;
    gamp_amplifier_model model;
    gamp_equations curve_sums, tap_sums; /* of the symbols so far */
    gamp_equations curve_trial, tap_trial;
    float drive;
    double usual_misfit, doubt; /* per sample; 0 before the first symbol */
    float *sent, *received, *passband;
};

/* Changes nothing if it fails. */
static bool plan_tones(gamp_learner *l, const gamp_waveform *waveform, gamp_error *error)
{
    gamp_arena tables = {0};
    gamp_tone_plan plan;
    const bool valid =
        gamp_tone_plan_init(&plan, waveform, &tables, error) &&
        (!l->mapper || gamp_mapper_set_tone_map(l->mapper, waveform->tone_map, error) == GAMP_OK);
    gamp_arena_release(valid ? l->tables : tables);
    if (valid) {
        l->tables = tables;
        l->plan = plan;
    }
    return valid;
}

static void fill_passband(gamp_learner *l)
{
    for (size_t i = 0; i < l->plan.dims; i++)
        l->passband[i] = 1.0f;
    gamp_tone_plan_clear_unused(&l->plan, l->passband);
}

static bool init(gamp_learner *l, const gamp_waveform *waveform, const gamp_learner_config *given,
                 gamp_error *error)
{
    l->config = gamp_default_learner_config();
    l->drive = 1.0f;
    if ((given && !gamp_read_config(&l->config, given, "learner config", error)) ||
        !plan_tones(l, waveform, error))
        return false;
    const gamp_domain domain = l->plan.waveform.domain;
    const int fft_len = l->plan.waveform.fft_len;
    const gamp_model_shape shape = {domain, fft_len,
                                    (domain == GAMP_REAL ? 2 : 1) * POINTS_ON_A_SIDE + 1, REACH,
                                    l->config.tap_count};
    if (!gamp_check_int("tap_count", shape.tap_count, 1,
                        fft_len < GAMP_MAX_LEARNT_TAPS ? fft_len : GAMP_MAX_LEARNT_TAPS, error) ||
        !gamp_check_float("memory", l->config.memory, 1.0, 1e6, error) ||
        !gamp_model_init(&l->model, shape, &l->arena, error))
        return false;
    gamp_equations_init(&l->curve_sums, l->model.unknowns, &l->arena);
    gamp_equations_init(&l->curve_trial, l->model.unknowns, &l->arena);
    gamp_equations_init(&l->tap_sums, (size_t)shape.tap_count, &l->arena);
    gamp_equations_init(&l->tap_trial, (size_t)shape.tap_count, &l->arena);
    l->sent = gamp_arena_floats(&l->arena, gamp_block_symbols(&l->plan) * l->plan.dims);
    l->received = gamp_arena_floats(&l->arena, l->plan.dims);
    l->passband = gamp_arena_floats(&l->arena, l->plan.dims);
    if (!gamp_arena_ok(&l->arena, error))
        return false;
    fill_passband(l);
    l->mapper = gamp_mapper_create(waveform, error);
    return l->mapper != NULL;
}

gamp_learner *gamp_learner_create(const gamp_waveform *waveform, const gamp_learner_config *config,
                                  gamp_error *error)
{
    gamp_learner *learner = gamp_object_create(sizeof *learner, error);
    if (learner && init(learner, waveform, config, error))
        return learner;
    gamp_learner_destroy(learner);
    return NULL;
}

void gamp_learner_destroy(gamp_learner *l)
{
    if (!l)
        return;
    gamp_mapper_destroy(l->mapper);
    gamp_model_release(&l->model);
    gamp_arena_release(l->tables);
    gamp_arena_release(l->arena);
}

gamp_status gamp_learner_set_tone_map(gamp_learner *l, const gamp_tone_map *map, gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    gamp_waveform waveform = l->plan.waveform;
    waveform.tone_map = map;
    if (gamp_check_tone_map(map, &cause) && plan_tones(l, &waveform, &cause))
        fill_passband(l);
    return gamp_pass_on(&cause, error);
}

gamp_status gamp_learner_set_drive(gamp_learner *l, float drive_db, gamp_error *error)
{
    if (!gamp_check_float("drive_db", drive_db, -60.0, 60.0, error))
        return GAMP_INVALID_ARGUMENT;
    l->drive = powf(10.0f, drive_db / 20.0f);
    return GAMP_OK;
}

static double per_sample(const gamp_learner *l, float energy)
{
    const size_t dims = l->config.filtered ? l->plan.active_dims : l->plan.dims;
    return (double)energy * l->plan.waveform.domain / (double)dims;
}

static double misfit_of(gamp_learner *l, double power)
{
    return fmax(per_sample(l, gamp_model_misfit(&l->model)), LEAST_RELATIVE_MISFIT * power);
}

/* With the loaded symbol and that share of the earlier ones. */
static void refit(gamp_learner *l, double kept, double misfit)
{
    gamp_equations_copy(&l->tap_trial, &l->tap_sums, kept);
    gamp_model_add_to_taps(&l->model, 1.0 / misfit, &l->tap_trial);
    gamp_model_solve_taps(&l->model, &l->tap_trial);
    gamp_equations_copy(&l->curve_trial, &l->curve_sums, kept);
    gamp_model_add_to_curve(&l->model, 1.0 / misfit, &l->curve_trial);
    gamp_model_solve_curve(&l->model, &l->curve_trial);
}

static void remember(gamp_learner *l)
{
    const double complex gain = gamp_model_normalise(&l->model);
    gamp_equations_copy(&l->tap_sums, &l->tap_trial, 1.0);
    gamp_equations_rescale(&l->tap_sums, gain);
    gamp_equations_copy(&l->curve_sums, &l->curve_trial, 1.0);
    gamp_equations_rescale(&l->curve_sums, 1.0 / gain);
}

/* A short symbol leaves less than the noise, since the fit takes up some of its dimensions. */
static void learn_from_first(gamp_learner *l, double power)
{
    const double samples = 1.0 / per_sample(l, 1.0f);
    const double fitted = (double)l->model.unknowns + l->config.tap_count;
    double misfit = MOST_DOUBT * power;
    for (int round = 0; round < FIRST_ROUNDS; round++) {
        refit(l, 0.0, misfit);
        misfit = misfit_of(l, power) * samples / fmax(samples - fitted, 0.1 * samples);
    }
    l->usual_misfit = l->doubt = misfit * (1.0 + fitted / samples);
}

static bool learn_from_later(gamp_learner *l, double power)
{
    const double misfit = misfit_of(l, power);
    if (misfit > OUTLIER * l->doubt) {
        l->doubt = fmax(fmin(GROWING_DOUBT * l->doubt, MOST_DOUBT * power), l->usual_misfit);
        return false;
    }
    /* A poor symbol replaces only as much as it brings. */
    const double share = fmin(l->usual_misfit / misfit, 1.0) / l->config.memory;
    refit(l, exp(-share), misfit);
    l->usual_misfit *= pow(misfit / l->usual_misfit, 0.25);
    l->doubt = fmax(l->usual_misfit, misfit);
    return true;
}

static bool learn(gamp_learner *l, const float *sent, const float *samples)
{
    memcpy(l->received, samples, l->plan.dims * sizeof *samples);
    gamp_model_load(&l->model, sent, l->received, NULL, l->config.filtered ? l->passband : NULL);
    const double power = per_sample(l, gamp_model_received_energy(&l->model));
    if (!(power > 1e-11 && power < 1e11)) /* the taps that a detector takes */
        return false;
    if (l->usual_misfit == 0.0)
        learn_from_first(l, power);
    else if (!learn_from_later(l, power))
        return false;
    remember(l);
    return true;
}

size_t gamp_learner_process(gamp_learner *l, const float *samples, const uint8_t *bits,
                            size_t symbols)
{
    const size_t per_block = gamp_block_symbols(&l->plan), dims = l->plan.dims;
    size_t used = 0;
    for (size_t block = 0; block < symbols / per_block; block++) {
        gamp_mapper_process(l->mapper, bits + block * gamp_block_bits(&l->plan), per_block,
                            l->sent);
        gamp_scale(l->sent, l->sent, l->drive, per_block * dims);
        for (size_t i = 0; i < per_block; i++)
            used += learn(l, l->sent + i * dims, samples + (block * per_block + i) * dims);
    }
    return used;
}

size_t gamp_learner_curve(const gamp_learner *l, float *input, float *output, float *phase)
{
    gamp_model_write_curve(&l->model, input, output, phase);
    return (size_t)l->model.shape.points;
}

void gamp_learner_taps(const gamp_learner *l, float *taps)
{
    gamp_model_write_taps(&l->model, taps);
}
