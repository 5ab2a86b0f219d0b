#include "best_iterate.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define CONVERGED_INTERFERENCE 0.3f

void gamp_best_iterate_init(gamp_best_iterate *best, size_t dims, gamp_arena *arena)
{
    best->evidence.estimate = gamp_arena_floats(arena, dims);
    best->decided = gamp_arena_floats(arena, dims);
    best->tone_precision = gamp_arena_floats(arena, dims);
}

void gamp_best_iterate_forget(gamp_best_iterate *best)
{
    best->residual = FLT_MAX;
}

bool gamp_best_iterate_exists(const gamp_best_iterate *best)
{
    return best->residual != FLT_MAX;
}

void gamp_best_iterate_offer(gamp_best_iterate *best, gamp_problem *p, const gamp_iteration *it,
                             float interference)
{
    const size_t bytes = p->plan->dims * sizeof(float);
    const float residual = gamp_problem_residual(p, it->decided, p->in_bins);
    if (!(residual <= best->residual))
        return;
    best->residual = residual;
    best->interference = interference;
    memcpy(best->decided, it->decided, bytes);
    memcpy(best->evidence.estimate, it->evidence.estimate, bytes);
    best->evidence.precision = it->evidence.precision;
    best->evidence.tone_precision = it->evidence.tone_precision ? best->tone_precision : NULL;
    if (it->evidence.tone_precision)
        memcpy(best->tone_precision, it->tone_precision, bytes);
}

void gamp_best_iterate_erase(gamp_best_iterate *best, const gamp_problem *p)
{
    memset(best->evidence.estimate, 0, p->plan->dims * sizeof(float));
    best->evidence.precision = 0.0f;
    best->evidence.tone_precision = NULL;
    gamp_tone_plan_clear_outside(p->plan, best->decided);
    gamp_constellation_decide(p->constellation, &best->evidence, best->decided);
}

float gamp_best_iterate_misfit(const gamp_best_iterate *best, const gamp_problem *p)
{
    return best->residual / (p->gain * p->gain);
}

/* Give or take the noise's sampling error, and 1 dB for a variance that is only roughly known. */
bool gamp_best_iterate_explains(const gamp_best_iterate *best, const gamp_problem *p)
{
    const float dims = gamp_problem_observed_dims(p), misfit = gamp_best_iterate_misfit(best, p);
    return misfit <= p->noise_var * (1.25f + 5.0f * sqrtf(2.0f / dims)) &&
           misfit < 0.8f * p->energy / dims;
}

/* In strong noise that margin can hide many errors, so the algorithm must also be confident. */
bool gamp_best_iterate_has_converged(const gamp_best_iterate *best, const gamp_problem *p)
{
    return gamp_best_iterate_explains(best, p) &&
           (best->interference < CONVERGED_INTERFERENCE ||
            gamp_best_iterate_misfit(best, p) < 1.05f * p->noise_var);
}

void gamp_best_iterate_fit_gain(gamp_best_iterate *best, gamp_problem *p)
{
    if (p->track_gain)
        best->residual = gamp_problem_fit_gain(p, best->decided);
}
