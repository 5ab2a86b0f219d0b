/* Message passing treats the curve as straight across the change that one tone makes, which costs
 * up to a factor of two in error rate under hard clipping. Reconstructing the symbol with the rival
 * level removes that loss, and is needed for very few tones. */
#include "symbol_detector.h"

#include <math.h>

/* More, or wider, gained under 2% in error rate. */
#define MOST_CALLS 4
#define WIDEST_MARGIN 6.0f

typedef struct {
    size_t index;
    float margin; /* log likelihood of the decision over its rival */
} close_call;

/* How far the estimate moves for a unit of margin. */
static float distance_per_margin(const gamp_symbol_detector *d, size_t index)
{
    const float *tone_precision = d->evidence.tone_precision;
    return 1.0f / (d->evidence.precision * d->problem.constellation.spacing *
                   (tone_precision ? tone_precision[index] : 1.0f));
}

/* Closest first. */
static int find_close_calls(const gamp_symbol_detector *d, close_call *calls)
{
    const gamp_constellation *c = &d->problem.constellation;
    float *margins = d->problem.scratch[0], widest = WIDEST_MARGIN;
    if (gamp_constellation_margins(c, &d->evidence, margins) >= widest)
        return 0;
    int count = 0;
    for (int s = 0; s < c->plan->span_count; s++) {
        const gamp_span span = c->plan->spans[s];
        for (size_t i = span.start; i < span.start + span.count; i++) {
            const float margin = margins[i];
            if (!(margin < widest))
                continue;
            int place = count < MOST_CALLS ? count++ : MOST_CALLS - 1;
            for (; place > 0 && calls[place - 1].margin > margin; place--)
                calls[place] = calls[place - 1];
            calls[place] = (close_call){i, margin};
            if (count == MOST_CALLS)
                widest = calls[MOST_CALLS - 1].margin;
        }
    }
    return count;
}

static void settle(gamp_symbol_detector *d, size_t index)
{
    gamp_problem *p = &d->problem;
    const float before = d->decided[index];
    const float spacing = p->constellation.spacing;
    const bool outermost = fabsf(before) > 0.5f * spacing * (float)(p->constellation.levels - 2);
    const float step =
        copysignf(spacing, outermost ? -before : d->evidence.estimate[index] - before);
    d->decided[index] += step;
    const float residual = gamp_problem_residual(p, d->decided, p->in_bins);
    const float margin = (residual - d->residual) * gamp_problem_observed_dims(p) /
                         (2.0f * p->noise_var * p->gain * p->gain);
    if (margin < 0.0f)
        d->residual = residual;
    else
        d->decided[index] = before;
    /* The estimate follows, so that the soft output agrees with the decision. */
    const float shift = fminf(fmaxf(margin * distance_per_margin(d, index) / spacing, -0.5f), 0.5f);
    d->evidence.estimate[index] = before + step * (0.5f - shift);
}

void gamp_symbol_detector_polish(gamp_symbol_detector *d)
{
    if (d->problem.nonlinearity->slope_var < 1e-3f) /* it is straight */
        return;
    close_call calls[MOST_CALLS];
    const int count = find_close_calls(d, calls);
    for (int k = 0; k < count; k++)
        settle(d, calls[k].index);
}
