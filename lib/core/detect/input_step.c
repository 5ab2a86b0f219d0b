#include "algorithm.h"

#include <math.h>

#define CHANCE_DEVIATIONS 1.5f

float gamp_input_step(const gamp_problem *p, gamp_iteration *it)
{
    const gamp_pam_sums sums =
        gamp_constellation_posterior(&p->constellation, &it->evidence, it->at_tones.x_mean,
                                     it->evidence.tone_precision ? it->tone_variance : NULL);
    it->at_tones.x_var = sums.variance / (float)p->plan->dims;

    const float dims = (float)p->plan->active_dims;
    const float expected = fmaxf(dims - sums.scaled_variance, 0.1f * dims);
    const float excess = sums.scaled_misfit / expected;
    return excess > 1.0f + CHANCE_DEVIATIONS * sqrtf(2.0f / dims) ? excess : 1.0f;
}

void gamp_checked_input_step(const gamp_problem *p, gamp_iteration *it)
{
    const float excess = gamp_input_step(p, it);
    if (excess > 1.0f) {
        it->evidence.precision /= excess;
        gamp_input_step(p, it);
    }
}
