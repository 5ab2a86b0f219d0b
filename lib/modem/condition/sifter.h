/* Prepares samples for the scanners, which know neither the carrier nor whether there is a signal.
 *
 * Block by block, it cuts out every part of the spectrum that stands far above the middle of our
 * band, and blanks clicks. It remembers nothing, so it follows interference that drifts or
 * comes in bursts. Frames are decoded from the samples as they came. */
#ifndef GAMP_SIFTER_H
#define GAMP_SIFTER_H

#include "core/transform.h"
#include "history.h"
#include "modem/format/geometry.h"

/* A block is this many cells. Those at either end only serve the fresh ones between. */
#define GAMP_SCAN_CELLS 32
#define GAMP_MARGIN_CELLS 6
#define GAMP_FRESH_CELLS (GAMP_SCAN_CELLS - 2 * GAMP_MARGIN_CELLS)

typedef struct {
    const gamp_geometry *geometry;
    gamp_transform transform;
    int length, cell_len;
    float *taper;
    float complex *samples, *bins; /* of the last block; the bins are unscaled */
} gamp_sifter;

/* Blocks are four of the geometry's preamble symbols long. Release a zeroed sifter whether or not
 * init succeeded. */
bool gamp_sifter_init(gamp_sifter *s, const gamp_geometry *geometry, const gamp_kernels *kernels,
                      gamp_arena *arena, gamp_error *error);
void gamp_sifter_release(gamp_sifter *s);

void gamp_sifter_take(gamp_sifter *s, const gamp_history *history, int64_t start);

#endif
