/* Expectation propagation with the channel in the loop.
 *
 * The messages describe the curve's input and output jointly (see gamp_belief). The part of the
 * output that is linear in the input therefore meets the channel exactly, bin by bin, and only the
 * remainder is treated as white. docs/detector.md derives the update. */
#include "algorithm.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

static gamp_term times(double complex weight, const float *values)
{
    return (gamp_term){values, gamp_narrow(weight)};
}

/* What a node learnt: its posterior is e = regression * x + an independent rest, whose variance is
 * the incoming e_var times 1 - e_reduction. */
typedef struct {
    double x_var, e_reduction;
    double complex regression;
} lesson;

/* out = posterior / in, written to arrays that are none of theirs, and prescaled. */
static void divide(gamp_problem *p, const gamp_belief *posterior, lesson learnt,
                   const gamp_belief *in, double highest_x_var, gamp_belief *out)
{
    const double reduction = fmin(fmax(learnt.e_reduction, 1e-4), 1.0 - 1e-5);
    const double complex regression = learnt.regression;
    const double complex coupling = conj(regression) / (in->e_var * reduction);
    const double precision = 1.0 / learnt.x_var - 1.0 / in->x_var - creal(coupling * regression);
    /* Precision added to keep the variance in range is centred on the posterior mean. */
    const double x_var = 1.0 / fmax(precision, 1.0 / highest_x_var);

    const double scale = gamp_transform_prescale(p->transform), weight = scale * x_var;
    GAMP_MIX(p, out->x_mean, times(scale + weight / in->x_var, posterior->x_mean),
             times(-weight / in->x_var, in->x_mean), times(weight * coupling, posterior->e_mean),
             times(-weight * coupling, in->e_mean));
    GAMP_MIX(p, out->e_mean, times(scale / reduction, posterior->e_mean),
             times(-scale * regression / reduction, posterior->x_mean),
             times(scale - scale / reduction, in->e_mean));
    out->x_var = (float)x_var;
    out->e_var = (float)(in->e_var * (1.0 - reduction) / reduction);
    out->slope = gamp_narrow(gamp_widen(in->slope) + regression / reduction);
}

/* The means and the covariance of (x, u) move by `share` from `old` towards `fresh`. */
static void damp(gamp_problem *p, const gamp_belief *fresh, double share, gamp_belief *old)
{
    const double rest = 1.0 - share, x_var = share * fresh->x_var + rest * old->x_var;
    const double complex slope = (share * fresh->x_var * gamp_widen(fresh->slope) +
                                  rest * old->x_var * gamp_widen(old->slope)) /
                                 x_var;
    const double complex fresh_turn = gamp_widen(fresh->slope) - slope;
    const double complex old_turn = gamp_widen(old->slope) - slope;
    GAMP_MIX(p, old->e_mean, times(share, fresh->e_mean), times(share * fresh_turn, fresh->x_mean),
             times(rest, old->e_mean), times(rest * old_turn, old->x_mean));
    GAMP_MIX(p, old->x_mean, times(share, fresh->x_mean), times(rest, old->x_mean));
    old->e_var = (float)(share * (fresh->e_var + gamp_power_of(fresh_turn) * fresh->x_var) +
                         rest * (old->e_var + gamp_power_of(old_turn) * old->x_var));
    old->x_var = (float)x_var;
    old->slope = gamp_narrow(slope);
}

static float lowest_e_var(const gamp_problem *p)
{
    return GAMP_LOWEST_RELATIVE_VAR * p->noise_var / p->channel_power;
}

/* The curve's first message needs no samples: it is Bussgang's decomposition. */
static void start(gamp_problem *p, gamp_belief *message)
{
    const gamp_nonlinearity *n = p->nonlinearity;
    memset(message->x_mean, 0, p->plan->dims * sizeof(float));
    memset(message->e_mean, 0, p->plan->dims * sizeof(float));
    message->e_mean[0] = n->mean * sqrtf((float)p->plan->dims);
    message->x_var = 1e4f;
    message->e_var = fmaxf(n->distortion_var, lowest_e_var(p));
    message->slope = n->gain;
}

static gamp_bin_query bin_query(const gamp_problem *p, const gamp_belief *message)
{
    return (gamp_bin_query){p->spectrum,     p->channel.gain,       message->x_mean,
                            message->e_mean, 1.0f / message->x_var, message->e_var,
                            p->noise_var,    message->slope,        p->plan->dims};
}

