#include "state_evolution.h"

#include <gamp/detector.h>
#include <math.h>

#define NODE_DIMS 8192
#define CURVE_TABLE_SIZE 22
#define CURVE_TABLE_STEP 0.35 /* in log variance, down from the signal's */
/* The tone table covers level separations from 0.05 to 14 deviations. */
#define LOWEST_LOG_SHARPNESS (-6.0)
#define TONE_TABLE_STEP 0.044

#define LUCK_STEP 0.125
#define LUCK_STEPS 56

/* State evolution is exact for endless symbols. In a finite one the precision that the curve offers
 * while tones are undecided scatters by this much, and an unlucky symbol stalls. The constants fit
 * the simulated waterfalls of 4- to 256-QAM for 64 to 4096 dimensions. */
static double relative_scatter(const gamp_nonlinearity *n, double dims)
{
    const double clipped_share =
        fmax(n->slope_var / n->slope_power, 0.01); /* few peaks vary more */
    return (fmax(2.1, 1.15 / sqrt(clipped_share)) + 6.0 / sqrt(dims)) / sqrt(dims);
}

static double tail_probability(double x)
{
    return 0.5 * erfc(x / sqrt(2.0));
}

double gamp_pam_ber(int levels, double separation)
{
    double wrong_bits = 0.0;
    for (int sent = 0; sent < levels; sent++) {
        for (int seen = sent + 1; seen < levels; seen++) {
            const double beyond =
                seen + 1 < levels ? tail_probability((seen - sent + 0.5) * separation) : 0.0;
            const int label_change = (sent ^ (sent >> 1)) ^ (seen ^ (seen >> 1));
            wrong_bits += 2.0 * __builtin_popcount((unsigned)label_change) *
                          (tail_probability((seen - sent - 0.5) * separation) - beyond);
        }
    }
    return wrong_bits / (levels * log2(levels));
}

static double gaussian_quantile(double probability)
{
    const double tail = fmax(fmin(probability, 1.0 - probability), 1e-12);
    double x = 0.0;
    for (double step = 1.0; fabs(step) > 1e-6; x += step) { /* Newton on the log of the tail */
        const double beyond = tail_probability(x);
        step = log(beyond / tail) * beyond * sqrt(2.0 * GAMP_PI) * exp(0.5 * x * x);
    }
    return probability < 0.5 ? -x : x;
}

/* The prior takes equally likely values in order (by symmetry, real ones for complex samples), and
 * the rest follow a Kronecker sequence, which covers the space far more evenly than chance. */
static void place_nodes(gamp_state_evolution *se)
{
    const double turns[] = {0.6180339887, 0.4142135624, 0.7320508076, 0.3166247904, 0.6457513111};
    const size_t width = se->plan.waveform.domain == GAMP_REAL ? 1 : 2, samples = NODE_DIMS / width;
    for (size_t i = 0; i < samples; i++) {
        const double place = (double)i + 0.5, share = place / (double)samples;
        se->prior_nodes[i * width] =
            (float)(width == 1 ? gaussian_quantile(share) : sqrt(-2.0 * log(share)));
        for (size_t part = 0; part < width; part++) {
            const size_t k = i * width + part;
            se->error_nodes[k] = (float)gaussian_quantile(fmod(place * turns[2 * part], 1.0));
            se->noise_nodes[k] = (float)gaussian_quantile(fmod(place * turns[2 * part + 1], 1.0));
            se->tone_nodes[k] =
                (float)(sqrt(2.0) * cos(GAMP_PI * (2.0 * place * turns[4] - 0.5 * (double)part)));
        }
    }
}

/* The trapezoid rule over the noise, for each level of one half of the constellation. */
static double tone_error_var(gamp_state_evolution *se, double precision)
{
    enum { STEPS = 161 };
    const gamp_constellation *c = &se->constellation;
    const gamp_pam_query query = {c->levels,        c->spacing, se->observed, NULL,
                                  (float)precision, STEPS,      NULL,         {0}};
    double sum = 0.0, weights = 0.0;
    for (int level = 0; level < c->levels / 2; level++) {
        for (int i = 0; i < STEPS; i++)
            se->observed[i] =
                (float)((level + 0.5) * c->spacing + (0.1 * i - 8.0) / sqrt(precision));
        se->kernels->pam_posterior(&query, se->prior, se->posterior);
        for (int i = 0; i < STEPS; i++) {
            const double weight = exp(-0.5 * (0.1 * i - 8.0) * (0.1 * i - 8.0));
            sum += weight * se->posterior[i];
            weights += weight;
        }
    }
    return sum / weights * (double)se->plan.active_dims / (double)se->plan.dims + 1e-15;
}

gamp_state_evolution *gamp_state_evolution_create(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_state_evolution *se = gamp_object_create(sizeof *se, error);
    if (!se)
        return NULL;
    float **arrays[] = {&se->prior_nodes, &se->error_nodes, &se->noise_nodes, &se->tone_nodes,
                        &se->prior,       &se->observed,    &se->posterior};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(&se->arena, NODE_DIMS);
    se->kernels = gamp_kernels_select(NULL, error);
    if (!se->kernels || !gamp_tone_plan_init(&se->plan, waveform, &se->arena, error) ||
        !gamp_constellation_init(&se->constellation, &se->plan, se->kernels, &se->arena, error)) {
        gamp_state_evolution_destroy(se);
        return NULL;
    }
    place_nodes(se);
    const double spacing = se->constellation.spacing;
    for (int i = 0; i < GAMP_TONE_TABLE_SIZE; i++) {
        const double precision =
            exp(LOWEST_LOG_SHARPNESS + i * TONE_TABLE_STEP) / spacing / spacing;
        se->tone_reply[i] =
            -log(fmax(1.0 / tone_error_var(se, precision) - precision, 1.0 / se->plan.signal_var));
    }
    return se;
}

