/* How format 2 cuts a packet and its CRC into codewords, and how many symbols each fills. */
#ifndef GAMP_LAYOUT_H
#define GAMP_LAYOUT_H

#include "geometry.h"
#include "header2.h"

GAMP_BEGIN_DECLS

typedef struct {
    size_t first_byte, bytes;
    size_t message_bits; /* the bytes, and zeros if the code's least rate needs more */
    size_t header_bits;  /* that its symbols also carry */
    size_t symbols;
} gamp_codeword_layout;

size_t gamp_layout_codewords(const gamp_geometry *g, const gamp_header2 *header);
gamp_codeword_layout gamp_layout_codeword(const gamp_geometry *g, const gamp_header2 *header,
                                          size_t index);

/* Preamble and last ramp included. */
size_t gamp_layout_samples(const gamp_geometry *g, const gamp_header2 *header);

/* The most that any codeword needs. */
typedef struct {
    size_t symbols, labels, message_bits;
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
