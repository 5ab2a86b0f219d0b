/* The spectra of a frame of format 2, which the transmitter sends and the receiver expects. */
#ifndef GAMP_FORMAT2_H
#define GAMP_FORMAT2_H

#include "core/transform.h"
#include "known_tones.h"
#include "modes.h"

GAMP_BEGIN_DECLS

/* Serves one thread. A spectrum that a function returns is valid until the next call. */
typedef struct {
    const gamp_geometry *geometry;
    const gamp_kernels *kernels;
    gamp_layout_bounds bounds;
    gamp_symbol_kind kinds[GAMP_MODE_COUNT];
    gamp_transform sync_transform, payload_transform;
    float *preamble[GAMP_PREAMBLE_SYMBOLS];
    gamp_known_tones known;

    /* The current codeword. */
    gamp_header2 header;
    gamp_codeword_layout layout;
    size_t index;
    gamp_shaping shaping;
    float gain; /* behind the limit */
    gamp_coding coding;
    uint64_t coding_serial; /* changes whenever `coding` does */

    uint8_t *bytes, *message, *codeword, *labels;
    float *levels, *symbol, *spectrum, *reduced;
} gamp_format2;

/* Release a zeroed format whether or not init succeeded. */
bool gamp_format2_init(gamp_format2 *f, const gamp_geometry *geometry, gamp_planning planning,
                       gamp_arena *arena, gamp_error *error);
void gamp_format2_release(gamp_format2 *f);

/* Makes this the current codeword. */
void gamp_format2_select(gamp_format2 *f, const gamp_header2 *header, size_t index);

/* Whether a packet so resembles the scrambler that some symbols would be impulses. Here and below,
 * `packet` is the bytes of all codewords. */
bool gamp_format2_is_impulsive(gamp_format2 *f, const gamp_header2 *header, const uint8_t *packet);

/* For the current codeword: encodes its part of the packet, then gives each of its symbols. */
void gamp_format2_encode(gamp_format2 *f, const uint8_t *packet);
const float *gamp_format2_symbol(gamp_format2 *f, size_t symbol);

/* Limits, filters and scales the symbol whose tones are `levels`. */
const float *gamp_format2_shape(gamp_format2 *f, const float *levels);

/* From the current codeword's decoded message, one bit a byte, to its own bytes. */
void gamp_format2_store(gamp_format2 *f, const uint8_t *message, uint8_t *bytes);

GAMP_END_DECLS

#endif
