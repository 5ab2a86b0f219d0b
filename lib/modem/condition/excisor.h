/* Prepares samples for the scanners, which know neither the carrier nor whether there is a signal.
 *
 * Block by block, it cuts out every part of the spectrum that stands far above the middle of our
 * band, and blanks clicks. It remembers nothing, so it follows interference that drifts or
 * comes in bursts. Frames are decoded from the samples as they came. */
#ifndef GAMP_EXCISOR_H
#define GAMP_EXCISOR_H

#include "core/transform.h"
#include "modem/format/geometry.h"
#include "sync/history.h"

/* A block is this many cells. Those at either end only serve the fresh ones between. */
#define GAMP_SCAN_CELLS 32
#define GAMP_MARGIN_CELLS 6
#define GAMP_FRESH_CELLS (GAMP_SCAN_CELLS - 2 * GAMP_MARGIN_CELLS)

typedef struct {
    const gamp_geometry *geometry;
    gamp_transform transform;
    int length, cell_len;
    float *taper;
    bool is_steady;                /* the last block's power */
    float complex *samples, *bins; /* of the last block; the bins are unscaled */
} gamp_excisor;

/* Blocks are four of the geometry's preamble symbols long. Release a zeroed excisor whether or not
 * init succeeded. */
bool gamp_excisor_init(gamp_excisor *s, const gamp_geometry *geometry, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error);
void gamp_excisor_release(gamp_excisor *s);

void gamp_excisor_take(gamp_excisor *s, const gamp_history *history, int64_t start);

/* Then evens out the block's power, so that a burst or an AGC cannot outshout a chirp's other
 * parts. */
void gamp_excisor_level(gamp_excisor *s);

#endif
