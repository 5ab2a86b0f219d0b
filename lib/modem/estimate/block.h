/* The symbols of one codeword of format 2: their tones as received, and the channel in each. */
#ifndef GAMP_BLOCK_H
#define GAMP_BLOCK_H

#include "core/coding.h"
#include "course.h"
#include "front_end.h"

typedef struct {
    gamp_front_end *front_end;
    gamp_course course;
    gamp_anchor *anchor;
    size_t count;
    float complex **seen, **channels;
    float *weights;
    gamp_pilot_observation *observations;
    gamp_known_tone *known;
    float guard_power; /* the mean over its symbols; see gamp_front_end */
} gamp_block;

/* Keeps a pointer to `front_end`. */
bool gamp_block_init(gamp_block *b, gamp_front_end *front_end, const gamp_smoother *smoother,
                     size_t capacity, size_t most_known, gamp_arena *arena, gamp_error *error);

/* Takes `count` symbols from `first` on. Its DC, which is the mean of `dc_samples` samples, is
 * brought up to date. Keeps a pointer to `anchor`. */
void gamp_block_observe(gamp_block *b, gamp_alignment *first, double clock, gamp_anchor *anchor,
                        size_t count, double *dc_samples);

/* The first channels. A pilot leaves the transmitter with this gain and distortion. */
void gamp_block_follow_pilots(gamp_block *b, gamp_pilots pilots, float gain, float distortion_var);

/* New channels from symbol `first` on, after the course has new readings. */
void gamp_block_update(gamp_block *b, size_t first);

/* The energy that a symbol known to be `sent` brings, and what is left beside it once its own
 * level and phase are allowed for. Adds to `powers` what is left in each tone. */
gamp_fit_sums gamp_block_fit(const gamp_block *b, size_t symbol, const float complex *sent,
                             float complex *scratch, float *powers);

/* The carrier error that is left, in radians per sample. */
double gamp_block_frequency(const gamp_block *b);

/* Moves `first`, `clock` and the anchor on to the symbol after the block. */
void gamp_block_hand_on(gamp_block *b, gamp_alignment *first, double *clock);

/* The tilt that a clock error of 1 adds in a symbol. */
static inline double gamp_block_slip_per_clock(const gamp_geometry *g)
{
    return -2.0 * GAMP_PI * g->highest_bin * gamp_geometry_period(g) / g->fft_len;
}

#endif
