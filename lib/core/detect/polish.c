/* Message passing treats the curve as straight across the change that one tone makes, which costs
 * up to a factor of two in error rate under hard clipping. Reconstructing the symbol with the rival
 * level removes that loss, and is needed for very few tones. */
#include "best_iterate.h"

#include "core/shortlist.h"
#include <math.h>

/* More, or wider, gained under 2% in error rate. */
#define MOST_CALLS 4
#define WIDEST_MARGIN 6.0f
#define BLOCK ((size_t)256) /* levels that are passed over together if none is close */

/* How far the estimate moves for a unit of margin. */
static float distance_per_margin(const gamp_best_iterate *best, float spacing, size_t index)
{
    const float *tone_precision = best->evidence.tone_precision;
    return 1.0f /
           (best->evidence.precision * spacing * (tone_precision ? tone_precision[index] : 1.0f));
}

/* Closest first, by the log likelihood of the decision over its rival. */
static int find_close_calls(const gamp_best_iterate *best, const gamp_problem *p,
                            gamp_candidate *calls)
{
    const gamp_constellation *c = p->constellation;
    float *margins = p->scratch[0];
    if (gamp_constellation_margins(c, &best->evidence, margins) >= WIDEST_MARGIN)
        return 0;
    int count = 0;
    for (int s = 0; s < c->plan->span_count; s++) {
        const gamp_span span = c->plan->spans[s];
        for (size_t first = span.start, end = first + span.count; first < end; first += BLOCK) {
            const size_t size = end - first < BLOCK ? end - first : BLOCK;
            if (!p->kernels->count_below(margins + first, WIDEST_MARGIN, size))
                continue;
            for (size_t i = first; i < first + size; i++)
                if (margins[i] < WIDEST_MARGIN)
                    count = gamp_shortlist_offer(calls, count, MOST_CALLS,
                                                 (gamp_candidate){i, margins[i]});
        }
    }
    return count;
}

static float along(const float *tone, gamp_cfloat direction)
{
    return tone[0] * direction.re + tone[1] * direction.im;
}

static void move(float *tone, gamp_cfloat direction, float distance)
{
    tone[0] += distance * direction.re;
    tone[1] += distance * direction.im;
}

static void settle(gamp_best_iterate *best, gamp_problem *p, size_t index)
{
    const gamp_level_axis axis = gamp_constellation_axis(p->constellation, index);
    float *decided = best->decided + index / 2 * 2;
    float *estimate = best->evidence.estimate + index / 2 * 2;
    const gamp_cfloat kept = {decided[0], decided[1]};
    const float before = along(decided, axis.direction), seen = along(estimate, axis.direction);
    const bool outermost = fabsf(before) > 0.5f * axis.spacing * (float)(axis.levels - 2);
    const float step = copysignf(axis.spacing, outermost ? -before : seen - before);
    move(decided, axis.direction, step);
    const float residual = gamp_problem_residual(p, best->decided, p->in_bins);
    const float margin = (residual - best->residual) * gamp_problem_observed_dims(p) /
                         (2.0f * p->noise_var * p->gain * p->gain);
    if (margin < 0.0f) {
        best->residual = residual;
    } else {
        decided[0] = kept.re;
        decided[1] = kept.im;
    }
    /* The estimate follows, so that the soft output agrees with the decision. */
    const float shift = fminf(
        fmaxf(margin * distance_per_margin(best, axis.spacing, index) / axis.spacing, -0.5f), 0.5f);
    move(estimate, axis.direction, before + step * (0.5f - shift) - seen);
}

void gamp_best_iterate_polish(gamp_best_iterate *best, gamp_problem *p)
{
    if (p->nonlinearity->slope_var < 1e-3f) /* it is straight */
        return;
    gamp_candidate calls[MOST_CALLS];
    const int count = find_close_calls(best, p, calls);
    for (int k = 0; k < count; k++)
        settle(best, p, calls[k].index);
}
