/* How format 2 cuts a packet and its CRC, or an aggregated stream, into codewords, and how many
 * symbols each fills. */
#ifndef GAMP_LAYOUT_H
#define GAMP_LAYOUT_H

#include "crc.h"
#include "geometry.h"
#include "header2.h"

GAMP_BEGIN_DECLS

/* Of aggregated frames; aggregate.h has their bytes. */
#define GAMP_STREAM_UNIT 8 /* bytes */
#define GAMP_LABEL_BYTES 7
#define GAMP_CODEWORD_OVERHEAD (GAMP_LABEL_BYTES + GAMP_CRC_BYTES)
#define GAMP_MOST_CODEWORDS 256

typedef struct {
    size_t first_byte, bytes; /* among those of all codewords */
    size_t message_bits;      /* the bytes, and zeros if the code's least rate needs more */
    size_t header_bits;       /* that its symbols also carry */
    size_t symbols;
} gamp_codeword_layout;

size_t gamp_layout_codewords(const gamp_geometry *g, const gamp_header2 *header);
gamp_codeword_layout gamp_layout_codeword(const gamp_geometry *g, const gamp_header2 *header,
                                          size_t index);

/* Preamble and last ramp included. */
size_t gamp_layout_samples(const gamp_geometry *g, const gamp_header2 *header);

/* Whether the frame is within the bounds on an aggregated one. */
bool gamp_layout_is_allowed(const gamp_geometry *g, const gamp_header2 *header);

/* The most that any codeword needs, and the bytes of all those of a frame. */
typedef struct {
    size_t symbols, labels, message_bits, frame_bytes;
} gamp_layout_bounds;

gamp_layout_bounds gamp_layout_largest(const gamp_geometry *g);

/* Of a symbol, less its pilots. */
static inline size_t gamp_layout_free_tones(const gamp_geometry *g)
{
    return gamp_geometry_tones(g) - gamp_geometry_tones(g) / (size_t)g->second.pilot_spacing;
}

static inline size_t gamp_layout_header_symbols(const gamp_geometry *g, size_t header_bits)
{
    return (header_bits / 2 + gamp_layout_free_tones(g) - 1) / gamp_layout_free_tones(g);
}

GAMP_END_DECLS

#endif
