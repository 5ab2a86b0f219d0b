/* Removes noise from a channel estimate by keeping only its first terms in orthonormal polynomials
 * of frequency. Echoes within +-d samples of the mean delay need about pi d (band / sample rate)
 * terms. Unlike a window in the delay domain, this has no error at the band's edges. */
#ifndef GAMP_BASIS_H
#define GAMP_BASIS_H

#include "support/support.h"
#include <complex.h>

#define GAMP_MAX_CHANNEL_TERMS 60

typedef struct {
    const gamp_kernels *kernels;
    size_t bins;
    int terms;
    const float *polynomials[GAMP_MAX_CHANNEL_TERMS];
    float *by_tone; /* the same, transposed */
    /* Polynomial n times the distance in tones from the middle is couplings[n] times the one before
     * plus couplings[n + 1] times the one after. */
    float couplings[GAMP_MAX_CHANNEL_TERMS + 1];
} gamp_basis;

bool gamp_basis_init(gamp_basis *s, size_t bins, int terms, const gamp_kernels *kernels,
                     gamp_arena *arena, gamp_error *error);

static inline const float *gamp_basis_at(const gamp_basis *s, size_t tone)
{
    return s->by_tone + tone * (size_t)s->terms;
}

/* Between tones and their first `count` terms. Expanding adds to the tones. */
void gamp_basis_project(const gamp_basis *s, const float complex *tones, int count,
                        float complex *terms);
void gamp_basis_expand(const gamp_basis *s, const float complex *terms, int count,
                       float complex *tones);

/* How many terms of `rough` stand out of noise that puts this variance into each. */
int gamp_basis_choose_terms(const gamp_basis *s, const float complex *rough, float noise_var);

/* smooth += weight * (the first `terms` of rough) */
void gamp_basis_add(const gamp_basis *s, const float complex *rough, int terms, float weight,
                    float complex *smooth);

#endif
