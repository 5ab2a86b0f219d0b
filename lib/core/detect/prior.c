#include "prior.h"

#include <math.h>

#define CHANCE_DEVIATIONS 1.5f

/* Returns how many times noisier the estimates are than their precision claims, or 1 if that is
 * within chance. */
static float take_posterior(const gamp_constellation *c, const gamp_label_llrs *opinions,
                            gamp_tones *tones)
{
    const gamp_pam_sums sums =
        gamp_constellation_posterior(c, tones->evidence, opinions, tones->mean, tones->variance);
    tones->mean_variance = sums.variance / (float)c->plan->dims;

    const float dims = (float)c->plan->active_dims;
    const float expected = fmaxf(dims - sums.scaled_variance, 0.1f * dims);
    const float excess = sums.scaled_misfit / expected;
    return excess > 1.0f + CHANCE_DEVIATIONS * sqrtf(2.0f / dims) ? excess : 1.0f;
}

/* In a finite symbol the variances that EP predicts are only roughly right, and overconfidence
 * makes it diverge. */
void gamp_input_step(const gamp_constellation *c, const gamp_label_llrs *opinions,
                     gamp_tones *tones)
{
    const float excess = take_posterior(c, opinions, tones);
    if (tones->can_be_bold && excess > 1.0f) {
        tones->evidence->precision /= excess;
        take_posterior(c, opinions, tones);
    }
}

static bool weigh_plainly(gamp_prior *prior, gamp_tones *tones)
{
    gamp_plain_prior *plain = (gamp_plain_prior *)prior;
    if (tones->mean)
        gamp_input_step(plain->constellation, NULL, tones);
    const size_t changes =
        gamp_constellation_decide(plain->constellation, tones->evidence, tones->decided);
    const bool comparable = plain->has_decided; /* or else those were another symbol's decisions */
    plain->changes = comparable ? changes : 0;
    plain->has_decided = true;
    return comparable && changes == 0;
}

gamp_plain_prior gamp_plain_prior_start(const gamp_constellation *constellation)
{
    return (gamp_plain_prior){{1, weigh_plainly}, constellation, false, 0};
}
