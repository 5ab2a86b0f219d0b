/* Takes one symbol from the samples to its tones. It undoes what is known of wiring, DC, level,
 * carrier and timing, and takes out the interference that the symbol itself shows. */
#ifndef GAMP_DEMODULATOR_H
#define GAMP_DEMODULATOR_H

#include "core/transform.h"
#include "modem/condition/band_filter.h"
#include "sync/history.h"
#include "sync/leveller.h"
#include "sync/resampler.h"
#include "timing.h"
#include <math.h>

#define GAMP_LARGEST_CLOCK_OFFSET 2e-3

/* Every estimate of the clock's relative error is held within that. */
static inline double gamp_limit_clock(double clock)
{
    return fmin(fmax(clock, -GAMP_LARGEST_CLOCK_OFFSET), GAMP_LARGEST_CLOCK_OFFSET);
}

/* Where a symbol lies and how it is disturbed. */
typedef struct {
    int length;              /* fft_len or sync_len */
    double centre;           /* position of the middle of its body, on the mean path */
    double phase;            /* of the carrier there */
    double frequency, drift; /* radians per sample, and per sample squared */
    double clock;   /* in format 2: the receiver's samples per transmitted sample, less 1 */
    bool resamples; /* the symbol is taken at the transmitter's clock */
    /* Samples before and after the window that no echo of another symbol reaches. */
    int spare_before, spare_after;
    float
        emphasis; /* nepers of amplitude a bin by which the tones are raised, to whiten the noise */
    float complex dc;
    float scale;     /* brings the level to about 1 */
    int64_t horizon; /* samples from here on may not have arrived */
    bool inverted;   /* the samples are to be conjugated; the rest describes them after that */
    int q_delay;     /* samples by which Q lags I: -1, 0 or 1 */
    gamp_levelling levelling;
} gamp_alignment;

typedef struct {
    const gamp_geometry *geometry;
    const gamp_history *history;
    const gamp_kernels *kernels;
    gamp_transform sync_transform, payload_transform; /* complex for every preset */
    gamp_band_filter filter;
    gamp_resampler resampler;
    float complex *bins, *unfiltered;
    float *powers;
    /* Of the last symbol. */
    float complex *window; /* a blanked sample is 0 */
    size_t holes;          /* how many are */
    bool was_filtered;
    gamp_out_of_band outside;
} gamp_demodulator;

/* Release a zeroed demodulator whether or not init succeeded. */
bool gamp_demodulator_init(gamp_demodulator *d, const gamp_geometry *geometry,
                           const gamp_history *history, const gamp_kernels *kernels,
                           gamp_arena *arena, gamp_error *error);
void gamp_demodulator_release(gamp_demodulator *d);

/* The same, so many samples later. */
static inline gamp_alignment gamp_alignment_after(const gamp_alignment *a, double samples)
{
    gamp_alignment later = *a;
    later.centre += samples;
    later.phase += (a->frequency + 0.5 * a->drift * samples) * samples;
    later.frequency += a->drift * samples;
    return later;
}

/* For a window that has moved on by `moved` samples since these delays were found. */
void gamp_alignment_set_spares(gamp_alignment *a, const gamp_geometry *g, gamp_delays delays,
                               double moved);

/* The share of its power that a symbol spills between its tones unless it is resampled. */
static inline double gamp_clock_spill(const gamp_geometry *g, double clock)
{
    return pow(GAMP_PI * clock * g->highest_bin / 3.0, 2.0);
}

/* Samples from `start` on, with wiring, DC, level and carrier undone; zeros from the horizon on. */
void gamp_demodulator_samples(const gamp_demodulator *d, const gamp_alignment *a, int64_t start,
                              int count, float complex *samples);

/* The DC that is left in about `count` samples before `end`, clicks aside. */
float complex gamp_demodulator_dc_error(gamp_demodulator *d, const gamp_alignment *a, int64_t end,
                                        int count);

/* Sets `dc` from `count` samples up to the symbol's end, and `scale`. Returns the symbol's power
 * without DC and interference. */
float gamp_demodulator_level(gamp_demodulator *d, gamp_alignment *a, int count);

/* All bins in FFT order, timing not corrected; valid until the next call. */
const float complex *gamp_demodulator_bins(gamp_demodulator *d, const gamp_alignment *a);

void gamp_demodulator_tones(gamp_demodulator *d, const gamp_alignment *a, float complex *tones);

/* Between tones and the samples of the symbol's window, in padded arrays of its length. */
void gamp_demodulator_synthesize(gamp_demodulator *d, const gamp_alignment *a,
                                 const float complex *tones, float complex *samples);
void gamp_demodulator_analyse(gamp_demodulator *d, const gamp_alignment *a,
                              const float complex *samples, float complex *tones);

/* What a DC of 1 in the scaled samples would add to a run of the symbol's tones. */
void gamp_demodulator_dc_response(const gamp_demodulator *d, const gamp_alignment *a,
                                  int first_tone, int count, float complex *response);

#endif
