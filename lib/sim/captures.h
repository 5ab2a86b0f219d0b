/* Takes the delay and the gain out of complex captures of an amplifier's input and output. */
#ifndef GAMP_CAPTURES_H
#define GAMP_CAPTURES_H

#include "curve_fit.h"
#include "support/support.h"

/* Overwrites both, as gamp_sim_fit_curve says, and fills in all of `fit` but its table and what
 * that leaves. */
bool gamp_align_captures(float *input, size_t input_samples, float *output, size_t output_samples,
                         bool whole_delay, gamp_sim_curve_fit *fit, gamp_error *error);

float gamp_peak_amplitude(const float *capture, size_t samples);

#endif
