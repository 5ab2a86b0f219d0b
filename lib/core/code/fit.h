/* Whether a code fits a waveform, and what would. */
#ifndef GAMP_CODE_FIT_H
#define GAMP_CODE_FIT_H

#include "core/tone_plan.h"

/* True also if the plan's waveform has no code. */
bool gamp_check_code(const gamp_tone_plan *plan, gamp_error *error);

#endif
