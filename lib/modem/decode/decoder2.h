/* One thread's stages for frames of format 2, and the order in which a frame passes them. */
#ifndef GAMP_DECODER2_H
#define GAMP_DECODER2_H

#include "aggregate_decoder.h"
#include "header2_reader.h"
#include "modem/find/sighting.h"

typedef struct {
    gamp_format2 format;
    gamp_basis basis;
    gamp_demodulator demodulator;
    gamp_timing_estimator timing;
    gamp_grid grid;
    gamp_preamble2_reader preamble;
    gamp_header2_reader header;
    gamp_codeword_decoder codeword;
    gamp_aggregate_decoder aggregate;
    bool keep_damaged;
} gamp_decoder2;

/* Release a zeroed decoder whether or not init succeeded. */
bool gamp_decoder2_init(gamp_decoder2 *d, const gamp_geometry *g, const gamp_history *history,
                        bool keep_damaged, gamp_arena *arena, gamp_error *error);
void gamp_decoder2_release(gamp_decoder2 *d);

/* How far before a frame's horizon its next step may read. */
size_t gamp_frame2_reach(const gamp_geometry *g);

void gamp_frame2_begin(gamp_frame *frame, const gamp_geometry *g, gamp_sighting sighting);

/* The sighted preamble, all of them, the header, then one codeword at a time. */
void gamp_decoder2_step(gamp_decoder2 *d, gamp_frame *frame);

#endif
