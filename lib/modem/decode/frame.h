/* One frame under way, decoded as its samples arrive. Frames are independent of each other: one
 * that breaks off cannot hide the next, and threads can share them out. */
#ifndef GAMP_FRAME_H
#define GAMP_FRAME_H

#include "aggregate_frame.h"
#include "modem/estimate/symbol_tracker.h"
#include "modem/format/header1.h"
#include "modem/format/preset.h"
#include "preamble2.h"
#include <gamp/receiver.h>

typedef enum {
    GAMP_FRAME_UNUSED,
    GAMP_FRAME_SIGHTED,
    GAMP_FRAME_IN_PREAMBLE,
    GAMP_FRAME_IN_HEADER,
    GAMP_FRAME_IN_PAYLOAD,
    GAMP_FRAME_IN_GROUP, /* these two are for an aggregated payload */
    GAMP_FRAME_IN_GAP,
    /* The rest are final. */
    GAMP_FRAME_FALSE_ALARM,
    GAMP_FRAME_BAD_HEADER,
    GAMP_FRAME_UNSUPPORTED,
    GAMP_FRAME_LOST_LOCK,
    GAMP_FRAME_BAD_CRC,
    GAMP_FRAME_RECEIVED
} gamp_frame_state;

typedef struct {
    gamp_track track;
    gamp_header1 header;
    size_t symbols_done;
    int lost_symbols; /* in a row */
    gamp_suspects suspects;
} gamp_frame1;

typedef struct {
    gamp_sync sync;
    gamp_preamble2 preamble;
    double start; /* the centre of the first symbol after the preamble; 0 until that is known */
    gamp_header2 header;
    size_t codewords_done;
    bool is_damaged; /* one of them has failed */
    gamp_aggregate_frame aggregate;
} gamp_frame2;

typedef struct {
    gamp_frame_state state;
    int format;
    bool is_certain; /* to be a frame, whatever becomes of it */
    gamp_frame1 first;
    gamp_frame2 second;
    double signal, residual, iterations; /* summed over the payload */
    gamp_packet packet;
    /* Each frame keeps this memory from one use to the next. */
    uint8_t *bytes;
    float complex *channel;
    gamp_tone_noise noise;
    gamp_tone_report *tones;
    gamp_aggregate_memory aggregate_memory;
} gamp_frame;

/* The caller checks the arena. */
void gamp_frame_init(gamp_frame *frame, const gamp_preset *preset, const gamp_kernels *kernels,
                     gamp_arena *arena);
void gamp_frame_reset(gamp_frame *frame, const gamp_geometry *g);

static inline const gamp_alignment *gamp_frame_alignment(const gamp_frame *frame)
{
    return frame->format == 1 ? &frame->first.track.alignment : &frame->second.sync.alignment;
}

/* How far the samples must reach for the next step. */
static inline int64_t gamp_frame_horizon(const gamp_frame *frame)
{
    return gamp_frame_alignment(frame)->horizon;
}

static inline bool gamp_frame_is_under_way(const gamp_frame *frame)
{
    return frame->state != GAMP_FRAME_UNUSED && frame->state < GAMP_FRAME_FALSE_ALARM;
}

static inline float gamp_snr_db(double signal, double residual)
{
    return (float)(10.0 * log10((signal + 1e-30) / (residual + 1e-30)));
}

/* Fills in what a finished packet has alike in both formats. `parts` are its symbols or codewords.
 */
void gamp_frame_describe(gamp_frame *frame, double clock, size_t parts);

void gamp_frame_report_tones(gamp_frame *frame, const gamp_geometry *g, gamp_last_symbol last);

#endif