void gamp_state_evolution_destroy(gamp_state_evolution *se)
{
    if (se)
        gamp_arena_release(se->arena);
}

static void combine(const gamp_state_evolution *se, float *out, const float *base, double scale,
                    const float *nodes, double variance)
{
    const gamp_term terms[] = {{base, {(float)scale, 0.0f}},
                               {nodes, {(float)sqrt(variance), 0.0f}}};
    se->kernels->mix(out, terms, 2, NODE_DIMS);
}

static void apply(const gamp_nonlinearity *n, float *values)
{
    gamp_curve_apply(n->curve, n->domain, values, NODE_DIMS / n->domain, values);
}

/* The precision that the curve sends to the tones, given a prior of this variance. */
static double curve_reply(gamp_state_evolution *se, const gamp_nonlinearity *n, double prior_var,
                          double noise_var)
{
    combine(se, se->prior, se->prior, 0.0, se->prior_nodes, se->plan.signal_var - prior_var);
    combine(se, se->observed, se->prior, 1.0, se->error_nodes, prior_var);
    apply(n, se->observed);
    combine(se, se->observed, se->observed, 1.0, se->noise_nodes, noise_var);
    const gamp_curve_query query = {se->prior,
                                    se->observed,
                                    (float)prior_var,
                                    (float)noise_var,
                                    {0.0f, 0.0f},
                                    se->posterior,
                                    NULL,
                                    NODE_DIMS,
                                    false};
    const double posterior_var = gamp_nonlinearity_posterior(n, &query).input_var / NODE_DIMS;
    return fmax(1.0 / posterior_var - 1.0 / prior_var, 1e-9);
}

/* slope_power across the finite change that one wrong level makes. It scatters from symbol to
 * symbol, the more so the fewer samples it comes from. */
static double distance_gain(gamp_state_evolution *se, const gamp_nonlinearity *n, double *scatter)
{
    const double change_var = pow(se->constellation.spacing, 2.0) / (double)se->plan.dims;
    combine(se, se->prior, se->prior, 0.0, se->prior_nodes, se->plan.signal_var);
    combine(se, se->observed, se->prior, 1.0, se->tone_nodes, change_var);
    apply(n, se->prior);
    apply(n, se->observed);
    double sum = 1e-30, squares = 0.0;
    for (size_t i = 0; i < NODE_DIMS; i++) {
        const double change = se->observed[i] - se->prior[i];
        sum += change * change;
        squares += change * change * change * change;
    }
    const double sinusoid = 1.5; /* the part that the change's own fixed shape explains */
    *scatter =
        sqrt(fmax(squares * NODE_DIMS / (sum * sum) - sinusoid, 0.0) / (double)se->plan.dims);
    return sum / NODE_DIMS / change_var;
}

static double interpolate(const double *table, int size, double position)
{
    const double inside = fmin(fmax(position, 0.0), size - 1.0001);
    const int left = (int)inside;
    return table[left] + (inside - left) * (table[left + 1] - table[left]);
}

double gamp_state_evolution_ber(gamp_state_evolution *se, const gamp_nonlinearity *n,
                                double ebn0_db)
{
    const double dims = (double)se->plan.dims, spacing = se->constellation.spacing;
    const double noise_var =
        0.5 * n->power * dims / (double)se->constellation.bits * pow(10.0, -ebn0_db / 10.0);
    double distance_scatter = 0.0;
    const double best_precision = distance_gain(se, n, &distance_scatter) / noise_var;
    double log_reply[CURVE_TABLE_SIZE];
    for (int i = 0; i < CURVE_TABLE_SIZE; i++)
        log_reply[i] =
            log(curve_reply(se, n, se->plan.signal_var * exp(-i * CURVE_TABLE_STEP), noise_var));
    /* Past the table, the precision approaches its limit linearly in the variance. */
    const double lowest_log_var = -(CURVE_TABLE_SIZE - 1) * CURVE_TABLE_STEP;

    const double scatter = fmax(relative_scatter(n, dims), distance_scatter);
    double ber = 0.0;
    for (int step = -LUCK_STEPS; step <= LUCK_STEPS; step++) {
        const double luck = step * LUCK_STEP;
        double log_var = 0.0, precision = 0.0; /* relative to the signal's variance */
        for (int i = 0; i < gamp_default_detector_config().max_iter; i++) {
            precision = exp(interpolate(log_reply, CURVE_TABLE_SIZE, -log_var / CURVE_TABLE_STEP));
            const double undecided = exp(fmin(log_var - lowest_log_var, 0.0));
            precision =
                fmin(undecided * precision + (1.0 - undecided) * best_precision, best_precision);
            const double shortfall = 1.0 - precision / best_precision;
            precision *= exp(luck * shortfall * scatter);
            const double sharpness = log(precision * spacing * spacing);
            log_var = interpolate(se->tone_reply, GAMP_TONE_TABLE_SIZE,
                                  (sharpness - LOWEST_LOG_SHARPNESS) / TONE_TABLE_STEP) -
                      log((double)se->plan.signal_var);
        }
        /* Wilson and Hilferty's form of a sum of squares. */
        precision *= pow(fmax(1.0 + luck * distance_scatter / 3.0, 0.0), 3.0);
        ber += gamp_pam_ber(se->constellation.levels, spacing * sqrt(precision)) * LUCK_STEP *
               exp(-0.5 * luck * luck) / sqrt(2.0 * GAMP_PI);
    }
    return ber;
}
