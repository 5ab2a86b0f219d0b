/* Decodes one frame as its samples arrive. Frames are independent of each other: one that breaks
 * off cannot hide the next, and threads can share them out. */
#ifndef GAMP_DECODER_H
#define GAMP_DECODER_H

#include "core/detect/symbol_detector.h"
#include "format.h"
#include "scanner.h"
#include "tracker.h"
#include <gamp/receiver.h>

typedef enum {
    GAMP_FRAME_UNUSED,
    GAMP_FRAME_SIGHTED,
    GAMP_FRAME_IN_PAYLOAD,
    /* The rest are final. */
    GAMP_FRAME_FALSE_ALARM,
    GAMP_FRAME_BAD_HEADER,
    GAMP_FRAME_UNSUPPORTED,
    GAMP_FRAME_LOST_LOCK,
    GAMP_FRAME_BAD_CRC,
    GAMP_FRAME_RECEIVED
} gamp_frame_state;

typedef struct {
    gamp_frame_state state;
    gamp_track track; /* alignment.horizon is how far the samples must reach for the next step */
    gamp_header header;
    size_t symbols_done;
    int lost_symbols;                    /* in a row */
    double signal, residual, iterations; /* summed over the payload */
    gamp_suspects suspects;
    uint8_t *bytes;
    gamp_packet packet;
} gamp_frame;

/* One thread's tools. */
typedef struct {
    gamp_format format;
    gamp_tracker tracker;
    gamp_nonlinearity nonlinearity;
    gamp_loop loop;
    gamp_symbol_detector detector;
    float *spectrum, *llrs;
    uint8_t *bits;
} gamp_decoder;

/* Release a zeroed decoder whether or not init succeeded. */
bool gamp_decoder_init(gamp_decoder *d, const gamp_preset *preset, const gamp_history *history,
                       const gamp_smoother *smoother, gamp_arena *arena, gamp_error *error);
void gamp_decoder_release(gamp_decoder *d);

/* How far before a frame's horizon its next step may read. */
size_t gamp_frame_reach(const gamp_preset *preset);

void gamp_frame_begin(gamp_frame *frame, const gamp_preset *preset, gamp_sighting sighting);

/* The steps: preamble and header together, then one payload symbol at a time. */
void gamp_decoder_acquire(gamp_decoder *d, gamp_frame *frame);
void gamp_decoder_next_symbol(gamp_decoder *d, gamp_frame *frame);

/* Moves the frame on to its next payload symbol. */
void gamp_frame_expect_symbol(gamp_frame *frame, const gamp_preset *preset);

#endif
