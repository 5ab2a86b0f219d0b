/* Where a waveform's tones lie in the spectrum. */
#ifndef GAMP_TONE_PLAN_H
#define GAMP_TONE_PLAN_H

#include "loading.h"
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

/* In floats: a bin is two. */
typedef struct {
    size_t start, count;
} gamp_span;

typedef struct {
    gamp_waveform waveform; /* with the number of tones filled in, and no pointer */
    size_t dims;            /* floats in a symbol, and in its spectrum */
    size_t active_dims;     /* those of tones and pilots */
    size_t bits;            /* on those, parity included */
    gamp_span spans[2];     /* in increasing order */
    int span_count;
    /* Their counts together. With a tone map they take in the gaps between its bins. */
    size_t span_dims;
    const gamp_loading *loading; /* NULL without a tone map */
    float signal_var;            /* per real dimension of the unclipped symbol */
    float tone_var;              /* per active dimension of its spectrum */
} gamp_tone_plan;

bool gamp_check_symbol_size(gamp_domain domain, int fft_len, gamp_error *error);
bool gamp_check_qam(int qam, gamp_error *error);
/* Without an arena, a tone map is only checked and counted. */
bool gamp_tone_plan_init(gamp_tone_plan *plan, const gamp_waveform *waveform, gamp_arena *arena,
                         gamp_error *error);

/* A block is what users send at a time: a codeword, or without a code one symbol. */
static inline size_t gamp_block_symbols(const gamp_tone_plan *plan)
{
    return plan->waveform.message_bits ? (size_t)plan->waveform.codeword_symbols : 1;
}

static inline size_t gamp_block_bits(const gamp_tone_plan *plan)
{
    return plan->waveform.message_bits ? (size_t)plan->waveform.message_bits : plan->bits;
}

/* Where in the spectrum the active dimension `level` is. */
static inline size_t gamp_tone_plan_index(const gamp_tone_plan *plan, size_t level)
{
    if (plan->loading)
        return plan->loading->used_places[level / 2] + level % 2;
    const gamp_span *span = plan->spans;
    for (; level >= span->count; span++)
        level -= span->count;
    return span->start + level;
}

/* Zeroes what is outside the spans; and also the gaps within them. */
void gamp_tone_plan_clear_outside(const gamp_tone_plan *plan, float *spectrum);
void gamp_tone_plan_clear_unused(const gamp_tone_plan *plan, float *spectrum);

/* A spectrum's tones in the order of their bits, on a grid whose parts have unit mean square. */
void gamp_tone_plan_gather(const gamp_tone_plan *plan, const float *spectrum, float *tones);

/* The sum of weight^2 times the mean square of each dimension. */
float gamp_tone_plan_weighted_power(const gamp_tone_plan *plan, const float *weight);

GAMP_END_DECLS

#endif
