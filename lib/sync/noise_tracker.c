#include "noise_tracker.h"

#include "core/noise_profile.h"
#include "core/vector.h"
#include <string.h>

/* As a log likelihood. Chance passes it in one symbol of 600. */
#define COST_OF_OWN_VARIANCE 5.0f

void gamp_noise_tracker_init(gamp_noise_tracker *n, size_t bins, const gamp_kernels *kernels,
                             gamp_arena *arena)
{
    *n = (gamp_noise_tracker){kernels, bins, gamp_arena_floats(arena, bins),
                              gamp_arena_floats(arena, 2 * bins + 1), 0.0f};
}

static float variance_of(gamp_residual r)
{
    return r.energy / r.tones + 1e-30f;
}

static bool stands_out(gamp_residual r, float shared_var)
{
    const float ratio = variance_of(r) / shared_var;
    return r.tones * (ratio - 1.0f - logf(ratio)) > COST_OF_OWN_VARIANCE;
}

float gamp_noise_of_symbols(const gamp_residual *residuals, size_t count, float *variances)
{
    float log_sum = 0.0f; /* a geometric mean, which a few loud symbols hardly move */
    for (size_t i = 0; i < count; i++)
        log_sum += logf(variance_of(residuals[i]));
    float shared_var = expf(log_sum / (float)count);
    for (int round = 0; round < 3; round++) {
        gamp_residual usual = {shared_var, 1.0f};
        for (const gamp_residual *r = residuals; r < residuals + count; r++)
            if (!stands_out(*r, shared_var))
                usual = (gamp_residual){usual.energy + r->energy, usual.tones + r->tones};
        shared_var = variance_of(usual);
    }
    for (size_t i = 0; i < count; i++)
        variances[i] =
            stands_out(residuals[i], shared_var) ? variance_of(residuals[i]) : shared_var;
    return shared_var;
}

void gamp_noise_tracker_add(gamp_noise_tracker *n, const float *powers, float symbol_var)
{
    const float share = 1.0f / ++n->looks;
    const gamp_term mean[] = {{n->powers, {1.0f - share, 0.0f}},
                              {powers, {share / symbol_var, 0.0f}}};
    n->kernels->mix(n->powers, mean, 2, n->bins);
}

void gamp_noise_tracker_weigh(gamp_noise_tracker *n, float *weights)
{
    gamp_noise_profile_find(n->kernels, n->powers, n->bins, n->looks, weights, n->scratch);
    memset(n->powers, 0, n->bins * sizeof *n->powers);
    n->looks = 0.0f;
}
