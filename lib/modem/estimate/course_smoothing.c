/* From readings to estimates. How fast each thing moves is whatever makes its readings likeliest,
 * so a steady link averages over the whole codeword and a moving one over as much as it can. */
#include "course.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

/* A faster model must be this much likelier, as a log. */
#define COST_OF_HASTE 1.0f
#define SPEEDS 7

static const gamp_unrest UNREST[SPEEDS] = {
    {0.0f, 1e-6f, 0.0f},   {1e-5f, 3e-5f, 0.004f}, {1e-4f, 3e-4f, 0.012f}, {1e-3f, 2e-3f, 0.035f},
    {5e-3f, 0.01f, 0.09f}, {0.02f, 0.04f, 0.22f},  {0.1f, 0.16f, 0.5f}};

static float cost_of(const gamp_course *c, int first, int end, int speed)
{
    float cost = COST_OF_HASTE * (float)speed;
    for (int walk = first; walk < end; walk++) {
        const gamp_series series = gamp_course_series(c, walk, UNREST[speed]);
        cost += (walk < GAMP_FIRST_TERM ? 0.5f : 1.0f) * gamp_series_cost(&series);
    }
    return cost;
}

/* These walks share one speed. */
static void smooth(gamp_course *c, int first, int end)
{
    int best = 0;
    float least = INFINITY;
    for (int speed = 0; speed < SPEEDS && first != GAMP_TILT; speed++) {
        const float cost = cost_of(c, first, end, speed);
        if (cost > least + 10.0f * COST_OF_HASTE)
            break;
        best = cost < least ? speed : best;
        least = fminf(cost, least);
    }
    for (int walk = first; walk < end; walk++) {
        const gamp_series series = gamp_course_series(c, walk, UNREST[best]);
        c->last[walk] = gamp_series_smooth(&series, c->scratch, gamp_course_value(c, walk, 0));
    }
}

/* The terms were read against the level, phase and tilt that are in `spare_values`. A tilt, being
 * small, multiplies by a straight line, which moves each term to its two neighbours. */
static void carry_readings(gamp_course *c, size_t symbol)
{
    float moved[GAMP_FIRST_TERM];
    for (int walk = 0; walk < GAMP_FIRST_TERM; walk++)
        moved[walk] = crealf(*gamp_course_value(c, walk, symbol) -
                             c->spare_values[(size_t)walk * c->capacity + symbol]);
    const float middle =
        0.5f * (gamp_course_lever(c, 0) + gamp_course_lever(c, c->smoother->bins - 1));
    const float shrink = expf(-moved[GAMP_LEVEL]);
    const float complex factor =
        shrink * cexpf(-I * (moved[GAMP_PHASE] + middle * moved[GAMP_TILT]));
    const float tilt = moved[GAMP_TILT] / (float)c->geometry->highest_bin;
    const float *couplings = c->smoother->couplings;
    for (int term = 0; term < c->smoother->terms; term++) {
        const int walk = GAMP_FIRST_TERM + term;
        const float complex below = term > 0 ? *gamp_course_value(c, walk - 1, symbol) : 0.0f;
        const float complex above =
            term + 1 < c->terms ? *gamp_course_value(c, walk + 1, symbol) : 0.0f;
        const float complex spill = tilt * (couplings[term] * below + couplings[term + 1] * above);
        gamp_reading *reading = gamp_course_reading(c, walk, symbol);
        reading->value = factor * (reading->value + CMPLXF(cimagf(spill), -crealf(spill)));
        reading->precision /= shrink * shrink;
    }
}

void gamp_course_smooth(gamp_course *c)
{
    memcpy(c->spare_values, c->values, GAMP_FIRST_TERM * c->capacity * sizeof *c->values);
    for (int walk = 0; walk < GAMP_FIRST_TERM; walk++)
        smooth(c, walk, walk + 1);
    for (size_t symbol = 0; symbol < c->count; symbol++)
        carry_readings(c, symbol);
    gamp_course_weigh_terms(c);
    smooth(c, GAMP_FIRST_TERM, GAMP_FIRST_TERM + c->terms);
    for (int term = c->terms; term < c->smoother->terms; term++)
        memset(gamp_course_value(c, GAMP_FIRST_TERM + term, 0), 0, c->count * sizeof *c->values);
}
