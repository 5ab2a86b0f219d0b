#include "smoother.h"

#include "core/vector.h"
#include <math.h>

/* Akaike's criterion charges 2 for a term; a little more keeps chance peaks out. */
#define COST_OF_A_TERM 2.5
/* For the tail of the series, which is under the noise now but not once symbols are averaged. */
#define SPARE_TERMS 3

bool gamp_smoother_init(gamp_smoother *s, const gamp_preset *preset, gamp_arena *arena,
                        gamp_error *error)
{
    s->bins = gamp_preset_bins(preset);
    s->terms = preset->channel_terms;
    for (int n = 0; n < s->terms; n++)
        s->polynomials[n] = gamp_arena_floats(arena, s->bins);
    if (!gamp_arena_ok(arena, error))
        return false;
    /* The three-term recurrence of Gram's polynomials. */
    const double count = (double)s->bins;
    for (size_t i = 0; i < s->bins; i++) {
        double value = 1.0 / sqrt(count), before = 0.0, coupling = 0.0;
        for (int n = 1; n <= s->terms; n++) {
            s->polynomials[n - 1][i] = (float)value;
            const double sum = ((double)i - 0.5 * (count - 1.0)) * value - coupling * before;
            coupling = 0.5 * n * sqrt((count * count - n * n) / (4.0 * n * n - 1.0));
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

void gamp_smoother_add(const gamp_smoother *s, const float complex *rough, int terms, float weight,
                       float complex *smooth)
{
    float *restrict parts = (float *)smooth;
    for (int n = 0; n < terms; n++) {
        const float complex amount = weight * coefficient(s, rough, n);
        const float *restrict polynomial = s->polynomials[n];
        for (size_t i = 0; i < s->bins; i++) {
            parts[2 * i] += crealf(amount) * polynomial[i];
            parts[2 * i + 1] += cimagf(amount) * polynomial[i];
        }
    }
}
