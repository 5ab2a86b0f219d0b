/* A detection algorithm is one step, from what the prior last said of a symbol's tones to new
 * evidence on them. loop.h puts the two together. */
#ifndef GAMP_ALGORITHM_H
#define GAMP_ALGORITHM_H

#include "problem.h"

GAMP_BEGIN_DECLS

/* A Gaussian belief about the curve's input x and output u = slope * x + e, with x and e
 * independent. The transform is linear, so it has this form in time and in frequency. */
typedef struct {
    float *x_mean, *e_mean;
    float x_var, e_var;
    gamp_cfloat slope;
} gamp_belief;

/* What passes from one step to the next. Algorithms with no channel in the loop use only x. */
typedef struct {
    int index;     /* 0 at the start of an attempt */
    float damping; /* the share of a new message that is taken, up to 1 */

    gamp_belief to_curve, to_tones; /* in time; in frequency */
    gamp_belief at_curve, at_tones; /* the two posteriors, in the coordinates of those messages */
    float *tone_variance, *tone_precision;
    float *decided; /* from the prior: the decisions on `evidence` */

    gamp_evidence evidence; /* the result of a step */
} gamp_iteration;

typedef struct {
    const char *name;
    void (*step)(gamp_problem *, gamp_iteration *);
    /* NULL if a channel is zero-forced first. */
    void (*step_with_channel)(gamp_problem *, gamp_iteration *);
    int max_steps;          /* 0 for no limit of its own */
    bool passes_messages;   /* at_tones.x_var and to_curve.x_var measure its progress */
    bool improves_steadily; /* while at_tones.x_var falls, the latest iterate is the best */
    bool is_timid;          /* its evidence claims far too little until it converges */
    bool can_be_bold; /* its evidence may claim too much, and it diverges unless that is checked */
} gamp_algorithm;

extern const gamp_algorithm gamp_algorithm_ep, gamp_algorithm_gamp, gamp_algorithm_canceller,
    gamp_algorithm_conventional;

void gamp_ep_step_with_channel(gamp_problem *p, gamp_iteration *it);

/* After such a step and the prior's answer: the spectrum that entered the channel. */
void gamp_ep_sent_posterior(const gamp_problem *p, const gamp_iteration *it, float *mean,
                            float *variance);

/* Prior variances below this fraction of the noise would leave the output step's variance
 * reduction, from which the next message is derived, to rounding error. */
#define GAMP_LOWEST_RELATIVE_VAR 5e-3f

/* Of the signal's variance: a message that says less than nothing is cut off here. */
#define GAMP_HIGHEST_RELATIVE_VAR 2.0f

static inline float gamp_lowest_prior_var(const gamp_problem *p, float noise_var)
{
    return GAMP_LOWEST_RELATIVE_VAR * noise_var / p->nonlinearity->slope_power;
}

static inline gamp_term gamp_times(float weight, const float *values)
{
    const gamp_term term = {values, {weight, 0.0f}};
    return term;
}

/* out = the sum of the given gamp_terms, over a whole symbol. */
#define GAMP_MIX(problem, out, ...)                                                                \
    (problem)->kernels->mix(out, (gamp_term[]){__VA_ARGS__},                                       \
                            sizeof(gamp_term[]){__VA_ARGS__} / sizeof(gamp_term),                  \
                            (problem)->plan->dims)

GAMP_END_DECLS

#endif
