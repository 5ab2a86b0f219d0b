/* The tones of format 2 that carry no label: pilots, and the header. Tones are counted in the order
 * of their bits. */
#ifndef GAMP_KNOWN_TONES_H
#define GAMP_KNOWN_TONES_H

#include "core/coding.h"
#include "layout.h"

GAMP_BEGIN_DECLS

#define GAMP_HEADER2_CODED_BITS 320
#define GAMP_HEADER2_MOST_SENT 1280

typedef struct {
    const gamp_geometry *geometry;
    float amplitude; /* of each part of a known tone */
    gamp_ldpc_code header_code;
    uint8_t header_mask[GAMP_HEADER2_MOST_SENT], header_bits[GAMP_HEADER2_MOST_SENT];
    uint8_t *pilot_bits;
    float *values; /* scratch for one symbol; 0 where nothing is known */
    gamp_pilot *all;
    size_t *starts;
} gamp_known_tones;

bool gamp_known_tones_init(gamp_known_tones *k, const gamp_geometry *g, const gamp_tone_plan *plan,
                           size_t most_symbols, gamp_arena *arena, gamp_error *error);

void gamp_known_tones_set_header(gamp_known_tones *k, const gamp_header2 *header);

/* The pilots of a codeword's symbols, with so many bits of that header. Each tone is two entries.
 * Valid until the next call, and always at the same addresses. */
gamp_pilots gamp_known_tones_list(gamp_known_tones *k, size_t symbols, size_t header_bits);

/* Where bits 2 `pair` and 2 `pair` + 1 of the header are sent. */
typedef struct {
    size_t symbol, tone;
} gamp_tone_place;

gamp_tone_place gamp_known_tones_header_place(const gamp_known_tones *k, size_t pair);

GAMP_END_DECLS

#endif
