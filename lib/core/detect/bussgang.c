/* The two baselines. Both see the curve as a gain plus distortion: the conventional receiver takes
 * the distortion for noise, and the canceller subtracts what its last decisions would have caused.
 */
#include "algorithm.h"

#include <math.h>
#include <string.h>

#define BLIND_LEARNING_STEPS 5

/* Their decisions may be mostly wrong, so noise and gain are learnt from the distribution of the
 * samples alone. */
static void learn_blindly(gamp_problem *p, gamp_iteration *it)
{
    memset(it->to_curve.x_mean, 0, p->plan->dims * sizeof(float));
    for (int i = 0; i < BLIND_LEARNING_STEPS; i++)
        gamp_problem_output_step(p, it->to_curve.x_mean, p->plan->signal_var, true,
                                 it->at_curve.x_mean);
}

static void step(gamp_problem *p, gamp_iteration *it)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    /* A curve that folds back can have no linear part at all. */
    const float gain_power = fmaxf(n->gain.re * n->gain.re + n->gain.im * n->gain.im, 1e-12f);
    const gamp_cfloat inverse_gain = {n->gain.re / gain_power, -n->gain.im / gain_power};
    float *estimate = it->evidence.estimate, *unexplained = it->at_curve.x_mean;
    if (it->index == 0) {
        if (gamp_problem_is_learning(p))
            learn_blindly(p, it);
        gamp_transform_forward(p->transform, p->symbol, estimate);
        GAMP_MIX(p, estimate, (gamp_term){estimate, inverse_gain});
        it->evidence.precision = gain_power / (p->noise_var + n->distortion_var);
        return;
    }
    /* The loop has just taken the residual of `decided`, which left its samples in scratch[0]. */
    GAMP_MIX(p, unexplained, gamp_times(1.0f, p->symbol), gamp_times(-1.0f, p->scratch[0]));
    const float left = p->kernels->distance(p->symbol, p->scratch[0], p->plan->dims);
    gamp_transform_forward(p->transform, unexplained, estimate);
    GAMP_MIX(p, estimate, gamp_times(1.0f, it->decided), (gamp_term){estimate, inverse_gain});
    it->evidence.precision = gain_power / fmaxf(left / (float)p->plan->dims, p->noise_var);
}

const gamp_algorithm gamp_algorithm_canceller = {.name = "canceller", .step = step};
const gamp_algorithm gamp_algorithm_conventional = {
    .name = "conventional", .step = step, .max_steps = 1};
