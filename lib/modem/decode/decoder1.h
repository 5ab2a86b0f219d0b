/* One thread's tools for frames of format 1. */
#ifndef GAMP_DECODER1_H
#define GAMP_DECODER1_H

#include "frame.h"
#include "modem/find/sighting.h"
#include "modem/format/format1.h"
#include "modem_detector.h"

typedef struct {
    gamp_format1 format;
    gamp_symbol_tracker tracker;
    bool keep_damaged;
    gamp_modem_detector modem;
    gamp_tone_noise noise_before; /* the current symbol */
    float complex *softly_sent;
    float complex *preamble_seen[GAMP_PREAMBLE_SYMBOLS], *preamble_sent[GAMP_PREAMBLE_SYMBOLS];
    float *spectrum, *response, *llrs, *weights_used;
    uint8_t *bits;
} gamp_decoder1;

/* Release a zeroed decoder whether or not init succeeded. */
bool gamp_decoder1_init(gamp_decoder1 *d, const gamp_geometry *geometry,
                        const gamp_history *history, const gamp_basis *basis, bool keep_damaged,
                        gamp_arena *arena, gamp_error *error);
void gamp_decoder1_release(gamp_decoder1 *d);

/* How far before a frame's horizon its next step may read. */
size_t gamp_frame1_reach(const gamp_geometry *geometry);

void gamp_frame1_begin(gamp_frame *frame, const gamp_geometry *geometry, gamp_sighting sighting);

/* The steps: preamble and header together, then one payload symbol at a time. */
void gamp_decoder1_acquire(gamp_decoder1 *d, gamp_frame *frame);
void gamp_decoder1_next_symbol(gamp_decoder1 *d, gamp_frame *frame);

/* Moves the frame on to its next payload symbol. */
void gamp_frame1_expect_symbol(gamp_frame *frame, const gamp_geometry *geometry);

#endif
