#include "bin_noise.h"

#include "core/noise_profile.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

/* New weights must lower the weighted residual by this factor. */
#define WORTH_REWEIGHING 1.15f
#define LEAST_WEIGHT 1e-8f

bool gamp_bin_noise_init(gamp_bin_noise *n, gamp_loop *loop, const float *given, gamp_arena *arena,
                         gamp_error *error)
{
    const size_t dims = loop->workspace.transform.dims;
    n->loop = loop;
    n->given = given;
    n->scales = gamp_arena_floats(arena, dims);
    n->powers = gamp_arena_floats(arena, dims / 2);
    n->weights = gamp_arena_floats(arena, dims / 2);
    n->previous = gamp_arena_floats(arena, dims / 2);
    n->scratch = gamp_arena_floats(arena, dims + 1);
    return gamp_arena_ok(arena, error);
}

bool gamp_bin_noise_read(const gamp_tone_plan *plan, const float *variances, size_t count,
                         float *given, gamp_error *error)
{
    const bool real = plan->waveform.domain == GAMP_REAL;
    const size_t bins = plan->dims / 2 + real;
    if (count && (count != bins || !variances))
        return gamp_refuse(error, "bin_noise has %zu values; it must have %zu, or none", count,
                           bins);
    for (size_t i = 0; i < count; i++)
        if (!(variances[i] >= 1e-6f))
            return gamp_refuse(error, "bin_noise[%zu] is %g; it must be from 1e-6 to inf", i,
                               variances[i]);
    for (size_t i = 0; i < plan->dims; i++)
        given[i] = count ? 1.0f / sqrtf(variances[real && i == 1 ? bins - 1 : i / 2]) : 1.0f;
    return true;
}

static size_t observed_bins(const gamp_problem *p)
{
    return (p->filtered ? p->plan->active_dims : p->plan->dims) / 2;
}

static size_t place_of(const gamp_problem *p, size_t bin)
{
    return p->filtered ? gamp_tone_plan_index(p->plan, 2 * bin) : 2 * bin;
}

static void give(gamp_bin_noise *n, const float *scales)
{
    for (size_t i = 0; i < n->loop->capacity; i++)
        gamp_problem_scale_bins(gamp_loop_problem(n->loop, i), scales);
}

void gamp_bin_noise_reset(gamp_bin_noise *n, bool in_use)
{
    const size_t dims = n->loop->workspace.transform.dims;
    memcpy(n->scales, n->given, dims * sizeof *n->scales);
    for (size_t i = 0; i < dims / 2; i++)
        n->previous[i] = 1.0f;
    give(n, in_use ? n->scales : NULL);
}

void gamp_bin_noise_add(gamp_bin_noise *n, size_t symbol, const float *decided)
{
    gamp_problem *p = gamp_loop_problem(n->loop, symbol);
    if (n->loop->symbols[symbol].erased)
        return;
    const float *left = gamp_problem_left_in_bins(p, decided);
    const float share = 1.0f / ++n->looks;
    for (size_t bin = 0; bin < observed_bins(p); bin++) {
        const float *parts = left + place_of(p, bin);
        const float power = (parts[0] * parts[0] + parts[1] * parts[1]) / n->previous[bin];
        n->powers[bin] =
            n->looks > 1.0f ? n->powers[bin] + share * (power - n->powers[bin]) : power;
    }
}

bool gamp_bin_noise_learn(gamp_bin_noise *n)
{
    const gamp_problem *p = gamp_loop_problem(n->loop, 0);
    const size_t bins = observed_bins(p);
    const float looks = n->looks;
    n->looks = 0.0f;
    if (looks == 0.0f ||
        gamp_noise_profile_find(p->kernels, n->powers, bins, looks, n->weights, n->scratch)
            .is_white ||
        !(gamp_dot(n->previous, n->powers, bins) >
          WORTH_REWEIGHING * gamp_dot(n->weights, n->powers, bins)))
        return false;
    for (size_t bin = 0; bin < bins; bin++) {
        const size_t place = place_of(p, bin);
        n->previous[bin] = fmaxf(n->weights[bin], LEAST_WEIGHT);
        for (size_t i = place; i < place + 2; i++)
            n->scales[i] = n->given[i] * sqrtf(n->previous[bin]);
    }
    give(n, n->scales);
    return true;
}
