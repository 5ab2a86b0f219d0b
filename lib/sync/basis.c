#include "basis.h"

#include "core/vector.h"
#include <math.h>

/* Akaike's criterion charges 2 for a term; a little more keeps chance peaks out. */
#define COST_OF_A_TERM 2.5
/* For the tail of the series, which is under the noise now but not once symbols are averaged. */
#define SPARE_TERMS 3

bool gamp_basis_init(gamp_basis *s, size_t bins, int terms, const gamp_kernels *kernels,
                     gamp_arena *arena, gamp_error *error)
{
    float *polynomials[GAMP_MAX_CHANNEL_TERMS];
    s->kernels = kernels;
    s->bins = bins;
    s->terms = terms;
    for (int n = 0; n < s->terms; n++)
        s->polynomials[n] = polynomials[n] = gamp_arena_floats(arena, s->bins);
    s->by_tone = gamp_arena_floats(arena, s->bins * (size_t)s->terms);
    if (!gamp_arena_ok(arena, error))
        return false;
    /* The three-term recurrence of Gram's polynomials. */
    const double count = (double)s->bins;
    for (size_t i = 0; i < s->bins; i++) {
        double value = 1.0 / sqrt(count), before = 0.0, coupling = 0.0;
        for (int n = 1; n <= s->terms; n++) {
            polynomials[n - 1][i] = s->by_tone[i * (size_t)s->terms + (size_t)n - 1] = (float)value;
            const double sum = ((double)i - 0.5 * (count - 1.0)) * value - coupling * before;
            coupling = 0.5 * n * sqrt((count * count - n * n) / (4.0 * n * n - 1.0));
            s->couplings[n] = (float)coupling;
            before = value;
            value = sum / coupling;
        }
    }
    return true;
}

int gamp_basis_choose_terms(const gamp_basis *s, const float complex *rough, float noise_var)
{
    float complex terms[GAMP_MAX_CHANNEL_TERMS];
    gamp_basis_project(s, rough, s->terms, terms);
    double profit = 0.0, best_profit = 0.0;
    int best = 1;
    for (int n = 0; n < s->terms; n++) {
        profit += gamp_power_of(terms[n]) - COST_OF_A_TERM * noise_var;
        if (profit > best_profit) {
            best_profit = profit;
            best = n + 1;
        }
    }
    return best + SPARE_TERMS < s->terms ? best + SPARE_TERMS : s->terms;
}

void gamp_basis_project(const gamp_basis *s, const float complex *tones, int count,
                        float complex *terms)
{
    s->kernels->project_tones(s->polynomials, (size_t)count, (const float *)tones, s->bins,
                              (gamp_cfloat *)terms);
}

void gamp_basis_expand(const gamp_basis *s, const float complex *terms, int count,
                       float complex *tones)
{
    s->kernels->expand_terms(s->polynomials, (size_t)count, (const gamp_cfloat *)terms, s->bins,
                             (float *)tones);
}

void gamp_basis_add(const gamp_basis *s, const float complex *rough, int terms, float weight,
                    float complex *smooth)
{
    float complex amounts[GAMP_MAX_CHANNEL_TERMS];
    gamp_basis_project(s, rough, terms, amounts);
    for (int n = 0; n < terms; n++)
        amounts[n] *= weight;
    gamp_basis_expand(s, amounts, terms, smooth);
}
