/* Follows carrier, clock, DC and channel through a frame.
 *
 * A clipped symbol has no clean pilots, but once it is decided all of it is known, distortion
 * included, and serves as one. */
#ifndef GAMP_SYMBOL_TRACKER_H
#define GAMP_SYMBOL_TRACKER_H

#include "repair.h"
#include "sync/basis.h"
#include "tone_noise.h"

/* One frame's estimates. */
typedef struct {
    gamp_alignment alignment; /* of the current symbol */
    double origin;            /* the preamble's centre */
    double elapsed;           /* from there to the current symbol, by the transmitter's clock */
    double clock;             /* the receiver's samples per transmitted sample, less 1 */
    double timing_var;        /* of the last measurement, in samples squared */
    float complex *channel;
    int channel_terms;
    float noise_var; /* in a tone of full weight */
    gamp_tone_noise *noise;
    double channel_weight, dc_weight; /* samples' worth of evidence so far */
} gamp_track;

/* One thread's tools. */
typedef struct {
    gamp_demodulator demodulator;
    gamp_repairer repairer;
    const gamp_basis *basis;
    float complex *seen, *sent; /* the current symbol's tones; the caller fills `sent` */
    float complex *spare;
    float complex *rough; /* collects the evidence for a change of the channel */
    float *powers, *scratch;
    double complex dc_evidence;
    double dc_weight;
    bool is_repaired;
    bool is_window_stale; /* the demodulator has the symbol from before it was aligned */
} gamp_symbol_tracker;

/* The caller initialises `demodulator`. */
bool gamp_symbol_tracker_init(gamp_symbol_tracker *t, const gamp_basis *basis, gamp_arena *arena,
                              gamp_error *error);

/* Predicts the next symbol, which has this length. */
void gamp_track_advance(gamp_track *track, const gamp_geometry *geometry, int length);

/* Corrects phase and timing by comparing `seen` with `sent`, and `seen` with them. Returns the
 * power of the error that this removed, over the noise. */
float gamp_symbol_tracker_align(gamp_symbol_tracker *t, gamp_track *track);

/* Collect what `seen` and `sent` say of the channel and of DC. `share` is the part of a short or
 * long symbol's tones that `sent` occupies. */
void gamp_symbol_tracker_weigh_channel(gamp_symbol_tracker *t, const gamp_track *track,
                                       const gamp_alignment *a, float share);
void gamp_symbol_tracker_weigh_dc(gamp_symbol_tracker *t, const gamp_track *track,
                                  const gamp_alignment *a);

/* Apply and clear it. The channel's terms are chosen first if there are none yet. */
void gamp_symbol_tracker_update_channel(gamp_symbol_tracker *t, gamp_track *track,
                                        int symbol_length, double weight);
void gamp_symbol_tracker_update_dc(gamp_symbol_tracker *t, gamp_track *track);

/* All of those, for one aligned symbol. */
void gamp_symbol_tracker_learn(gamp_symbol_tracker *t, gamp_track *track);

void gamp_symbol_tracker_take(gamp_symbol_tracker *t, const gamp_track *track);

/* gamp_repair_symbol for `seen`. The gain at the symbol's end is to be passed on once the symbol
 * is done with. */
bool gamp_symbol_tracker_repair(gamp_symbol_tracker *t, const gamp_track *track,
                                const float complex *sent, float complex *last_gain);
void gamp_track_pass_on_gain(gamp_track *track, float complex last_gain);

/* Moves the channel at once if this symbol shows it to be far off. Returns whether it did. */
bool gamp_symbol_tracker_catch_up(gamp_symbol_tracker *t, gamp_track *track);

/* Of `seen` against the channel times `sent`. Leaves each tone's residual in `powers`. */
gamp_fit_sums gamp_symbol_tracker_measure(gamp_symbol_tracker *t, const gamp_track *track);

#endif
