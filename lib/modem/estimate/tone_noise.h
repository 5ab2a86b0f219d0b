/* The noise in each tone of one frame, learnt from what known or decided symbols leave over. A
 * spur, or a notch too narrow for the channel's estimate, shows here, and its tones then count for
 * less. */
#ifndef GAMP_TONE_NOISE_H
#define GAMP_TONE_NOISE_H

#include "core/noise_profile.h"
#include "modem/format/geometry.h"
#include <complex.h>

typedef struct {
    const gamp_kernels *kernels;
    float *powers;  /* of the residuals: a mean of `looks` */
    float *weights; /* the floor over each tone's noise */
    /* How far an estimate of the channel should follow each tone: fully, unless its noise is both
     * unusual and within 13 dB of the signal. */
    float *trust;
    float looks;
    gamp_noise_profile profile;
} gamp_tone_noise;

void gamp_tone_noise_init(gamp_tone_noise *n, size_t bins, const gamp_kernels *kernels,
                          gamp_arena *arena);
void gamp_tone_noise_forget(gamp_tone_noise *n, const gamp_geometry *g);

/* Takes in the powers of one symbol's residuals, or the mean of several, which it may change. The
 * past keeps at most `memory` looks. `scratch` holds twice the bins, and one more. */
void gamp_tone_noise_learn(gamp_tone_noise *n, const gamp_geometry *g, int length, float *powers,
                           float looks, float memory, float *scratch);

void gamp_tone_noise_copy(gamp_tone_noise *to, const gamp_tone_noise *from, size_t bins);

/* By about what factor these weights, in place of those before, raise the SNR of a symbol with
 * these residuals. */
float gamp_tone_noise_benefit(const gamp_tone_noise *n, const float *before, const float *powers,
                              size_t bins);

#endif
