/* Finds preambles of format 2: a rising sweep, then a falling one.
 *
 * A sweep with a carrier error is the same sweep at another time, so one matched filter, made wider
 * than the band, finds the rising one at any error. Only then is the falling one looked for. It has
 * moved the other way, and the distance between the two gives carrier and timing. */
#ifndef GAMP_CHIRP_SCANNER_H
#define GAMP_CHIRP_SCANNER_H

#include "core/transform.h"
#include "modem/condition/history.h"
#include "modem/format/geometry.h"
#include "sighting.h"

#define GAMP_SCAN_CELLS 32
#define GAMP_MOST_ECHO_LAGS 128

typedef struct {
    const gamp_geometry *geometry;
    gamp_transform transform;
    int length;       /* of a block: four sweeps */
    double rate;      /* of the sweep, in cycles per sample squared */
    int most_skew;    /* samples by which a carrier error can move the sweeps apart */
    int64_t position; /* where the next block starts */
    float complex *filters[GAMP_PREAMBLE_SYMBOLS], *window, *bins, *rising, *falling;
    float cell_means[GAMP_SCAN_CELLS], cell_peaks[GAMP_SCAN_CELLS];
    int next_cell; /* of the last block */
    gamp_sighting last;
} gamp_chirp_scanner;

/* Release a zeroed scanner whether or not init succeeded. */
bool gamp_chirp_scanner_init(gamp_chirp_scanner *s, const gamp_geometry *geometry,
                             const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);
void gamp_chirp_scanner_release(gamp_chirp_scanner *s);

/* Scans on until it has a sighting, or would need samples from `end` on and returns false. A frame
 * is sighted before it ends, and once however often it repeats its preamble. */
bool gamp_chirp_scanner_next(gamp_chirp_scanner *s, const gamp_history *history, int64_t end,
                             gamp_sighting *sighting);

#endif
