/* Follows the channel through the symbols of one codeword of format 2. In each symbol it is
 *
 *     exp(level + j phase + j tilt bin / highest_bin) * (a sum of the basis's terms),
 *
 * and each of those numbers is a gamp_kalman. Keeping the first three apart lets phase noise, gain
 * changes and a clock error move one number each, while the many terms stay still and average.
 * Measurements come from the pilots at first, and later from all tones as the detector learns them.
 * docs/tracking.md has the whole story. */
#ifndef GAMP_CHANNEL_TRACKER_H
#define GAMP_CHANNEL_TRACKER_H

#include "modem/format/geometry.h"
#include "sync/basis.h"
#include "sync/kalman.h"

/* The terms are complex and follow these three. */
enum { GAMP_LEVEL, GAMP_PHASE, GAMP_TILT, GAMP_FIRST_TERM };
#define GAMP_MOST_STATES (GAMP_FIRST_TERM + GAMP_MAX_CHANNEL_TERMS)

/* What is known ahead of a codeword, from the preamble or the codeword before. */
typedef struct {
    float complex *channel;   /* tones; may be rough */
    float term_var;           /* of each of its terms */
    float lead;               /* symbols from it to the codeword's first */
    float turn_var, slip_var; /* of the rates of phase and tilt, in (radians per symbol)^2 */
    float noise_var;          /* in a tone of full weight */
    float gain_var, tilt_var; /* of level and phase, and of tilt, beyond the terms' noise */
    float term_powers[GAMP_MAX_CHANNEL_TERMS]; /* as seen so far; zeros at first */
} gamp_channel_prior;

/* How fast things are taken to move. */
typedef struct {
    float level, phase; /* variance gained in a symbol */
    float doppler;      /* the highest, in radians per symbol */
} gamp_dynamics;

/* Arrays of measurements and values have `capacity` entries for each state in turn. */
typedef struct {
    const gamp_geometry *geometry;
    const gamp_basis *basis;
    size_t capacity, count;
    const gamp_channel_prior *prior;
    float complex prior_terms[GAMP_MAX_CHANNEL_TERMS];
    float term_powers[GAMP_MAX_CHANNEL_TERMS]; /* what each term is expected to hold */
    int terms;                                 /* later ones are taken for zero */
    gamp_measurement *measurements, *spare_measurements;
    float complex *values, *spare_values;
    gamp_kalman last[GAMP_MOST_STATES]; /* at the last symbol */
    gamp_kalman *scratch;
    float complex *tones;
} gamp_channel_tracker;

/* One symbol's tones as received. */
typedef struct {
    const float complex *seen;
    const float *weights; /* noise_var over each tone's own noise variance; 0 for bin 0 */
    float noise_var;
} gamp_observation;

typedef struct {
    size_t tone;
    float complex value; /* as it is expected to leave the transmitter */
} gamp_known_tone;

typedef struct {
    gamp_observation observation;
    const gamp_known_tone *tones;
    size_t count;
    /* Were its power to differ by a gain alone: the level, and the factor on the noise. */
    float level, noise_gain;
    float distortion_var; /* around those values, before the channel */
} gamp_pilot_observation;

bool gamp_tracker_init(gamp_channel_tracker *t, const gamp_geometry *geometry,
                       const gamp_basis *basis, size_t capacity, gamp_arena *arena,
                       gamp_error *error);

/* Keeps a pointer to `prior`. */
void gamp_tracker_start(gamp_channel_tracker *t, const gamp_channel_prior *prior, size_t symbols);

/* The first measurements of all symbols. */
void gamp_tracker_read_pilots(gamp_channel_tracker *t, const gamp_pilot_observation *symbols);

/* Better measurements of one symbol, from the posterior of what was sent. `channel` is the present
 * estimate; `variance` may be NULL if the tones are certain. */
void gamp_tracker_read_tones(gamp_channel_tracker *t, size_t symbol,
                             const gamp_observation *observation, const float complex *channel,
                             const float complex *sent, const float *variance);

/* Finds how fast things move, and each symbol's estimate from all the measurements. */
void gamp_tracker_smooth(gamp_channel_tracker *t);

void gamp_tracker_channel(const gamp_channel_tracker *t, size_t symbol, float complex *channel);

/* The mean over the tones of its power. */
float gamp_tracker_power(const gamp_channel_tracker *t, size_t symbol);

/* The same for what the terms have moved, from the prior to the last symbol. */
float gamp_tracker_change(const gamp_channel_tracker *t);

/* At the last symbol: what is left of the carrier's error in radians per sample, the delay in
 * samples that the tilt has gathered, and what is left of the clock's error. */
typedef struct {
    double frequency, delay, clock;
    double mean_frequency; /* over all symbols */
} gamp_tracker_trend;

gamp_tracker_trend gamp_tracker_last_trend(const gamp_channel_tracker *t);

/* For the next codeword, whose window is to be `delay` samples later. */
void gamp_tracker_next_prior(const gamp_channel_tracker *t, double delay, float noise_var,
                             gamp_channel_prior *next);

/* The tilt that a clock error of 1 adds in a symbol. */
static inline double gamp_tilt_per_clock(const gamp_geometry *g)
{
    return -2.0 * GAMP_PI * g->highest_bin * gamp_geometry_period(g) / g->fft_len;
}

/* The model of one state. */
gamp_series gamp_tracker_series(const gamp_channel_tracker *t, int state, gamp_dynamics dynamics);

static inline float complex *gamp_tracker_value(const gamp_channel_tracker *t, int state,
                                                size_t symbol)
{
    return t->values + (size_t)state * t->capacity + symbol;
}

static inline gamp_measurement *gamp_tracker_measurement(const gamp_channel_tracker *t, int state,
                                                         size_t symbol)
{
    return t->measurements + (size_t)state * t->capacity + symbol;
}

/* A tone's bin over the highest. */
static inline float gamp_tracker_band_position(const gamp_channel_tracker *t, size_t tone)
{
    return (float)((int)tone + t->geometry->lowest_bin) / (float)t->geometry->highest_bin;
}

/* Sets term_powers and `terms` from the prior and the measurements. */
void gamp_tracker_weigh_terms(gamp_channel_tracker *t);

#endif
