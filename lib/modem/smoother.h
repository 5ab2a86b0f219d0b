/* Removes noise from a channel estimate by keeping only its first terms in orthonormal polynomials
 * of frequency. Echoes within +-d samples of the mean delay need about pi d (band / sample rate)
 * terms. Unlike a window in the delay domain, this has no error at the band's edges. */
#ifndef GAMP_SMOOTHER_H
#define GAMP_SMOOTHER_H

#include "preset.h"
#include <complex.h>

typedef struct {
    size_t bins;
    int terms;
    float *polynomials[GAMP_MAX_CHANNEL_TERMS];
} gamp_smoother;

bool gamp_smoother_init(gamp_smoother *s, const gamp_preset *preset, gamp_arena *arena,
                        gamp_error *error);

/* How many terms of `rough` stand out of noise that puts this variance into each. */
int gamp_smoother_choose_terms(const gamp_smoother *s, const float complex *rough, float noise_var);

/* smooth += weight * (the first `terms` of rough) */
void gamp_smoother_add(const gamp_smoother *s, const float complex *rough, int terms, float weight,
                       float complex *smooth);

#endif
