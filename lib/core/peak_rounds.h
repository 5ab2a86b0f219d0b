/* The work of gamp_peak_reducer, on a spectrum. */
#ifndef GAMP_PEAK_ROUNDS_H
#define GAMP_PEAK_ROUNDS_H

#include "tone_plan.h"
#include "transform.h"

GAMP_BEGIN_DECLS

typedef struct {
    int count;
    float level; /* over the symbol's rms */
} gamp_peak_rounds;

bool gamp_check_peak_rounds(gamp_peak_rounds rounds, gamp_error *error);

/* From `spectrum`, whose unused bins are zero, to `reduced`. `symbol` is scratch. */
void gamp_reduce_peaks(gamp_peak_rounds rounds, const gamp_tone_plan *plan,
                       gamp_transform *transform, const float *spectrum, float *symbol,
                       float *reduced);

GAMP_END_DECLS

#endif
