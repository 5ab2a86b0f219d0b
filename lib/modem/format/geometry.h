/* The shape of a frame's symbols, in one preset and format. All but `default_limits`,
 * `channel_terms`, `clock_offset` and `expects_emphasis` is part of that format. */
#ifndef GAMP_GEOMETRY_H
#define GAMP_GEOMETRY_H

#include "core/constellation.h"

GAMP_BEGIN_DECLS

#define GAMP_QAM_COUNT 4

#define GAMP_PREAMBLE_SYMBOLS 2
#define GAMP_LONGEST_PREFIX 256 /* of format 2 */
#define GAMP_MOST_PILOTS 32     /* in a symbol */

typedef struct {
    int format; /* 1 or 2; 0 in place of one that a preset lacks */
    gamp_domain domain;
    int fft_len;
    int sync_len; /* of preamble symbols, and format 1's header: fft_len or half of it */
    int cp_len;
    int ramp_len;                /* the start of the prefix, which overlaps the last symbol */
    int lowest_bin, highest_bin; /* of payload tones; bin 0 is never used */
    int channel_terms;     /* the most that a channel estimate uses; sets the echoes it can hold */
    float clock_offset;    /* that format 2's receiver takes for typical */
    bool expects_emphasis; /* it allows for noise that slopes across the band */
    struct {
        int header_symbols;
        float header_limit;
        float default_limits[GAMP_QAM_COUNT];
    } first;
    struct {
        int pilot_spacing, pilot_shift; /* in tones; the shift is from one symbol to the next */
        int least_symbols;              /* of a frame's payload */
        int codeword_symbols;           /* the most in a codeword of the usual size */
        int aggregated_bits;            /* in such a codeword of an aggregated frame, at least */
    } second;
} gamp_geometry;

/* Whether frames of this shape can be made and received. */
bool gamp_geometry_check(const gamp_geometry *g, gamp_error *error);

typedef struct {
    gamp_tone_plan plan;
    gamp_constellation constellation;
} gamp_symbol_kind;

/* For symbols of fft_len or sync_len samples. */
bool gamp_symbol_kind_init(gamp_symbol_kind *kind, const gamp_geometry *g, int length, int qam,
                           bool whiten, const gamp_kernels *kernels, gamp_arena *arena,
                           gamp_error *error);

/* The gain that brings a limited signal of unit rms back to unit rms, before its filter. */
float gamp_gain_after_limit(gamp_domain domain, float limit);

/* How early a receiver starts its FFT, so that echoes may come as far before the mean as after. */
static inline int gamp_geometry_backoff(const gamp_geometry *g)
{
    return (g->cp_len - g->ramp_len) / 2;
}

static inline int gamp_geometry_period(const gamp_geometry *g)
{
    return g->fft_len + g->cp_len;
}

static inline int gamp_geometry_sync_period(const gamp_geometry *g)
{
    return g->sync_len + g->cp_len;
}

/* From the lowest bin to the highest, bin 0 included. */
static inline size_t gamp_geometry_bins(const gamp_geometry *g)
{
    return (size_t)(g->highest_bin - g->lowest_bin) + 1;
}

/* The share of the sample rate that they fill. */
static inline float gamp_geometry_band(const gamp_geometry *g)
{
    return (float)gamp_geometry_bins(g) / (float)g->fft_len;
}

/* The bins without bin 0. */
static inline size_t gamp_geometry_tones(const gamp_geometry *g)
{
    return gamp_geometry_bins(g) - (g->lowest_bin < 0);
}

/* The mean power of a tone, where that of a sample is 1. */
static inline float gamp_geometry_tone_power(const gamp_geometry *g)
{
    return (float)g->fft_len / (float)gamp_geometry_tones(g);
}

GAMP_END_DECLS

#endif
