/* What a frame of format 2 carries from its preamble to its first codeword, and from each to the
 * next. */
#ifndef GAMP_SYNC_H
#define GAMP_SYNC_H

#include "channel_tracker.h"
#include "demodulator.h"

typedef struct {
    gamp_alignment alignment;             /* of the next symbol */
    double dc_samples;                    /* that alignment.dc is the mean of */
    bool has_neighbour;                   /* a symbol has needed the band filter */
    double past_frequency, past_position; /* of the carrier, some codewords ago */
    gamp_channel_prior prior;
    float *weights; /* prior.noise_var over each tone's own */
} gamp_sync;

/* Each keeps its own arrays. */
void gamp_sync_copy(gamp_sync *to, const gamp_sync *from, const gamp_geometry *g);

bool gamp_sync_is_finite(const gamp_sync *sync);

/* The mean power of the signal in a tone. */
float gamp_sync_signal(const gamp_sync *sync, const gamp_geometry *g);

/* How far the samples must reach for so many symbols, from the next. A filter or resampler on the
 * way holds back a frame's last samples until more follow, so those behind the last window are
 * awaited only if they are needed. */
int64_t gamp_sync_horizon(const gamp_sync *sync, const gamp_geometry *g, size_t symbols,
                          bool is_last);

/* Moves on without a look at so many symbols, after which level and phase may be anything. */
void gamp_sync_skip(gamp_sync *sync, const gamp_geometry *g, double symbols);

/* Leaves only the channel's power at each delay. */
void gamp_sync_forget_channel(gamp_sync *sync, const gamp_geometry *g);

#endif
