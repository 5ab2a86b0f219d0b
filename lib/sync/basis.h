/* Removes noise from a channel estimate by keeping only some of its terms in real, orthonormal
 * functions of frequency. Later terms hold echoes that are farther from the mean delay.
 *
 * For short echoes they are polynomials: +-d samples need about pi d (band / sample rate) of them.
 * For long ones they are the delay domain's cosines, and a few more for the band's edges. */
#ifndef GAMP_BASIS_H
#define GAMP_BASIS_H

#include "cosines.h"

#define GAMP_MOST_POLYNOMIALS 60
#define GAMP_MAX_CHANNEL_TERMS 200

/* With cosines, it serves one thread. */
typedef struct {
    const gamp_kernels *kernels;
    size_t bins;
    int terms;
    float terms_per_sample, reach; /* of delay; echoes beyond the reach are not held to -40 dB */
    gamp_cosines cosines;          /* the first terms, if there are any */
    const float *shapes[GAMP_MOST_POLYNOMIALS]; /* the others */
    float *by_tone;                             /* all */
    /* Term n times the distance in tones from the middle is couplings[n] times the one before plus
     * couplings[n + 1] times the one after; for a cosine, to within a ninth. */
    float couplings[GAMP_MAX_CHANNEL_TERMS + 1];
} gamp_basis;

/* For so many bins of an FFT. More than GAMP_MOST_POLYNOMIALS terms need fft_len / 2 + 1 bins.
 * Release a zeroed basis whether or not init succeeded. */
bool gamp_basis_init(gamp_basis *s, size_t bins, int fft_len, int terms,
                     const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);
void gamp_basis_release(gamp_basis *s);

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
