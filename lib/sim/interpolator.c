#include "interpolator.h"

#include "sync/resampler.h"
#include <string.h>

#define REACH ((size_t)GAMP_RESAMPLER_REACH)
#define TAPS (2 * REACH)
#define BATCH ((size_t)1024) /* samples */

struct gamp_sim_interpolator {
    gamp_arena arena;
    const gamp_kernels *kernels;
    size_t factor;
    float *taps;
    float *window; /* REACH - 1 samples that were passed on, and then those that are held */
    size_t held;
};

gamp_sim_interpolator *gamp_sim_interpolator_create(int factor, gamp_error *error)
{
    if (!gamp_check_int("factor", factor, 1, GAMP_SIM_INTERPOLATOR_MOST_FACTOR, error))
        return NULL;
    gamp_sim_interpolator *p = gamp_object_create(sizeof *p, error);
    if (!p)
        return NULL;
    p->kernels = gamp_kernels_select(NULL, error);
    p->factor = (size_t)factor;
    p->taps = gamp_arena_floats(&p->arena, p->factor * TAPS);
    p->window = gamp_arena_floats(&p->arena, 2 * (TAPS + BATCH));
    if (!p->kernels || !gamp_arena_ok(&p->arena, error)) {
        gamp_sim_interpolator_destroy(p);
        return NULL;
    }
    for (size_t phase = 0; phase < p->factor; phase++)
        for (size_t tap = 0; tap < TAPS; tap++)
            p->taps[phase * TAPS + tap] = gamp_resampler_tap(tap, (double)phase / factor);
    return p;
}

void gamp_sim_interpolator_destroy(gamp_sim_interpolator *p)
{
    if (p)
        gamp_arena_release(p->arena);
}

size_t gamp_sim_interpolator_held(const gamp_sim_interpolator *p)
{
    return p->held;
}

static float *window_end(const gamp_sim_interpolator *p)
{
    return p->window + 2 * (REACH - 1 + p->held);
}

static size_t pass_on(gamp_sim_interpolator *p, size_t count, float *out)
{
    p->kernels->interpolate(out, p->window, p->taps, p->factor, 2 * count);
    p->held -= count;
    memmove(p->window, p->window + 2 * count, 2 * (REACH - 1 + p->held) * sizeof *p->window);
    return p->factor * count;
}

size_t gamp_sim_interpolator_process(gamp_sim_interpolator *p, const float *in, size_t count,
                                     float *out)
{
    if (!in) {
        memset(window_end(p), 0, 2 * REACH * sizeof *p->window);
        return pass_on(p, p->held, out);
    }
    size_t made = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t taken = count - done < BATCH ? count - done : BATCH;
        p->kernels->copy_usable(window_end(p), in + 2 * done, 2 * taken);
        p->held += taken;
        made += pass_on(p, p->held > REACH ? p->held - REACH : 0, out + 2 * made);
    }
    return made;
}
