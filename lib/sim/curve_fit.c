#include "curve_fit.h"

#include "captures.h"
#include "core/vector.h"
#include <math.h>

/* The output turned back by the input's phase, and where its amplitude lies between two points. */
typedef struct {
    int left;
    double along;
    double complex level;
} observation;

static observation observe(float complex input, float complex output, double step, int points)
{
    const double amplitude = cabs(input), position = amplitude / step;
    const int left = (int)fmin(position, points - 2);
    return (observation){left, position - left, output * conj(input) / fmax(amplitude, 1e-30)};
}

/* Least squares over evenly spaced points, the first fixed at the origin. The normal equations are
 * tridiagonal. A weak pull between neighbours bridges amplitudes with no samples. */
static void fit_levels(const float complex *input, const float complex *output, size_t samples,
                       double step, int points, double complex *level)
{
    const double pull = 0.05;
    double diagonal[GAMP_MAX_FIT_POINTS] = {0}, upper[GAMP_MAX_FIT_POINTS] = {0};
    for (int k = 0; k + 1 < points; k++) {
        diagonal[k] += pull;
        diagonal[k + 1] += pull;
        upper[k] -= pull;
    }
    for (size_t i = 0; i < samples; i++) {
        const observation o = observe(input[i], output[i], step, points);
        diagonal[o.left] += (1.0 - o.along) * (1.0 - o.along);
        diagonal[o.left + 1] += o.along * o.along;
        upper[o.left] += o.along * (1.0 - o.along);
        level[o.left] += (1.0 - o.along) * o.level;
        level[o.left + 1] += o.along * o.level;
    }
    for (int k = 2; k < points; k++) {
        const double factor = upper[k - 1] / diagonal[k - 1];
        diagonal[k] -= factor * upper[k - 1];
        level[k] -= factor * level[k - 1];
    }
    for (int k = points - 1; k > 0; k--)
        level[k] = (level[k] - (k + 1 < points ? upper[k] * level[k + 1] : 0.0)) / diagonal[k];
    level[0] = 0.0;
}

static void fit_table(const float complex *input, const float complex *output, int points,
                      gamp_sim_curve_fit *fit)
{
    double error = 0.0, energy = 0.0;
    const double step =
        (double)gamp_peak_amplitude((const float *)input, fit->samples) / (points - 1);
    double complex level[GAMP_MAX_FIT_POINTS] = {0};
    fit_levels(input, output, fit->samples, step, points, level);
    for (size_t i = 0; i < fit->samples; i++) {
        const observation o = observe(input[i], output[i], step, points);
        error +=
            gamp_power_of(o.level - (1.0 - o.along) * level[o.left] - o.along * level[o.left + 1]);
        energy += gamp_power_of(o.level);
    }
    fit->residual_db = 10.0 * log10(fmax(error / energy, 1e-15));
    for (int k = 0; k < points; k++) {
        fit->input[k] = (float)(k * step);
        fit->output[k] = (float)cabs(level[k]);
        fit->shift[k] = (float)carg(level[k ? k : 1]);
    }
}

gamp_status gamp_sim_fit_curve(float *input, size_t input_samples, float *output,
                               size_t output_samples, int points, gamp_sim_curve_fit *fit,
                               gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    if (gamp_check_int("points", points, 2, GAMP_MAX_FIT_POINTS, &cause) &&
        gamp_align_captures(input, input_samples, output, output_samples, false, fit, &cause))
        fit_table((const float complex *)input, (const float complex *)output, points, fit);
    return gamp_pass_on(&cause, error);
}
