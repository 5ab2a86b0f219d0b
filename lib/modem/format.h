/* The spectra of a frame's symbols, which the transmitter sends and the receiver expects. */
#ifndef GAMP_FORMAT_H
#define GAMP_FORMAT_H

#include "core/constellation.h"
#include "core/transform.h"
#include "header.h"
#include "preset.h"

GAMP_BEGIN_DECLS

#define GAMP_PREAMBLE_SYMBOLS 2

typedef struct {
    gamp_tone_plan plan;
    gamp_constellation constellation;
} gamp_symbol_kind;

/* Serves one thread. A spectrum that a function returns is valid until the next call. */
typedef struct {
    const gamp_preset *preset;
    const gamp_kernels *kernels;
    gamp_symbol_kind sync, payload[GAMP_QAM_COUNT];
    gamp_transform sync_transform, payload_transform;
    float *preamble[GAMP_PREAMBLE_SYMBOLS];
    uint8_t *bits;
    float *levels, *unlimited, *limited, *spectrum;
} gamp_format;

/* Release a zeroed format whether or not init succeeded. */
bool gamp_format_init(gamp_format *f, const gamp_preset *preset, gamp_arena *arena,
                      gamp_error *error);
void gamp_format_release(gamp_format *f);

size_t gamp_format_payload_symbols(const gamp_format *f, const gamp_header *header);

/* The gain that brings a limited signal of unit rms back to unit rms, before its filter. */
float gamp_format_gain(const gamp_format *f, float limit);

/* Limits, filters and scales the symbol whose tones are `levels`, of either kind. It stays in
 * `unlimited` and `limited` as it was before and after the first step. */
const float *gamp_format_shape(gamp_format *f, const gamp_symbol_kind *kind, const float *levels,
                               float limit);

const float *gamp_format_header_symbol(gamp_format *f, const gamp_header *header, size_t index);

/* `packet` is followed by its CRC. */
const float *gamp_format_payload_symbol(gamp_format *f, const gamp_header *header,
                                        const uint8_t *packet, size_t index);

/* Stores one symbol's bits in `packet`, and returns how many were not padding. */
size_t gamp_format_store_bits(gamp_format *f, const gamp_header *header, const uint8_t *bits,
                              size_t index, uint8_t *packet);

GAMP_END_DECLS

#endif
