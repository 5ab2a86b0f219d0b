/* Finds the codewords of an aggregated frame again, after samples were dropped or put in.
 *
 * A prefix repeats its symbol's end, which shows roughly where symbols start. The pilots, seen
 * through the channel as it last was, then match for one delay and one place in the codeword alone.
 * Each symbol's match is compared only with the next one's, so the phase need not be known. */
#ifndef GAMP_REACQUIRER_H
#define GAMP_REACQUIRER_H

#include "grid.h"

/* In deviations of what noise gives. It passes this in under one search of 50. */
#define GAMP_CONVINCING_MATCH 9.0f

typedef struct {
    gamp_demodulator *demodulator;
    float complex *early, *late, *tones;
    float *repeats;              /* at each sample of a symbol's period */
    float complex *last_matches; /* by place in the codeword, and delay */
    float *sums;
} gamp_reacquirer;

/* A codeword of so many symbols, which `sync` expects next and whose samples have arrived. */
typedef struct {
    const gamp_sync *sync;
    gamp_pilots pilots;
    size_t symbols;
} gamp_expected_codeword;

typedef struct {
    double
        delay; /* samples from where it was expected; at most a codeword early, or a prefix late */
    float match;
    bool has_symbols; /* their prefixes showed */
} gamp_found_codeword;

/* For codewords of up to so many symbols. Keeps the pointer; the caller checks the arena. */
void gamp_reacquirer_init(gamp_reacquirer *r, gamp_demodulator *demodulator, size_t symbols,
                          gamp_arena *arena);

/* How well the pilots match just where they are expected. */
float gamp_reacquirer_match(gamp_reacquirer *r, gamp_expected_codeword expected);

gamp_found_codeword gamp_reacquirer_search(gamp_reacquirer *r, gamp_expected_codeword expected);

#endif
