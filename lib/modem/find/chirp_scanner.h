/* Finds preambles of format 2: a rising chirp, then a falling one.
 *
 * A chirp with a carrier error is the same chirp at another time, so one matched filter, made wider
 * than the band, finds the rising one at any error. Only then is the falling one looked for. It has
 * moved the other way, and the distance between the two gives carrier and timing. In an inverted
 * spectrum it comes first. */
#ifndef GAMP_CHIRP_SCANNER_H
#define GAMP_CHIRP_SCANNER_H

#include "modem/condition/excisor.h"
#include "sighting.h"

#define GAMP_MOST_ECHO_LAGS (2 * GAMP_LONGEST_PREFIX + 1)
#define GAMP_MOST_WAITING_CHIRPS 16

/* The channel's impulse response as a rising chirp shows it, with the noise between paths taken
 * out. `first` is the position of its first lag. */
typedef struct {
    int64_t first;
    int count;
    float complex taps[GAMP_MOST_ECHO_LAGS];
    double energy, tap_energy, mean_lag, block_power;
} gamp_echoes;

typedef struct {
    gamp_excisor *excisor;
    double rate;   /* of the chirp, in cycles per sample squared */
    float margin;  /* on both thresholds, since longer chirps are tried in more places */
    int most_skew; /* samples by which a carrier error can move the chirps apart */
    float complex *filters[GAMP_PREAMBLE_SYMBOLS], *bins, *output, *taps, *likeness;
    float cell_means[GAMP_SCAN_CELLS], cell_peaks[GAMP_SCAN_CELLS];
    gamp_echoes waiting[GAMP_MOST_WAITING_CHIRPS]; /* for the samples of their falling chirps */
    size_t seen, settled;                          /* rising chirps so far */
    bool is_new[2];        /* each of the last sightings is still to be handed out */
    gamp_sighting last[2]; /* upright and inverted */
    double last_energy[2];
} gamp_chirp_scanner;

/* Keeps a pointer to `excisor`. */
bool gamp_chirp_scanner_init(gamp_chirp_scanner *s, gamp_excisor *excisor, gamp_arena *arena,
                             gamp_error *error);

/* For rising chirps in the excisor's block, which starts here. */
void gamp_chirp_scanner_look(gamp_chirp_scanner *s, int64_t start);

/* The next of those that samples before `end` confirm; once, however often a frame repeats it. */
bool gamp_chirp_scanner_next(gamp_chirp_scanner *s, const gamp_history *history, int64_t end,
                             gamp_sighting *sighting);

#endif
