#include "stopping.h"

#include <math.h>

#define SETTLED_INTERFERENCE 0.02f
#define NO_PROGRESS 0.98f

gamp_progress gamp_progress_start(void)
{
    return (gamp_progress){.least_variance = INFINITY};
}

/* The precision per unit of signal power that the channel offers. */
static float channel_snr(const gamp_problem *p)
{
    return (p->in_bins ? p->channel_power : 1.0f) / p->noise_var;
}

static float interference_of(const gamp_problem *p, float tone_var)
{
    return tone_var * p->nonlinearity->slope_var * channel_snr(p);
}

/* The variance that one wrong level adds to the tones. */
static float variance_per_error(const gamp_problem *p)
{
    return p->constellation->spacing * p->constellation->spacing / (float)p->plan->dims;
}

static bool has_settled(const gamp_problem *p, const gamp_iteration *it, size_t changes)
{
    /* Each changed decision was an error in this step's prior, whatever its variance claimed. */
    const float seen_var = (float)changes * variance_per_error(p);
    if (interference_of(p, fmaxf(it->to_curve.x_var, seen_var)) < SETTLED_INTERFERENCE)
        return true;
    const float snr = p->nonlinearity->slope_power * channel_snr(p);
    const float unavoidable_errors =
        (float)p->plan->dims * 0.5f * erfcf(p->constellation->spacing * sqrtf(snr / 8.0f));
    return it->at_tones.x_var / variance_per_error(p) < 0.1f * unavoidable_errors + 1e-6f;
}

void gamp_progress_assess(gamp_progress *now, const gamp_algorithm *algorithm,
                          const gamp_problem *p, const gamp_iteration *it, size_t changes,
                          bool unchanged)
{
    now->settled = unchanged;
    if (!algorithm->passes_messages)
        return;
    const float variance = it->at_tones.x_var;
    const bool steady = algorithm->improves_steadily;
    now->settled = has_settled(p, it, changes) && (unchanged || steady);
    now->interference = interference_of(p, variance);
    now->idle_steps = variance < NO_PROGRESS * now->least_variance ? 0 : now->idle_steps + 1;
    now->least_variance = fminf(now->least_variance, variance);
    /* Near the threshold of convergence the decisions keep moving, and often find a way out after
     * ten idle steps. In a fade they freeze at once. */
    const float expected_errors = (variance + 1e-20f) / variance_per_error(p);
    const bool frozen = (float)changes < 0.1f * expected_errors;
    now->stuck = steady && now->idle_steps >= 2 &&
                 (frozen || now->interference < GAMP_HARMLESS_INTERFERENCE);
}
