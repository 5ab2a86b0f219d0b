#include "basis.h"

#include "core/vector.h"
#include <math.h>

/* Akaike's criterion charges 2 for a term; a little more keeps chance peaks out. */
#define COST_OF_A_TERM 2.5
/* For the tail of the series, which is under the noise now but not once symbols are averaged. */
#define SPARE_TERMS 3
/* Polynomials past pi * band * delay, and cosines past the delay, that an echo needs. */
#define TAIL_POLYNOMIALS 6
#define TAIL_COSINES 8
#define EDGE_TERMS 8

/* By the three-term recurrence of Gram's polynomials. */
static void make_polynomials(gamp_basis *s, float *const *shapes, int terms)
{
    const double count = (double)s->bins;
    for (size_t i = 0; i < s->bins; i++) {
        double value = 1.0 / sqrt(count), before = 0.0, coupling = 0.0;
        for (int n = 1; n <= terms; n++) {
            shapes[n - 1][i] = s->by_tone[i * (size_t)s->terms + (size_t)n - 1] = (float)value;
            const double sum = ((double)i - 0.5 * (count - 1.0)) * value - coupling * before;
            coupling = 0.5 * n * sqrt((count * count - n * n) / (4.0 * n * n - 1.0));
            s->couplings[n] = (float)coupling;
            before = value;
            value = sum / coupling;
        }
    }
}

/* An echo between two cosines' delays has a tail beyond the last, which lies at the band's edges.
 * All such tails are nearly sums of a few, so these terms are what the others leave of some echoes.
 * `tones` is scratch. */
static void make_edge_terms(gamp_basis *s, float *const *shapes, float complex *tones)
{
    const size_t width = s->cosines.width;
    for (int edge = 0; edge < EDGE_TERMS; edge++) {
        const int term = s->cosines.count + edge, pair = edge / 2;
        const double delay = s->reach - 0.5 - 8.0 * pair * pair;
        for (size_t i = 0; i < s->bins; i++)
            tones[i] = (float)cos(
                GAMP_PI * (delay * (((double)i + 0.5) / (double)width - 0.5) + 0.5 * (edge % 2)));
        for (int round = 0; round < 2; round++) /* the second takes the first's rounding away */
            gamp_basis_add(s, tones, term, -1.0f, tones);
        const float scale = 1.0f / sqrtf(gamp_energy((const float *)tones, 2 * width));
        for (size_t i = 0; i < s->bins; i++)
            shapes[edge][i] = s->by_tone[i * (size_t)s->terms + (size_t)term] =
                scale * crealf(tones[i]);
    }
}

static bool make_cosines(gamp_basis *s, float *const *shapes, gamp_arena *arena, gamp_error *error)
{
    float complex *tones = (float complex *)gamp_arena_floats(arena, 2 * s->bins);
    const int count = s->terms - EDGE_TERMS;
    if (!gamp_cosines_init(&s->cosines, s->bins - 1, count, s->kernels, arena, error))
        return false;
    for (size_t i = 0; i < s->bins; i++)
        gamp_cosines_at(&s->cosines, i, s->by_tone + i * (size_t)s->terms);
    for (int n = 1; n < count; n++)
        s->couplings[n] = gamp_cosines_coupling(&s->cosines, n);
    s->terms_per_sample = 1.0f;
    s->reach = (float)(count - TAIL_COSINES);
    make_edge_terms(s, shapes, tones);
    return true;
}

bool gamp_basis_init(gamp_basis *s, size_t bins, int fft_len, int terms,
                     const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    const bool has_cosines = terms > GAMP_MOST_POLYNOMIALS;
    float *shapes[GAMP_MOST_POLYNOMIALS];
    *s = (gamp_basis){.kernels = kernels, .bins = bins, .terms = terms};
    for (int n = 0; n < (has_cosines ? EDGE_TERMS : terms); n++)
        s->shapes[n] = shapes[n] = gamp_arena_floats(arena, bins);
    s->by_tone = gamp_arena_floats(arena, bins * (size_t)terms);
    if (!gamp_arena_ok(arena, error))
        return false;
    if (has_cosines)
        return gamp_check_int("the number of bins", (long)bins, fft_len / 2 + 1, fft_len / 2 + 1,
                              error) &&
               make_cosines(s, shapes, arena, error);
    s->terms_per_sample = (float)GAMP_PI * ((float)bins / (float)fft_len);
    s->reach = (float)(terms - TAIL_POLYNOMIALS) / s->terms_per_sample;
    make_polynomials(s, shapes, terms);
    return true;
}

void gamp_basis_release(gamp_basis *s)
{
    gamp_cosines_release(&s->cosines);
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

/* The cosines are orthogonal without the last bin, so no term is read there. */
void gamp_basis_project(const gamp_basis *s, const float complex *tones, int count,
                        float complex *terms)
{
    const int cosines = count < s->cosines.count ? count : s->cosines.count;
    if (cosines)
        gamp_cosines_project(&s->cosines, tones, cosines, terms);
    if (count > cosines)
        s->kernels->project_tones(s->shapes, (size_t)(count - cosines), (const float *)tones,
                                  s->bins - (cosines > 0), (gamp_cfloat *)terms + cosines);
}

void gamp_basis_expand(const gamp_basis *s, const float complex *terms, int count,
                       float complex *tones)
{
    const int cosines = count < s->cosines.count ? count : s->cosines.count;
    if (cosines)
        gamp_cosines_expand(&s->cosines, terms, cosines, tones);
    if (count > cosines)
        s->kernels->expand_terms(s->shapes, (size_t)(count - cosines),
                                 (const gamp_cfloat *)terms + cosines, s->bins, (float *)tones);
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
