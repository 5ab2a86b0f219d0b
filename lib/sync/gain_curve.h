/* The gain within one symbol, from its samples and what they should have been: two straight lines
 * with a break between. That covers a step, an AGC that settles, and the start of either. */
#ifndef GAMP_GAIN_CURVE_H
#define GAMP_GAIN_CURVE_H

#include <complex.h>
#include <stddef.h>

typedef struct {
    double complex value, slope; /* at sample 0, and per sample */
} gamp_gain_line;

typedef struct {
    gamp_gain_line before, after;
    size_t turn;      /* the first sample after the break */
    double residual;  /* energy, with a gain of 1 */
    double explained; /* how much of that the curve removes */
} gamp_gain_curve;

/* Samples of exactly 0 were blanked, and do not count. */
gamp_gain_curve gamp_gain_curve_fit(const float complex *samples, const float complex *expected,
                                    size_t count);

static inline float complex gamp_gain_curve_at(const gamp_gain_curve *c, size_t sample)
{
    const gamp_gain_line *line = sample < c->turn ? &c->before : &c->after;
    return (float complex)(line->value + line->slope * (double)sample);
}

#endif
