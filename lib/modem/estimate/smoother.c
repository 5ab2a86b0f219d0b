#include "smoother.h"

#include "core/vector.h"
#include <math.h>

/* Akaike's criterion charges 2 for a term; a little more keeps chance peaks out. */
#define COST_OF_A_TERM 2.5
/* For the tail of the series, which is under the noise now but not once symbols are averaged. */
#define SPARE_TERMS 3

bool gamp_smoother_init(gamp_smoother *s, const gamp_geometry *geometry, gamp_arena *arena,
                        gamp_error *error)
{
    s->bins = gamp_geometry_bins(geometry);
    s->terms = geometry->channel_terms;
    for (int n = 0; n < s->terms; n++)
        s->polynomials[n] = gamp_arena_floats(arena, s->bins);
    s->by_tone = gamp_arena_floats(arena, s->bins * (size_t)s->terms);
    if (!gamp_arena_ok(arena, error))
        return false;
    /* The three-term recurrence of Gram's polynomials. */
    const double count = (double)s->bins;
    for (size_t i = 0; i < s->bins; i++) {
        double value = 1.0 / sqrt(count), before = 0.0, coupling = 0.0;
        for (int n = 1; n <= s->terms; n++) {
            s->polynomials[n - 1][i] = s->by_tone[i * (size_t)s->terms + (size_t)n - 1] =
                (float)value;
            const double sum = ((double)i - 0.5 * (count - 1.0)) * value - coupling * before;
            coupling = 0.5 * n * sqrt((count * count - n * n) / (4.0 * n * n - 1.0));
            s->couplings[n] = (float)coupling;
            before = value;
            value = sum / coupling;
        }
    }
    return true;
}

static float complex coefficient(const gamp_smoother *s, const float complex *values, int term)
{
    float complex sum = 0.0f;
    volk_32fc_32f_dot_prod_32fc(&sum, values, s->polynomials[term], (unsigned)s->bins);
    return sum;
}

int gamp_smoother_choose_terms(const gamp_smoother *s, const float complex *rough, float noise_var)
{
    double profit = 0.0, best_profit = 0.0;
    int best = 1;
    for (int n = 0; n < s->terms; n++) {
        profit += gamp_power_of(coefficient(s, rough, n)) - COST_OF_A_TERM * noise_var;
        if (profit > best_profit) {
            best_profit = profit;
            best = n + 1;
        }
    }
    return best + SPARE_TERMS < s->terms ? best + SPARE_TERMS : s->terms;
}

void gamp_smoother_project(const gamp_smoother *s, const float complex *tones, int count,
                           float complex *terms)
{
    for (int n = 0; n < count; n++)
        terms[n] = coefficient(s, tones, n);
}

void gamp_smoother_expand(const gamp_smoother *s, const float complex *terms, int count,
                          float complex *tones)
{
    float *restrict parts = (float *)tones;
    for (int n = 0; n < count; n++) {
        const float complex amount = terms[n];
        const float *restrict polynomial = s->polynomials[n];
        for (size_t i = 0; i < s->bins; i++) {
            parts[2 * i] += crealf(amount) * polynomial[i];
            parts[2 * i + 1] += cimagf(amount) * polynomial[i];
        }
    }
}

void gamp_smoother_add(const gamp_smoother *s, const float complex *rough, int terms, float weight,
                       float complex *smooth)
{
    float complex amounts[GAMP_MAX_CHANNEL_TERMS];
    for (int n = 0; n < terms; n++)
        amounts[n] = weight * coefficient(s, rough, n);
    gamp_smoother_expand(s, amounts, terms, smooth);
}
