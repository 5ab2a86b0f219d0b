/* The noise in a codeword of format 2: a variance for each symbol, over a weight for each tone.
 *
 * It is measured on what the channel's estimate leaves of the tones: of the pilots at first, and
 * then of the detector's posterior. So it holds whatever the detector does not model, be that a
 * spur, a burst, an amplifier's distortion or the estimate's own error. Symbols share one variance,
 * and tones a weight of 1, unless they stand out by more than chance allows. */
#ifndef GAMP_NOISE_TRACKER_H
#define GAMP_NOISE_TRACKER_H

#include "support/support.h"

GAMP_BEGIN_DECLS

/* The weighted energy that is left in one symbol, and in how many tones. */
typedef struct {
    float energy, tones;
} gamp_residual;

typedef struct {
    const gamp_kernels *kernels;
    size_t bins;
    float *powers, *scratch;
    float looks; /* symbols in `powers` */
} gamp_noise_tracker;

void gamp_noise_tracker_init(gamp_noise_tracker *n, size_t bins, const gamp_kernels *kernels,
                             gamp_arena *arena);

/* Each residual's variance. Returns the one that they share. */
float gamp_noise_of_symbols(const gamp_residual *residuals, size_t count, float *variances);

/* Collects the expected power of one symbol's noise in each tone, given what was seen. */
void gamp_noise_tracker_add(gamp_noise_tracker *n, const float *powers, float symbol_var);

/* From the symbols collected since the last call. */
void gamp_noise_tracker_weigh(gamp_noise_tracker *n, float *weights);

GAMP_END_DECLS

#endif
