/* Arithmetic on a channel's frequency response, in as many bins as a chirp has samples on air. */
#ifndef GAMP_RESPONSE_H
#define GAMP_RESPONSE_H

#include "core/transform.h"
#include <complex.h>

typedef struct {
    gamp_transform transform;
    size_t length;
    float complex *bins, *taps;
    float *powers, *weights, *scratch;
} gamp_response_tools;

/* Release zeroed tools whether or not init succeeded. */
bool gamp_response_tools_init(gamp_response_tools *t, size_t length, const gamp_kernels *kernels,
                              gamp_arena *arena, gamp_error *error);
void gamp_response_tools_release(gamp_response_tools *t);

/* A channel is a few echoes, so only the delays that stand out of the noise are kept, each with a
 * Wiener filter's weight. Returns the noise in a bin of `rough`. `clean` may be `rough`, and the
 * impulse response is in `taps` until the next call. */
float gamp_response_denoise(gamp_response_tools *t, const float complex *rough,
                            float complex *clean);

typedef struct {
    double delay;        /* samples, within half the length to either side */
    float complex match; /* the correlation at the nearest whole delay */
} gamp_response_shift;

/* Where `later` is most like `earlier`. */
gamp_response_shift gamp_response_align(gamp_response_tools *t, const float complex *later,
                                        const float complex *earlier);

/* As if its samples had been taken so much later, and turned by so many radians. */
void gamp_response_move(const gamp_response_tools *t, float complex *response, double advance,
                        double turn);

/* The middle of the stretch of `width` delays that holds most of the last denoised response. */
int gamp_response_middle(const gamp_response_tools *t, size_t width);

#endif
