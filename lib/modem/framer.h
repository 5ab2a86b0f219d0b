/* Turns packets into the spectra of their frame's symbols, one after another, in either format. */
#ifndef GAMP_FRAMER_H
#define GAMP_FRAMER_H

#include "format/aggregate.h"
#include "format/format1.h"
#include "format/format2.h"
#include "format/preset.h"
#include <gamp/transmitter.h>

typedef struct {
    const float *spectrum; /* NULL past the last symbol */
    gamp_transform *transform;
} gamp_framed_symbol;

typedef struct {
    const gamp_preset *preset;
    const gamp_geometry *geometry;
    gamp_format1 format1;
    gamp_header1 header1;
    gamp_format2 format2;
    gamp_header2 header2;
    uint8_t *packet;
    uint16_t next_sequence;
    size_t next_symbol;              /* of the frame */
    size_t codeword, codeword_start; /* the next, and its first symbol */
    uint32_t fillers;                /* made so far */
    uint8_t *filler_bits;
    float *filler_levels;
} gamp_framer;

/* Release a zeroed framer whether or not init succeeded. */
bool gamp_framer_init(gamp_framer *f, const gamp_transmitter_config *config, gamp_arena *arena,
                      gamp_error *error);
void gamp_framer_release(gamp_framer *f);

/* About the largest sample over the rms, in the frame that was last started. */
float gamp_framer_crest(const gamp_framer *f);

/* `mode` is 0 for format 1. Returns the frame's length in samples. */
size_t gamp_framer_start(gamp_framer *f, int mode, const uint8_t *packet, size_t length);

/* The same for as many packets as fit, to which it shortens the list. */
size_t gamp_framer_aggregate(gamp_framer *f, int mode, gamp_packet_list *packets);

gamp_framed_symbol gamp_framer_next(gamp_framer *f);

/* Random tones, shaped as the payload of the frame that was last started, and before its first
 * symbol is taken. No two are alike, since a repetition would pass for a preamble or a spur. */
gamp_framed_symbol gamp_framer_filler(gamp_framer *f);

#endif
