/* Expectation propagation between the curve and the constellation, for a flat channel.
 *
 * Each side divides its posterior (m, v) by the message it was sent (m0, v0) and passes on the
 * quotient: mean (m - a m0) / (1 - a) and variance v / (1 - a), with a = v / v0. */
#include "algorithm.h"

#include <math.h>
#include <string.h>

/* a. A posterior can be wider than its prior, but a message must have a positive variance. */
static float kept_share(float posterior_var, float message_var, float highest)
{
    return fminf(fmaxf(posterior_var / message_var, 1e-9f), highest);
}

static void send_to_curve(gamp_problem *p, gamp_iteration *it)
{
    gamp_belief *message = &it->to_curve;
    const float variance = it->at_tones.x_var;
    const float highest = 1.0f - variance / (GAMP_HIGHEST_RELATIVE_VAR * p->plan->signal_var);
    const float kept = kept_share(variance, 1.0f / it->evidence.precision, fmaxf(highest, 0.1f));
    const float fresh = it->damping / (1.0f - kept), old = 1.0f - it->damping;
    float *spectrum = it->to_tones.x_mean; /* of message->x_mean */
    if (old > 0.0f)
        GAMP_MIX(p, spectrum, gamp_times(fresh, it->at_tones.x_mean),
                 gamp_times(-fresh * kept, it->evidence.estimate), gamp_times(old, spectrum));
    else
        GAMP_MIX(p, spectrum, gamp_times(fresh, it->at_tones.x_mean),
                 gamp_times(-fresh * kept, it->evidence.estimate));
    gamp_transform_inverse(p->transform, spectrum, message->x_mean);
    message->x_var =
        fmaxf(fresh * variance + old * message->x_var, gamp_lowest_prior_var(p, p->noise_var));
}

static void send_to_tones(gamp_problem *p, gamp_iteration *it)
{
    const gamp_belief *prior = &it->to_curve;
    float *posterior = it->at_curve.x_mean;
    const float kept = kept_share(
        gamp_problem_output_step(p, prior->x_mean, prior->x_var, it->index == 0, posterior),
        prior->x_var, 1.0f - 0.1f * GAMP_LOWEST_RELATIVE_VAR);
    GAMP_MIX(p, posterior, gamp_times(1.0f / (1.0f - kept), posterior),
             gamp_times(-kept / (1.0f - kept), prior->x_mean));
    gamp_transform_forward(p->transform, posterior, it->evidence.estimate);
    it->evidence.precision = (1.0f - kept) / (kept * prior->x_var);
}

static void step(gamp_problem *p, gamp_iteration *it)
{
    if (it->index == 0) {
        memset(it->to_curve.x_mean, 0, p->plan->dims * sizeof(float));
        memset(it->to_tones.x_mean, 0, p->plan->dims * sizeof(float));
        it->to_curve.x_var = p->plan->signal_var;
    } else {
        send_to_curve(p, it);
    }
    send_to_tones(p, it);
}

const gamp_algorithm gamp_algorithm_ep = {.name = "ep",
                                          .step = step,
                                          .step_with_channel = gamp_ep_step_with_channel,
                                          .passes_messages = true,
                                          .improves_steadily = true,
                                          .can_be_bold = true};
