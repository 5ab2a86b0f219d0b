/* From measurements to estimates. How fast each thing moves is whatever makes its measurements
 * likeliest, so a steady link averages over the whole codeword and a moving one over as much as it
 * can. */
#include "channel_tracker.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

/* A faster model must be this much likelier, as a log. */
#define COST_OF_HASTE 1.0f
#define SPEEDS 7

static const gamp_dynamics DYNAMICS[SPEEDS] = {
    {0.0f, 1e-6f, 0.0f},   {1e-5f, 3e-5f, 0.004f}, {1e-4f, 3e-4f, 0.012f}, {1e-3f, 2e-3f, 0.035f},
    {5e-3f, 0.01f, 0.09f}, {0.02f, 0.04f, 0.22f},  {0.5f, 0.16f, 0.5f}};

static float cost_of(const gamp_channel_tracker *t, int first, int end, int speed)
{
    float cost = COST_OF_HASTE * (float)speed;
    for (int state = first; state < end; state++) {
        const gamp_series series = gamp_tracker_series(t, state, DYNAMICS[speed]);
        cost += (state < GAMP_FIRST_TERM ? 0.5f : 1.0f) * gamp_series_cost(&series);
    }
    return cost;
}

/* These states share one speed. */
static void smooth(gamp_channel_tracker *t, int first, int end)
{
    int best = 0;
    float least = INFINITY;
    for (int speed = 0; speed < SPEEDS && first != GAMP_TILT; speed++) {
        const float cost = cost_of(t, first, end, speed);
        if (cost > least + 10.0f * COST_OF_HASTE)
            break;
        best = cost < least ? speed : best;
        least = fminf(cost, least);
    }
    for (int state = first; state < end; state++) {
        const gamp_series series = gamp_tracker_series(t, state, DYNAMICS[best]);
        t->last[state] = gamp_series_smooth(&series, t->scratch, gamp_tracker_value(t, state, 0));
    }
}

/* The terms were read against the level, phase and tilt that are in `spare_values`. A tilt, being
 * small, multiplies by a straight line, which moves each term to its two neighbours. */
static void carry_measurements(gamp_channel_tracker *t, size_t symbol)
{
    float moved[GAMP_FIRST_TERM];
    for (int state = 0; state < GAMP_FIRST_TERM; state++)
        moved[state] = crealf(*gamp_tracker_value(t, state, symbol) -
                              t->spare_values[(size_t)state * t->capacity + symbol]);
    const float middle = 0.5f * (gamp_tracker_band_position(t, 0) +
                                 gamp_tracker_band_position(t, t->basis->bins - 1));
    const float shrink = expf(-moved[GAMP_LEVEL]);
    const float complex factor =
        shrink * cexpf(-I * (moved[GAMP_PHASE] + middle * moved[GAMP_TILT]));
    const float tilt = moved[GAMP_TILT] / (float)t->geometry->highest_bin;
    const float *couplings = t->basis->couplings;
    for (int term = 0; term < t->basis->terms; term++) {
        const int state = GAMP_FIRST_TERM + term;
        const float complex below = term > 0 ? *gamp_tracker_value(t, state - 1, symbol) : 0.0f;
        const float complex above =
            term + 1 < t->terms ? *gamp_tracker_value(t, state + 1, symbol) : 0.0f;
        const float complex spill = tilt * (couplings[term] * below + couplings[term + 1] * above);
        gamp_measurement *measurement = gamp_tracker_measurement(t, state, symbol);
        measurement->value = factor * (measurement->value + CMPLXF(cimagf(spill), -crealf(spill)));
        measurement->precision /= shrink * shrink;
    }
}

void gamp_tracker_smooth(gamp_channel_tracker *t)
{
    memcpy(t->spare_values, t->values, GAMP_FIRST_TERM * t->capacity * sizeof *t->values);
    for (int state = 0; state < GAMP_FIRST_TERM; state++)
        smooth(t, state, state + 1);
    for (size_t symbol = 0; symbol < t->count; symbol++)
        carry_measurements(t, symbol);
    gamp_tracker_weigh_terms(t);
    smooth(t, GAMP_FIRST_TERM, GAMP_FIRST_TERM + t->terms);
    for (int term = t->terms; term < t->basis->terms; term++)
        memset(gamp_tracker_value(t, GAMP_FIRST_TERM + term, 0), 0, t->count * sizeof *t->values);
}
