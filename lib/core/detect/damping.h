/* How much of each new message a symbol takes. Damping costs iterations, so it is added only once a
 * step cuts the tones' variance by under a tenth. */
#ifndef GAMP_DAMPING_H
#define GAMP_DAMPING_H

#include <math.h>

#define GAMP_SLOW_PROGRESS 0.9f
#define GAMP_SLOW_DAMPING 0.9f

typedef struct {
    float most, least_variance;
} gamp_damper;

static inline gamp_damper gamp_damper_start(float most)
{
    const gamp_damper damper = {most, INFINITY};
    return damper;
}

/* The share for the step after one that left this variance. */
static inline float gamp_damper_next(gamp_damper *damper, float variance)
{
    const int slow = variance > GAMP_SLOW_PROGRESS * damper->least_variance;
    damper->least_variance = fminf(damper->least_variance, variance);
    return slow ? damper->most * GAMP_SLOW_DAMPING : damper->most;
}

#endif
