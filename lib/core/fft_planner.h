/* All use of FFTW's planner, which is shared by the whole process and is not thread-safe. */
#ifndef GAMP_FFT_PLANNER_H
#define GAMP_FFT_PLANNER_H

#include "support/support.h"
#include <fftw3.h>

GAMP_BEGIN_DECLS

typedef enum {
    GAMP_PLAN_REPEATABLE, /* by rule: immediate, and the same algorithm in every run */
    GAMP_PLAN_MEASURED,   /* by timing, remembered in the user's cache directory if it can be */
    GAMP_PLAN_MEASURED_IF_LONG /* only from the length at which the rule does much worse */
} gamp_planning;

typedef struct {
    fftwf_plan forward, inverse;
} gamp_fft_pair;

/* Out-of-place complex transforms that keep their input. Planning overwrites both arrays. */
bool gamp_fft_pair_create(gamp_fft_pair *pair, int length, float *in, float *out,
                          gamp_planning planning, gamp_error *error);
void gamp_fft_pair_destroy(gamp_fft_pair *pair);

GAMP_END_DECLS

#endif
