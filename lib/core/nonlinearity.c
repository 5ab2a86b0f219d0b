#include "nonlinearity.h"

#include "input_nodes.h"
#include "vector.h"
#include <math.h>

/* The far rail is left out when its weight is below exp(-FAR_RAIL_EXPONENT). */
#define FAR_RAIL_EXPONENT 4.5f

static void decompose(gamp_nonlinearity *n, const gamp_curve_points *points, double signal_var)
{
    double complex correlation = 0.0;
    double mean = 0.0, power = 0.0, input_power = 0.0, slope_power = 0.0;
    for (int step = 0; step < GAMP_INPUT_NODES; step++) {
        const gamp_input_node x = gamp_input_node_at(n->domain, signal_var, step);
        const double complex output = gamp_widen(gamp_curve_value(points, (float)x.input));
        const double complex rise =
            gamp_widen(gamp_curve_value(points, (float)(x.input + 0.5 * x.width))) -
            gamp_widen(gamp_curve_value(points, (float)(x.input - 0.5 * x.width)));
        if (n->domain == GAMP_REAL)
            mean += x.weight * creal(output);
        else /* a change along the circle */
            slope_power += x.weight * gamp_power_of(output / x.input);
        slope_power += x.weight * gamp_power_of(rise / x.width);
        correlation += x.weight * output * x.input;
        power += x.weight * gamp_power_of(output);
        input_power += x.weight * x.input * x.input;
        n->peak = fmaxf(n->peak, (float)cabs(output));
    }
    const double complex gain = correlation / input_power;
    const double dims = n->domain;
    n->mean = (float)mean;
    n->gain = (gamp_cfloat){(float)creal(gain), (float)cimag(gain)};
    n->power = (float)(power / dims);
    n->slope_power = (float)(slope_power / dims);
    n->slope_var = (float)fmax(slope_power / dims - gamp_power_of(gain), 0.0);
    n->distortion_var =
        (float)fmax((power - mean * mean - gamp_power_of(gain) * input_power) / dims, 0.0);
}

static void analyse(gamp_nonlinearity *n, float signal_var)
{
    const gamp_curve *curve = n->curve;
    const gamp_curve_points *points = gamp_curve_points_for(curve, n->domain);
    n->rail = curve->is_clipper && curve->low == -curve->high ? curve->high : 0.0f;
    n->peak = 0.0f;
    decompose(n, points, signal_var);
    gamp_piece_fits_make(&n->fits, curve, n->domain, signal_var, n->power);
}

void gamp_nonlinearity_move_rails(gamp_nonlinearity *n, float threshold, float signal_var)
{
    gamp_curve_move_rails(n->curve, -threshold, threshold);
    analyse(n, signal_var);
}

bool gamp_nonlinearity_init(gamp_nonlinearity *n, const gamp_curve *curve, gamp_domain domain,
                            float signal_var, const gamp_kernels *kernels, gamp_error *error)
{
    *n = (gamp_nonlinearity){.kernels = kernels, .domain = domain};
    if (gamp_curve_check(curve, domain, error) != GAMP_OK)
        return false;
    n->curve = gamp_curve_create_driven(curve, 0.0f, error);
    if (!n->curve)
        return false;
    n->curve->kernels = kernels;
    analyse(n, signal_var);
    if (!(n->power - n->mean * n->mean > 1e-5f * n->power && n->power > 1e-12f))
        return gamp_refuse(error,
                           "the curve's output hardly varies (rms %g, mean %g) for an input of "
                           "rms 1; it must not be constant there",
                           sqrtf(n->power), n->mean);
    return true;
}

void gamp_nonlinearity_release(gamp_nonlinearity *n)
{
    gamp_curve_destroy(n->curve);
    n->curve = NULL;
}

double gamp_nonlinearity_crest_factor_db(const gamp_nonlinearity *n)
{
    return n->rail >= GAMP_FAR_RAIL
               ? INFINITY
               : 10.0 * log10((double)n->peak * n->peak / n->power / n->domain);
}

static gamp_curve_sums linear_posterior(const gamp_kernels *kernels, const gamp_curve_query *q)
{
    const gamp_cfloat slope = {1.0f - q->tilt.re, -q->tilt.im};
    const float slope_power = slope.re * slope.re + slope.im * slope.im;
    const float total = q->noise_var + slope_power * q->prior_var, pull = q->prior_var / total;
    const gamp_term input[] = {{q->prior_mean, {q->noise_var / total, 0.0f}},
                               {q->observed, {pull * slope.re, -pull * slope.im}}};
    kernels->mix(q->input_mean, input, 2, q->count);
    if (q->output_mean)
        kernels->mix(q->output_mean, &(gamp_term){q->input_mean, slope}, 1, q->count);
    const float variance = (float)q->count * pull * q->noise_var;
    return (gamp_curve_sums){
        variance, variance * slope_power, {variance * slope.re, variance * slope.im}};
}

gamp_curve_sums gamp_nonlinearity_posterior(const gamp_nonlinearity *n, const gamp_curve_query *q)
{
    if (n->rail >= GAMP_FAR_RAIL)
        return linear_posterior(n->kernels, q);
    const gamp_piece_fit *fit = gamp_piece_fits_choose(&n->fits, q->noise_var);
    if (n->domain == GAMP_COMPLEX)
        return n->kernels->envelope_posterior(q, fit->pieces, fit->count);
    const float input = n->rail * gamp_nearest_on_rail(q), output = n->rail - q->tilt.re * input;
    if (0.5f * (input * input / q->prior_var + output * output / q->noise_var) > FAR_RAIL_EXPONENT)
        return n->kernels->near_rail_posterior(q, n->rail);
    return n->kernels->real_posterior(q, fit->pieces, fit->count);
}
