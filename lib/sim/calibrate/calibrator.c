#include "calibrator.h"

#include "core/vector.h"
#include "pulse_fit.h"
#include "saturation.h"

_Static_assert(GAMP_CALIBRATION_POINTS == GAMP_PULSE_FIT_STEPS + 1, "a point for each step");

#define LEAST_PROMINENCE 1.25
/* Other pulses, such as the probe's at a wrong rate, can pass the search. They then fit as badly as
 * noise does, and unlike a weak probe they have no label. */
#define LEAST_UNLABELLED_SNR_DB 3.0
#define LEAST_PULSES (2 * GAMP_PROBE_LABEL_BITS)
/* Errors of the curve leak too. This much takes about 0.1 dB off an ACLR of 35 dB. */
#define MOST_ERROR_DB (-46.0)
/* Amplitudes. Coarse steps of the ADC look a little square too, but leave far more besides. */
#define MOST_SQUARENESS 0.004
#define SQUARENESS_PER_RESIDUAL 0.1
#define SMALL_SIGNAL 0.3 /* of the highest output */

struct gamp_sim_calibrator {
    gamp_arena arena;
    double centre; /* radians per sample */
    gamp_probe_pulse pulses[GAMP_PROBE_PULSES];
    gamp_probe_finder finder;
    gamp_pulse_fitter fitter;
    float complex *samples;
};

gamp_sim_calibrator *gamp_sim_calibrator_create(double centre, gamp_error *error)
{
    if (!gamp_check_float("centre", centre, -1e6, 1e6, error))
        return NULL;
    gamp_sim_calibrator *c = gamp_object_create(sizeof *c, error);
    if (!c)
        return NULL;
    c->centre = 2.0 * GAMP_PI * centre;
    gamp_probe_plan(c->pulses);
    c->samples = gamp_arena_alloc(&c->arena, GAMP_PROBE_LONGEST_STRETCH, sizeof *c->samples);
    if (gamp_probe_finder_init(&c->finder, c->pulses, &c->arena, error) &&
        gamp_pulse_fitter_init(&c->fitter, c->pulses, &c->arena, error))
        return c;
    gamp_sim_calibrator_destroy(c);
    return NULL;
}

void gamp_sim_calibrator_destroy(gamp_sim_calibrator *calibrator)
{
    if (!calibrator)
        return;
    gamp_probe_finder_release(&calibrator->finder);
    gamp_arena_release(calibrator->arena);
}

/* The DC would fill the envelope's nulls. */
static void remove_dc(float complex *samples, size_t count, double centre)
{
    const double complex onward = cexp(I * centre);
    double complex turn = 1.0, sum = 0.0;
    for (size_t n = 0; n < count; n++, turn *= onward)
        sum += samples[n] * conj(turn);
    turn = sum / (double)count;
    for (size_t n = 0; n < count; n++, turn *= onward)
        samples[n] -= (float complex)turn;
}

static void invert_spectrum(float complex *samples, size_t count)
{
    for (size_t n = 0; n < count; n++)
        samples[n] = conjf(samples[n]);
}

/* Leaves the samples the right way round. */
static bool find_carrier(gamp_sim_calibrator *c, size_t count, gamp_probe_place *place,
                         bool *is_inverted)
{
    gamp_probe_place other = *place;
    const double upright = gamp_probe_find_carrier(&c->finder, c->samples, count, place);
    invert_spectrum(c->samples, count);
    const double inverted = gamp_probe_find_carrier(&c->finder, c->samples, count, &other);
    *is_inverted = inverted > upright;
    if (*is_inverted)
        *place = other;
    else
        invert_spectrum(c->samples, count);
    return fmax(upright, inverted) > LEAST_PROMINENCE;
}

static void tabulate(const gamp_pulse_fit *fit, gamp_sim_calibration *r)
{
    double complex before = 0.0;
    for (int i = 1; i < GAMP_CALIBRATION_POINTS && cabs(fit->curve[i - 1]) < SMALL_SIGNAL; i++)
        before += fit->curve[i] * cabs(fit->curve[i]);
    for (int i = 1; i < GAMP_CALIBRATION_POINTS; i++) {
        r->input[i] = (float)(r->label.peak * gamp_pulse_fit_input(i));
        r->output[i] = (float)cabs(fit->curve[i]);
        r->phase[i] = r->phase[i - 1] + (float)carg(fit->curve[i] * conj(before));
        before = fit->curve[i];
    }
    r->raise_db = gamp_drive_to_saturation(r->input, r->output, GAMP_CALIBRATION_POINTS);
}

static gamp_probe_verdict judge(const gamp_pulse_fit *fit, gamp_sim_calibration *r)
{
    r->used_share = (double)fit->used / GAMP_PROBE_STEADY;
    if (fit->used < (size_t)LEAST_PULSES)
        return GAMP_PROBE_CUT;
    r->snr_db = -10.0 * log10(fit->residual + 1e-15);
    r->error_db = 10.0 * log10(fit->error + 1e-15);
    r->lacking_db = fmax(r->error_db - MOST_ERROR_DB, 0.0);
    const bool has_label = gamp_probe_read_label(fit->votes, &r->label);
    if (!has_label && r->snr_db < LEAST_UNLABELLED_SNR_DB)
        return GAMP_PROBE_MISSING;
    if (sqrt(fit->squareness) > MOST_SQUARENESS + SQUARENESS_PER_RESIDUAL * sqrt(fit->residual))
        return GAMP_PROBE_OVERLOADED;
    if (!(r->error_db <= MOST_ERROR_DB))
        return GAMP_PROBE_WEAK;
    if (!has_label)
        return GAMP_PROBE_CUT;
    tabulate(fit, r);
    return GAMP_PROBE_LEARNT;
}

void gamp_sim_calibrate(gamp_sim_calibrator *c, const float *samples, size_t count, bool is_last,
                        gamp_sim_calibration *r)
{
    *r = (gamp_sim_calibration){.verdict = GAMP_PROBE_MISSING};
    count = count < GAMP_PROBE_LONGEST_STRETCH ? count : GAMP_PROBE_LONGEST_STRETCH;
    c->fitter.kernels->copy_usable((float *)c->samples, samples, 2 * count);
    remove_dc(c->samples, count, c->centre);
    gamp_probe_place place = {0};
    if (!gamp_probe_find_start(&c->finder, c->samples, count, &place))
        return;
    r->start = place.start;
    if (!is_last && place.start + GAMP_PROBE_SAMPLES > (double)count) {
        r->verdict = GAMP_PROBE_UNFINISHED;
        return;
    }
    if (!find_carrier(c, count, &place, &r->is_inverted))
        return;
    const double sign = r->is_inverted ? -1.0 : 1.0;
    gamp_pulse_fit fit;
    gamp_fit_pulses(&c->fitter, c->samples, count, sign * c->centre, &place, &fit);
    r->carrier = sign * place.carrier / (2.0 * GAMP_PI);
    r->clock_error = place.step - 1.0;
    r->verdict = judge(&fit, r);
}
