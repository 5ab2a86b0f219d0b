/* Takes one symbol from the samples to its tones, undoing what is known of DC, level, carrier and
 * timing.
 *
 * "Tones" here and in the rest of the receiver are the preset's bins from lowest to highest. Bin 0,
 * and bins that a shorter symbol does not have, are zero. */
#ifndef GAMP_FRONT_END_H
#define GAMP_FRONT_END_H

#include "core/transform.h"
#include "modem/condition/history.h"
#include "modem/format/geometry.h"

/* Where a symbol lies and how it is disturbed. */
typedef struct {
    int length;       /* fft_len or sync_len */
    double centre;    /* position of the middle of its body, on the mean path */
    double phase;     /* of the carrier there */
    double frequency; /* radians per sample */
    float complex dc;
    float scale;     /* brings the level to about 1 */
    int64_t horizon; /* samples from here on may not have arrived */
} gamp_alignment;

typedef struct {
    const gamp_geometry *geometry;
    const gamp_history *history;
    gamp_transform sync_transform, payload_transform; /* complex for every preset */
    float complex *window, *bins;
} gamp_front_end;

/* Release a zeroed front end whether or not init succeeded. */
bool gamp_front_end_init(gamp_front_end *e, const gamp_geometry *geometry,
                         const gamp_history *history, const gamp_kernels *kernels,
                         gamp_arena *arena, gamp_error *error);
void gamp_front_end_release(gamp_front_end *e);

/* The same, so many samples later. */
static inline gamp_alignment gamp_alignment_after(const gamp_alignment *a, double samples)
{
    gamp_alignment later = *a;
    later.centre += samples;
    later.phase += a->frequency * samples;
    return later;
}

/* Of the samples before `end`. */
float complex gamp_front_end_mean(const gamp_front_end *e, int64_t end, int count);

/* Sets `dc` and `scale` from the samples up to the symbol's end, and returns their power less DC.
 */
float gamp_front_end_level(const gamp_front_end *e, gamp_alignment *a, int count);

/* All bins in FFT order, timing not corrected; valid until the next call. */
const float complex *gamp_front_end_bins(gamp_front_end *e, const gamp_alignment *a);

void gamp_front_end_tones(gamp_front_end *e, const gamp_alignment *a, float complex *tones);

/* What a DC of 1 in the samples would add to a tone. */
float complex gamp_front_end_dc_response(const gamp_front_end *e, const gamp_alignment *a, int bin);

/* Between tones and the spectrum of a symbol of this length, in its active bins only. */
void gamp_tones_from_spectrum(const gamp_geometry *geometry, int length, const float *spectrum,
                              float complex *tones);
void gamp_tones_to_spectrum(const gamp_geometry *geometry, int length, const float complex *tones,
                            float *spectrum);

/* Bin 0, and every other bin of a shorter symbol, take the mean of their neighbours. */
void gamp_tones_fill_gaps(const gamp_geometry *geometry, int length, float complex *tones);

/* Bits fill the positive bins first. */
static inline size_t gamp_tone_in_bit_order(const gamp_geometry *g, size_t rank)
{
    const size_t highest = (size_t)g->highest_bin;
    return g->lowest_bin > 0 ? rank : rank < highest ? rank + highest + 1 : rank - highest;
}

#endif
