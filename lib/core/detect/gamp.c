/* The paper's algorithm, with scalar variances. Numbers in brackets are its equations. */
#include "algorithm.h"

#include <math.h>
#include <string.h>

/* to_curve holds (p, mu^p), at_curve z and, in e_mean, s; at_tones holds (x, mu^x). */

static void initialise(const gamp_problem *p, gamp_iteration *it)
{
    memset(it->at_tones.x_mean, 0, p->plan->dims * sizeof(float));
    memset(it->to_curve.x_mean, 0, p->plan->dims * sizeof(float));
    it->to_curve.x_var = p->plan->signal_var;
}

/* (7), (8) */
static void predict_samples(gamp_problem *p, gamp_iteration *it)
{
    float *prior = it->to_curve.x_mean;
    gamp_transform_inverse(p->transform, it->at_tones.x_mean, prior);
    GAMP_MIX(p, prior, gamp_times(1.0f, prior),
             gamp_times(-it->at_tones.x_var, it->at_curve.e_mean));
    it->to_curve.x_var = fmaxf(it->at_tones.x_var, gamp_lowest_prior_var(p, p->noise_var));
}

/* (9) to (13). Returns mu^s. */
static float score_samples(gamp_problem *p, gamp_iteration *it)
{
    const float *prior = it->to_curve.x_mean, prior_var = it->to_curve.x_var;
    const float posterior_var =
        gamp_problem_output_step(p, prior, prior_var, it->index == 0, it->at_curve.x_mean);
    GAMP_MIX(p, it->at_curve.e_mean, gamp_times(1.0f / prior_var, it->at_curve.x_mean),
             gamp_times(-1.0f / prior_var, prior));
    return fmaxf(1.0f - posterior_var / prior_var, 0.1f * GAMP_LOWEST_RELATIVE_VAR) / prior_var;
}

/* (14), (15) */
static void estimate_tones(gamp_problem *p, gamp_iteration *it, float score_precision)
{
    float *estimate = it->evidence.estimate;
    gamp_transform_forward(p->transform, it->at_curve.e_mean, estimate);
    GAMP_MIX(p, estimate, gamp_times(1.0f, it->at_tones.x_mean),
             gamp_times(1.0f / score_precision, estimate));
    it->evidence.precision = score_precision;
}

/* The prior's answer to this evidence is (16) and (17). */
static void step(gamp_problem *p, gamp_iteration *it)
{
    if (it->index == 0)
        initialise(p, it);
    else
        predict_samples(p, it);
    estimate_tones(p, it, score_samples(p, it));
}

const gamp_algorithm gamp_algorithm_gamp = {
    .name = "gamp", .step = step, .passes_messages = true, .is_timid = true};
