/* One symbol to detect, with all that is known about how it was made. */
#ifndef GAMP_PROBLEM_H
#define GAMP_PROBLEM_H

#include "core/channel.h"
#include "core/constellation.h"
#include "core/nonlinearity.h"
#include "noise.h"

GAMP_BEGIN_DECLS

/* Keeps an input far louder than the curve can make within a float's range. */
#define GAMP_LOUDEST_RELATIVE_POWER 1e8f

/* What one thread's problems share. */
typedef struct {
    gamp_transform transform;
    float *scratch[2];
} gamp_workspace;

/* How symbols were made and how they arrive. What it points to must outlive the problem. */
typedef struct {
    const gamp_constellation *constellation;
    const gamp_nonlinearity *nonlinearity;
    bool filtered, track_gain;
    bool takes_spectra; /* symbols come already transformed; needs a channel, and only EP can do */
} gamp_problem_setup;

/* Variances are per real dimension, and all but `given_noise_var` are after division by `gain`. */
typedef struct {
    const gamp_kernels *kernels;
    const gamp_tone_plan *plan;
    const gamp_constellation *constellation;
    const gamp_nonlinearity *nonlinearity;
    gamp_transform *transform;
    gamp_channel channel;
    const float *bin_scales; /* see gamp_problem_scale_bins */
    float given_noise_var;   /* 0 to estimate it */
    bool filtered, track_gain, takes_spectra, has_taps;

    bool has_channel;        /* there are taps, scales, or the transmit filter */
    float received_power;    /* expected per observed dimension, without noise */
    float channel_power;     /* mean |H|^2 over the observed bins */
    float zero_forcing_loss; /* mean square of the signal that zero forcing cannot restore */

    float *symbol;   /* the samples, zero-forced unless `in_bins` */
    float *spectrum; /* with a channel: the observed bins, less the channel's phase */
    bool in_bins;    /* the algorithm reads `spectrum`, and not `symbol` */
    bool revised;    /* see gamp_problem_revise */
    float energy;    /* of what it reads */
    float noise_var; /* of what it reads */
    float least_noise_var;
    float gain;
    float *scratch[2];
} gamp_problem;

/* The channel starts flat. */
bool gamp_problem_init(gamp_problem *p, const gamp_problem_setup *setup, gamp_workspace *workspace,
                       gamp_arena *arena, gamp_error *error);

/* Call when the nonlinearity has changed, or with another constellation for symbols as long. */
void gamp_problem_set_modulation(gamp_problem *p, const gamp_constellation *constellation);

/* The channel, as checked taps (none for a flat one) or as a spectrum. */
void gamp_problem_set_taps(gamp_problem *p, const float *taps, size_t tap_count);
void gamp_problem_set_response(gamp_problem *p, const float *response);

/* For EP: each observed bin is multiplied by this spectrum's value, which is the same for its two
 * parts; NULL for none. Keeps the pointer. Call again when the values change. */
void gamp_problem_scale_bins(gamp_problem *p, const float *scales);

/* False if the samples are not finite, or silent. */
bool gamp_problem_load(gamp_problem *p, const float *samples, bool channel_in_loop);

/* A better channel for a symbol under way, which takes spectra and has no gain to track. It must
 * wait for the point in the next step where no message rests on the old one, as does a noise that
 * is given meanwhile. */
void gamp_problem_revise(gamp_problem *p, const float *response, const float *spectrum);
void gamp_problem_take_revision(gamp_problem *p);

static inline bool gamp_problem_is_zero_forced(const gamp_problem *p)
{
    return p->has_channel && !p->in_bins;
}

/* The output step on `symbol`, then gamp_problem_learn. A first prior has a mean of zero. Returns
 * the mean variance. */
float gamp_problem_output_step(gamp_problem *p, const float *prior_mean, float prior_var,
                               bool is_first, float *posterior_mean);

/* Equation (18) for decided tones, as a mean square in the input's units, against `spectrum` or
 * `symbol`. Leaves the
 * reconstructed samples in scratch[0]. */
float gamp_problem_residual(gamp_problem *p, const float *decided, bool in_bins);

/* The observed bins less what those tones would give, until the next call on this workspace. */
const float *gamp_problem_left_in_bins(gamp_problem *p, const float *decided);

/* Sets the gain by least squares from decided tones, and returns their residual with it. */
float gamp_problem_fit_gain(gamp_problem *p, const float *decided);

/* The number of real dimensions that the algorithm observes. */
float gamp_problem_observed_dims(const gamp_problem *p);

/* The noise at the input; 0 to estimate it. */
void gamp_problem_give_noise(gamp_problem *p, float noise_var);

static inline bool gamp_problem_is_learning(const gamp_problem *p)
{
    return p->given_noise_var == 0.0f || p->track_gain;
}

/* Sets `noise_var` to the given one if there is one, else to this estimate, and from now on to no
 * less than `at_least`. */
void gamp_problem_assume_noise(gamp_problem *p, float estimate, float at_least);

/* Takes a symbol's power for noise if it is far more than signal and noise account for, whatever
 * noise was given. Its evidence then cannot shout down the rest of a codeword. */
void gamp_problem_doubt_loudness(gamp_problem *p);

/* One step towards the likeliest noise variance and gain, where they are not given. */
void gamp_problem_learn(gamp_problem *p, gamp_fit fit);

/* `noise_var` as it was at the detector's input. */
float gamp_problem_input_noise_var(const gamp_problem *p);

GAMP_END_DECLS

#endif
