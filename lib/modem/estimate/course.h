/* The course of the channel through the symbols of one codeword of format 2. In each symbol it is
 *
 *     exp(level + j phase + j tilt bin / highest_bin) * (a sum of the smoother's polynomials),
 *
 * and each of those numbers is a gamp_walk. Keeping the first three apart lets phase noise, gain
 * changes and a clock error move one number each, while the many terms stay still and average.
 * Readings come from the pilots at first, and later from all tones as the detector learns them.
 * docs/tracking.md has the whole story. */
#ifndef GAMP_COURSE_H
#define GAMP_COURSE_H

#include "smoother.h"
#include "walk.h"

/* The terms are complex and follow these three. */
enum { GAMP_LEVEL, GAMP_PHASE, GAMP_TILT, GAMP_FIRST_TERM };
#define GAMP_MOST_WALKS (GAMP_FIRST_TERM + GAMP_MAX_CHANNEL_TERMS)

/* What is known ahead of a codeword, from the preamble or the codeword before. */
typedef struct {
    float complex *channel;   /* tones; may be rough */
    float term_var;           /* of each of its terms */
    float lead;               /* symbols from it to the codeword's first */
    float turn_var, slip_var; /* of the rates of phase and tilt, in (radians per symbol)^2 */
    float noise_var;          /* in a tone of full weight */
    const float *weights;     /* noise_var over each tone's own */
    float term_powers[GAMP_MAX_CHANNEL_TERMS]; /* as seen so far; zeros at first */
} gamp_anchor;

/* How fast things are taken to move. */
typedef struct {
    float level, phase; /* variance gained in a symbol */
    float doppler;      /* the highest, in radians per symbol */
} gamp_unrest;

/* Arrays of readings and values have `capacity` entries for each walk in turn. */
typedef struct {
    const gamp_geometry *geometry;
    const gamp_smoother *smoother;
    size_t capacity, count;
    const gamp_anchor *anchor;
    float complex anchor_terms[GAMP_MAX_CHANNEL_TERMS];
    float term_powers[GAMP_MAX_CHANNEL_TERMS]; /* what each term is expected to hold */
    int terms;                                 /* later ones are taken for zero */
    gamp_reading *readings, *spare_readings;
    float complex *values, *spare_values;
    gamp_walk last[GAMP_MOST_WALKS]; /* at the last symbol */
    gamp_walk *scratch;
    float complex *tones;
} gamp_course;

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
    float distortion_var; /* around those values, before the channel */
} gamp_pilot_observation;

bool gamp_course_init(gamp_course *c, const gamp_geometry *geometry, const gamp_smoother *smoother,
                      size_t capacity, gamp_arena *arena, gamp_error *error);

/* Keeps a pointer to `anchor`. */
void gamp_course_start(gamp_course *c, const gamp_anchor *anchor, size_t symbols);

/* The first readings of all symbols. */
void gamp_course_read_pilots(gamp_course *c, const gamp_pilot_observation *symbols);

/* Better readings of one symbol, from the posterior of what was sent. `channel` is the present
 * estimate; `variance` may be NULL if the tones are certain. */
void gamp_course_read_tones(gamp_course *c, size_t symbol, const gamp_observation *observation,
                            const float complex *channel, const float complex *sent,
                            const float *variance);

/* Finds how fast things move, and each symbol's estimate from all the readings. */
void gamp_course_smooth(gamp_course *c);

void gamp_course_channel(const gamp_course *c, size_t symbol, float complex *channel);

/* The mean over the tones of its power. */
float gamp_course_power(const gamp_course *c, size_t symbol);

/* The model of one walk. */
gamp_series gamp_course_series(const gamp_course *c, int walk, gamp_unrest unrest);

static inline float complex *gamp_course_value(const gamp_course *c, int walk, size_t symbol)
{
    return c->values + (size_t)walk * c->capacity + symbol;
}

static inline gamp_reading *gamp_course_reading(const gamp_course *c, int walk, size_t symbol)
{
    return c->readings + (size_t)walk * c->capacity + symbol;
}

/* A tone's bin over the highest. */
static inline float gamp_course_lever(const gamp_course *c, size_t tone)
{
    return (float)((int)tone + c->geometry->lowest_bin) / (float)c->geometry->highest_bin;
}

/* Sets term_powers and `terms` from the anchor and the readings. */
void gamp_course_weigh_terms(gamp_course *c);

#endif
