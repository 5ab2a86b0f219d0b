#include "filter_fit.h"

#include "captures.h"
#include "core/learn/amplifier_model.h"
#include "core/vector.h"

/* The captures are cut into windowed blocks. A window this long hardly changes within the filter's
 * length, so it may as well come before the filter as behind it. */
#define LONGEST_BLOCK 4096
#define MOST_BLOCKS 128
#define ROUNDS 6

typedef struct {
    gamp_arena arena;
    gamp_amplifier_model model;
    gamp_equations curve_sums, tap_sums;
    const float *input;
    float *output;
    float *window, *windowed, *shaped;
} fitter;

static bool init(fitter *f, size_t samples, int points, int tap_count, gamp_error *error)
{
    size_t length = LONGEST_BLOCK;
    while (2 * length > samples)
        length /= 2;
    if ((size_t)tap_count > length / 2) {
        gamp_refuse(error, "the number of taps is %d; with %zu samples it may be %zu", tap_count,
                    samples, length / 2);
        return false;
    }
    const gamp_model_shape shape = {GAMP_COMPLEX, (int)length, points,
                                    gamp_peak_amplitude(f->input, samples), tap_count};
    if (!gamp_model_init(&f->model, shape, &f->arena, error))
        return false;
    gamp_equations_init(&f->curve_sums, f->model.unknowns, &f->arena);
    gamp_equations_init(&f->tap_sums, (size_t)tap_count, &f->arena);
    f->window = gamp_arena_floats(&f->arena, length);
    f->windowed = gamp_arena_floats(&f->arena, 2 * length);
    f->shaped = gamp_arena_floats(&f->arena, 2 * samples);
    if (!gamp_arena_ok(&f->arena, error))
        return false;
    for (size_t i = 0; i < length; i++)
        f->window[i] = (float)sin(GAMP_PI * ((double)i + 0.5) / (double)length);
    return true;
}

/* Adds blocks from all over the first `samples` to the curve's sums or the taps'. Returns the
 * misfit per sample. */
static double add_blocks(fitter *f, size_t samples, double noise, bool to_curve)
{
    const size_t length = (size_t)f->model.shape.block_len, overlapping = 2 * samples / length;
    const size_t blocks = overlapping < MOST_BLOCKS ? overlapping : MOST_BLOCKS;
    gamp_equations *sums = to_curve ? &f->curve_sums : &f->tap_sums;
    gamp_equations_copy(sums, sums, 0.0);
    double misfit = 0.0;
    for (size_t block = 0; block < blocks; block++) {
        const size_t start = 2 * ((samples - length) / (blocks - 1) * block);
        for (size_t i = 0; i < 2 * length; i++)
            f->windowed[i] = f->window[i / 2] * f->output[start + i];
        gamp_model_load(&f->model, f->input + start, f->windowed, f->window, NULL);
        (to_curve ? gamp_model_add_to_curve : gamp_model_add_to_taps)(&f->model, 1.0 / noise, sums);
        misfit += to_curve ? gamp_model_misfit(&f->model) : 0.0f;
    }
    return 2.0 * misfit / (double)(blocks * length);
}

static void fit_to(fitter *f, size_t samples)
{
    double noise = 0.01;
    for (int round = 0; round < ROUNDS; round++) {
        add_blocks(f, samples, noise, false);
        gamp_model_solve_taps(&f->model, &f->tap_sums);
        noise = fmax(add_blocks(f, samples, noise, true), 1e-8);
        gamp_model_solve_curve(&f->model, &f->curve_sums);
        gamp_model_normalise(&f->model);
    }
}

static bool apply_curve(fitter *f, gamp_sim_curve_fit *fit, gamp_error *error)
{
    gamp_model_write_curve(&f->model, fit->input, fit->output, fit->shift);
    gamp_curve *curve = gamp_curve_create_table(fit->input, fit->output, fit->shift,
                                                (size_t)f->model.shape.points, error);
    if (curve)
        gamp_curve_apply(curve, GAMP_COMPLEX, f->input, fit->samples, f->shaped);
    gamp_curve_destroy(curve);
    return curve != NULL;
}

/* By plain convolution, from sample `first` on, in dB of the output. Where the filter reaches past
 * the capture, nothing is counted. */
static double residual_db(fitter *f, size_t first, size_t samples, bool keep_residual)
{
    const size_t count = (size_t)f->model.shape.tap_count;
    const size_t lead = (size_t)gamp_model_lead(&f->model);
    float complex reversed[GAMP_MAX_LEARNT_TAPS], *output = (float complex *)f->output;
    for (size_t k = 0; k < count; k++)
        reversed[k] = (float complex)conj(f->model.taps[count - 1 - k]);
    double left = 0.0, energy = 0.0;
    for (size_t n = first; n < samples; n++) {
        float complex residual = 0.0f;
        if (n + lead + 1 >= count && n + lead < samples) {
            residual = output[n] - gamp_correlate(f->shaped + 2 * (n + lead + 1 - count),
                                                  (const float *)reversed, count);
            left += gamp_power_of(residual);
            energy += gamp_power_of(output[n]);
        }
        output[n] = keep_residual ? residual : output[n];
    }
    return 10.0 * log10(fmax(left / energy, 1e-15));
}

static void fit_both(fitter *f, gamp_sim_filter_fit *fit, gamp_error *error)
{
    const size_t samples = fit->curve.samples, training = samples - samples / 4;
    fit_to(f, training);
    if (!apply_curve(f, &fit->curve, error))
        return;
    fit->held_out_residual_db = residual_db(f, training, samples, false);
    fit_to(f, samples);
    if (!apply_curve(f, &fit->curve, error))
        return;
    fit->curve.residual_db = residual_db(f, 0, samples, true);
    fit->lead = gamp_model_lead(&f->model);
    for (int k = 0; k < f->model.shape.tap_count; k++)
        ((float complex *)fit->taps)[k] = (float complex)f->model.taps[k];
}

gamp_status gamp_sim_fit_filter(float *input, size_t input_samples, float *output,
                                size_t output_samples, int points, int tap_count,
                                gamp_sim_filter_fit *fit, gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    fitter f = {.input = input, .output = output};
    if (gamp_check_int("points", points, 2, GAMP_MAX_FILTER_FIT_POINTS, &cause) &&
        gamp_check_int("the number of taps", tap_count, 1, GAMP_MAX_LEARNT_TAPS, &cause) &&
        gamp_align_captures(input, input_samples, output, output_samples, true, &fit->curve,
                            &cause) &&
        init(&f, fit->curve.samples, points, tap_count, &cause))
        fit_both(&f, fit, &cause);
    gamp_model_release(&f.model);
    gamp_arena_release(f.arena);
    return gamp_pass_on(&cause, error);
}
