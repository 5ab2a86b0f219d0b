/* Takes one symbol from the samples to its tones. It undoes what is known of wiring, DC, level,
 * carrier and timing, and takes out the neighbours, clicks and spurs that the symbol itself shows.
 */
#ifndef GAMP_FRONT_END_H
#define GAMP_FRONT_END_H

#include "core/transform.h"
#include "modem/condition/history.h"
#include "tones.h"

/* The filter against neighbours reads this far to either side, which a frame's last symbol allows.
 */
#define GAMP_FILTER_REACH 16

/* An estimate of the clock's relative error is held within this. */
#define GAMP_LARGEST_CLOCK_OFFSET 2e-3

/* Where a symbol lies and how it is disturbed. */
typedef struct {
    int length;       /* fft_len or sync_len */
    double centre;    /* position of the middle of its body, on the mean path */
    double phase;     /* of the carrier there */
    double frequency; /* radians per sample */
    float complex dc;
    float scale;     /* brings the level to about 1 */
    int64_t horizon; /* samples from here on may not have arrived */
    bool inverted;   /* the samples are to be conjugated; the rest describes them after that */
    int q_delay;     /* samples by which Q lags I: -1, 0 or 1 */
} gamp_alignment;

typedef struct {
    const gamp_geometry *geometry;
    const gamp_history *history;
    const gamp_kernels *kernels;
    gamp_transform sync_transform, payload_transform; /* complex for every preset */
    float taps[GAMP_FILTER_REACH + 1];                /* from the middle outwards */
    float complex *window, *bins; /* of the last symbol; a blanked sample is 0 */
    float complex *spare;
    float *powers;
    size_t holes;      /* samples that were blanked in the last symbol */
    float guard_power; /* of the last symbol, in a bin just outside our band */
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

/* The DC that is left in about `count` samples before `end`, clicks aside. */
float complex gamp_front_end_dc_error(gamp_front_end *e, const gamp_alignment *a, int64_t end,
                                      int count);

/* Sets `dc` from `count` samples up to the symbol's end, and `scale`. Returns the symbol's power
 * without DC and interference. */
float gamp_front_end_level(gamp_front_end *e, gamp_alignment *a, int count);

/* All bins in FFT order, timing not corrected; valid until the next call. */
const float complex *gamp_front_end_bins(gamp_front_end *e, const gamp_alignment *a);

void gamp_front_end_tones(gamp_front_end *e, const gamp_alignment *a, float complex *tones);

/* Takes the last symbol's tones again, given what they should be: blanked samples are filled in,
 * fainter clicks found, and a gain that moves is undone. Returns false, and leaves `tones` alone,
 * if there was nothing of the kind. `last_gain` is that at the symbol's end. */
bool gamp_front_end_mend(gamp_front_end *e, const gamp_alignment *a, const float complex *expected,
                         float complex *tones, float complex *last_gain);

/* What a DC of 1 in the scaled samples would add to a run of the symbol's tones. */
void gamp_front_end_dc_response(const gamp_front_end *e, const gamp_alignment *a, int first_tone,
                                int count, float complex *response);

#endif