static lesson learn_from_bins(gamp_problem *p, gamp_iteration *it)
{
    /* If the input step found the evidence overconfident, so was all that it came from. */
    const float excess = 1.0f / it->evidence.precision;
    gamp_belief *in = &it->to_tones;
    in->x_var *= excess;
    in->e_var *= excess;
    gamp_bin_query query = bin_query(p, in);
    query.noise_var *= excess;
    const gamp_bin_sums sums = p->kernels->bin_posterior(&query, it->at_tones.x_mean,
                                                         it->tone_variance, it->at_tones.e_mean);
    if (gamp_problem_is_learning(p))
        gamp_problem_learn(p,
                           (gamp_fit){sums.misfit, sums.misfit_observed, sums.fitted_var / excess});

    /* A trace of variance on every bin defines the regression once all tones are certain. */
    const double dims = (double)p->plan->dims, trace = 1e-9;
    const double w = sums.w / dims, x_var = it->at_tones.x_var + trace;
    const double w_seen = (sums.w_x_var / dims + trace * w) / x_var;
    const double w_spread = fmax(sums.w2_x_var / dims - w_seen * w_seen * x_var, 0.0);
    const double complex slope = gamp_widen(in->slope);
    return (lesson){x_var, in->e_var * (w - gamp_power_of(slope) * w_spread),
                    -in->e_var * w_seen * slope};
}

static void send_to_curve(gamp_problem *p, gamp_iteration *it)
{
    gamp_belief *message = &it->to_curve;
    gamp_belief in_bins = {.x_mean = p->scratch[0], .e_mean = p->scratch[1]};
    const lesson learnt = learn_from_bins(p, it);
    divide(p, &it->at_tones, learnt, &it->to_tones, GAMP_HIGHEST_RELATIVE_VAR * p->plan->signal_var,
           &in_bins);

    const bool damped = it->damping < 1.0f && it->index > 1;
    gamp_belief fresh = in_bins;
    fresh.x_mean = damped ? it->at_curve.x_mean : message->x_mean;
    fresh.e_mean = damped ? it->at_curve.e_mean : message->e_mean;
    gamp_transform_prescaled(p->transform, true, in_bins.x_mean, fresh.x_mean);
    gamp_transform_prescaled(p->transform, true, in_bins.e_mean, fresh.e_mean);
    if (damped)
        damp(p, &fresh, it->damping, message);
    else
        *message = fresh;
    message->x_var = fmaxf(message->x_var, gamp_lowest_prior_var(p, message->e_var));
}

static void send_to_tones(gamp_problem *p, gamp_iteration *it)
{
    const gamp_belief *in = &it->to_curve;
    const gamp_curve_query query = {in->x_mean,          in->e_mean,    in->x_var,
                                    in->e_var,           in->slope,     it->at_curve.x_mean,
                                    it->at_curve.e_mean, p->plan->dims, false};
    const gamp_curve_sums sums = gamp_nonlinearity_posterior(p->nonlinearity, &query);
    const double dims = (double)p->plan->dims, x_var = fmax(sums.input_var / dims, 1e-15);
    const double complex regression = gamp_widen(sums.covariance) / dims / x_var;
    const double rest_var = sums.output_var / dims - gamp_power_of(regression) * x_var;

    gamp_belief *message = &it->to_tones;
    gamp_belief in_time = {.x_mean = p->scratch[0], .e_mean = p->scratch[1]};
    divide(p, &it->at_curve, (lesson){x_var, 1.0 - rest_var / in->e_var, regression}, in, 1e4,
           &in_time);
    gamp_transform_prescaled(p->transform, false, in_time.x_mean, message->x_mean);
    gamp_transform_prescaled(p->transform, false, in_time.e_mean, message->e_mean);
    message->x_var = in_time.x_var;
    message->e_var = fmaxf(in_time.e_var, lowest_e_var(p));
    message->slope = in_time.slope;
}

void gamp_ep_step_with_channel(gamp_problem *p, gamp_iteration *it)
{
    if (it->index == 0) {
        start(p, &it->to_tones);
        it->to_curve.x_var = p->plan->signal_var;
    } else {
        send_to_curve(p, it);
        send_to_tones(p, it);
    }
    gamp_problem_take_revision(p);
    const gamp_bin_query query = bin_query(p, &it->to_tones);
    it->evidence.tone_precision = it->tone_precision;
    it->evidence.precision = 1.0f;
    p->kernels->bin_evidence(&query, it->evidence.estimate, it->tone_precision);
}

void gamp_ep_sent_posterior(const gamp_problem *p, const gamp_iteration *it, float *mean,
                            float *variance)
{
    const gamp_bin_query query = bin_query(p, &it->to_tones);
    p->kernels->bin_output(&query, it->at_tones.x_mean, it->tone_variance, mean, variance);
}
