#include "nonlinearity.h"

#include "vector.h"
#include <math.h>
#include <string.h>

#define REACH 7.0 /* deviations: no input is expected beyond */
#define INTEGRATION_STEPS 8192
/* Pieces are added until no point is further from them than this fraction of the output's rms,
 * errors counting less where the signal is rare. */
#define FIT_TOLERANCE 4e-3
/* The far rail is left out when its weight is below exp(-FAR_RAIL_EXPONENT). */
#define FAR_RAIL_EXPONENT 4.5f

static double complex to_complex(gamp_cfloat x)
{
    return x.re + I * x.im;
}

static gamp_piece piece_between(const gamp_curve_point *left, const gamp_curve_point *right)
{
    const double complex slope =
        (to_complex(right->output) - to_complex(left->output)) / (right->input - left->input);
    /* An anchor near zero keeps a far-off rail from costing precision. */
    const float anchor = fminf(fmaxf(0.0f, left->input), right->input);
    const double complex value = to_complex(left->output) + slope * ((double)anchor - left->input);
    return (gamp_piece){left->input,
                        right->input,
                        anchor,
                        {(float)creal(value), (float)cimag(value)},
                        {(float)creal(slope), (float)cimag(slope)}};
}

static double complex piece_value(const gamp_piece *piece, double input)
{
    return to_complex(piece->value) + to_complex(piece->slope) * (input - piece->anchor);
}

/* Ramer-Douglas-Peucker, worst point first. Returns how many indices it put in `kept`. */
static int choose_knots(const gamp_curve_points *points, double signal_var, double tolerance,
                        size_t *kept)
{
    int count = 2;
    kept[0] = 0;
    kept[1] = points->count - 1;
    for (; count < GAMP_MAX_PIECES - 1; count++) {
        double worst_error = tolerance;
        size_t worst = 0;
        int worst_piece = 0;
        for (int k = 0; k + 1 < count; k++) {
            const gamp_piece chord = piece_between(&points->at[kept[k]], &points->at[kept[k + 1]]);
            for (size_t i = kept[k] + 1; i < kept[k + 1]; i++) {
                const double input = points->at[i].input;
                const double miss =
                    cabs(to_complex(points->at[i].output) - piece_value(&chord, input)) *
                    fmax(exp(-input * input / (8.0 * signal_var)), 0.02);
                if (miss > worst_error) {
                    worst_error = miss;
                    worst = i;
                    worst_piece = k;
                }
            }
        }
        if (!worst)
            break;
        size_t *place = kept + worst_piece + 1;
        memmove(place + 1, place, (size_t)(kept + count - place) * sizeof *kept);
        *place = worst;
    }
    return count;
}

static void fit_pieces(gamp_nonlinearity *n, const gamp_curve_points *points, double signal_var)
{
    size_t kept[GAMP_MAX_PIECES];
    const int knots = choose_knots(points, signal_var, FIT_TOLERANCE * sqrtf(n->power), kept);
    const gamp_curve_point *first = points->at, *last = first + points->count - 1;
    n->piece_count = 0;
    if (n->domain == GAMP_REAL)
        n->pieces[n->piece_count++] =
            (gamp_piece){-INFINITY, first->input, first->input, first->output, {0.0f, 0.0f}};
    for (int k = 0; k + 1 < knots; k++)
        n->pieces[n->piece_count++] = piece_between(first + kept[k], first + kept[k + 1]);
    n->pieces[n->piece_count++] =
        (gamp_piece){last->input, INFINITY, last->input, last->output, {0.0f, 0.0f}};
}

/* A node of the midpoint rule over a Gaussian input, or over its Rayleigh amplitude. */
typedef struct {
    double input, weight, width;
} node;

static node node_at(gamp_domain domain, double signal_var, int step)
{
    const double start = domain == GAMP_REAL ? -REACH : 0.0;
    const double width = (REACH - start) / INTEGRATION_STEPS, x = start + (step + 0.5) * width;
    const double density = exp(-0.5 * x * x) * (domain == GAMP_REAL ? 1 / sqrt(2 * GAMP_PI) : x);
    return (node){x * sqrt(signal_var), density * width, width * sqrt(signal_var)};
}

static void decompose(gamp_nonlinearity *n, const gamp_curve_points *points, double signal_var)
{
    double complex correlation = 0.0;
    double mean = 0.0, power = 0.0, input_power = 0.0, slope_power = 0.0;
    for (int step = 0; step < INTEGRATION_STEPS; step++) {
        const node x = node_at(n->domain, signal_var, step);
        const double complex output = to_complex(gamp_curve_value(points, (float)x.input));
        const double complex rise =
            to_complex(gamp_curve_value(points, (float)(x.input + 0.5 * x.width))) -
            to_complex(gamp_curve_value(points, (float)(x.input - 0.5 * x.width)));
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

static void measure_model_error(gamp_nonlinearity *n, const gamp_curve_points *points,
                                double signal_var)
{
    const gamp_piece *piece = n->pieces;
    double sum = 0.0;
    for (int step = 0; step < INTEGRATION_STEPS; step++) {
        const node x = node_at(n->domain, signal_var, step);
        while (x.input > piece->end)
            piece++;
        sum += x.weight * gamp_power_of(to_complex(gamp_curve_value(points, (float)x.input)) -
                                        piece_value(piece, x.input));
    }
    n->model_error = (float)(sum / n->domain);
}

static void analyse(gamp_nonlinearity *n, float signal_var)
{
    const gamp_curve *curve = n->curve;
    const gamp_curve_points *points = gamp_curve_points_for(curve, n->domain);
    n->rail = curve->is_clipper && curve->low == -curve->high ? curve->high : 0.0f;
    n->peak = 0.0f;
    decompose(n, points, signal_var);
    fit_pieces(n, points, signal_var);
    if (!curve->is_clipper)
        measure_model_error(n, points, signal_var);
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
    if (n->domain == GAMP_COMPLEX)
        return n->kernels->envelope_posterior(q, n->pieces, n->piece_count);
    const float far_rail = 0.5f * n->rail * n->rail * (1.0f / q->prior_var + 1.0f / q->noise_var);
    if (q->tilt.re == 0.0f && far_rail > FAR_RAIL_EXPONENT)
        return n->kernels->near_rail_posterior(q, n->rail);
    return n->kernels->real_posterior(q, n->pieces, n->piece_count);
}
