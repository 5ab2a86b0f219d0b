/* The first orthonormal cosines across a band that is half the sample rate wide: a DCT, by an FFT.
 *
 * Cosine n is an echo n samples late together with one as early. So a long channel of a few echoes
 * has its power in a few runs of them, and the rest can be left out with their noise. */
#ifndef GAMP_COSINES_H
#define GAMP_COSINES_H

#include "core/transform.h"
#include <complex.h>

/* Serves one thread. */
typedef struct {
    size_t width; /* of the band, in tones; a power of two */
    int count;
    gamp_transform transform;
    float *wave;             /* a period of the slowest, in half tones */
    float complex *twiddles; /* with each one's scale */
    float complex *padded, *taps, *transformed;
} gamp_cosines;

/* Release zeroed ones whether or not init succeeded. */
bool gamp_cosines_init(gamp_cosines *c, size_t width, int count, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error);
void gamp_cosines_release(gamp_cosines *c);

/* The value of each at this tone. */
void gamp_cosines_at(const gamp_cosines *c, size_t tone, float *values);

/* How much of cosine n - 1 there is in cosine n times the tone's number. */
float gamp_cosines_coupling(const gamp_cosines *c, int n);

/* Between tones and their first `count` terms. Expanding adds to the tones, and to one more. */
void gamp_cosines_project(const gamp_cosines *c, const float complex *tones, int count,
                          float complex *terms);
void gamp_cosines_expand(const gamp_cosines *c, const float complex *terms, int count,
                         float complex *tones);

#endif
