/* The spectra of a frame of format 1, which the transmitter sends and the receiver expects. */
#ifndef GAMP_FORMAT1_H
#define GAMP_FORMAT1_H

#include "core/constellation.h"
#include "core/transform.h"
#include "geometry.h"
#include "header1.h"

GAMP_BEGIN_DECLS

/* Serves one thread. A spectrum that a function returns is valid until the next call. */
typedef struct {
    const gamp_geometry *geometry;
    const gamp_kernels *kernels;
    gamp_symbol_kind sync, payload[GAMP_QAM_COUNT];
    gamp_transform sync_transform, payload_transform;
    float *preamble[GAMP_PREAMBLE_SYMBOLS];
    uint8_t *bits, *bytes;
    uint8_t *sequences; /* the scrambler's bytes, from each seed that has a single bit */
    float *levels, *unlimited, *limited, *spectrum;
} gamp_format1;

/* Release a zeroed format whether or not init succeeded. */
bool gamp_format1_init(gamp_format1 *f, const gamp_geometry *geometry, gamp_arena *arena,
                       gamp_error *error);
void gamp_format1_release(gamp_format1 *f);

size_t gamp_format1_payload_symbols(const gamp_format1 *f, const gamp_header1 *header);

/* Limits, filters and scales the symbol whose tones are `levels`, of either kind. */
const float *gamp_format1_shape(gamp_format1 *f, const gamp_symbol_kind *kind, const float *levels,
                                float limit);

const float *gamp_format1_header_symbol(gamp_format1 *f, const gamp_header1 *header, size_t index);

/* `packet` is followed by its CRC. */
const float *gamp_format1_payload_symbol(gamp_format1 *f, const gamp_header1 *header,
                                         const uint8_t *packet, size_t index);

/* Whether that symbol, before it is limited, has a sample larger than `level`. */
bool gamp_format1_peaks_above(gamp_format1 *f, const gamp_header1 *header, const uint8_t *packet,
                              size_t index, float level);

/* Stores one symbol's bits in `packet`, and returns how many were not padding. */
size_t gamp_format1_store_bits(gamp_format1 *f, const gamp_header1 *header, const uint8_t *bits,
                               size_t index, uint8_t *packet);

GAMP_END_DECLS

#endif
