/* When an uncoded symbol needs no further step. */
#ifndef GAMP_STOPPING_H
#define GAMP_STOPPING_H

#include "algorithm.h"

GAMP_BEGIN_DECLS

/* Interference is the distortion that errors in the tones cause, over the noise. */
#define GAMP_HARMLESS_INTERFERENCE 0.1f

typedef struct {
    float least_variance;
    int idle_steps;
    float interference; /* 0 if the algorithm cannot tell */
    bool settled;       /* another step could lower the error rate by a few per cent at most */
    bool stuck;
} gamp_progress;

gamp_progress gamp_progress_start(void);

/* After each step, with how many decisions it changed. */
void gamp_progress_assess(gamp_progress *now, const gamp_algorithm *algorithm,
                          const gamp_problem *p, const gamp_iteration *it, size_t changes,
                          bool unchanged);

GAMP_END_DECLS

#endif
