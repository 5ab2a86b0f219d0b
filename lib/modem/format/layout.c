#include "layout.h"

#include "core/code/ldpc.h"
#include "modes.h"
#include <gamp/transmitter.h>

/* Each doubling gains about a tenth of a decibel, but leaves a moving channel to the pilots for
 * twice as long. */
#define USUAL_MESSAGE_BITS ((size_t)8192)

static size_t divide_up(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t label_bits(const gamp_mode *mode)
{
    return (size_t)__builtin_ctz((unsigned)mode->qam) / 2;
}

static size_t levels_for(const gamp_mode *mode, size_t bits)
{
    return divide_up(bits * GAMP_RATE_UNIT, (size_t)mode->rate * label_bits(mode));
}

static size_t bytes_in(const gamp_geometry *g, const gamp_mode *mode, size_t symbols)
{
    return symbols * 2 * gamp_layout_free_tones(g) * label_bits(mode) * (size_t)mode->rate /
           GAMP_RATE_UNIT / 8;
}

static size_t usual_bytes(const gamp_geometry *g, const gamp_mode *mode, bool aggregated)
{
    const size_t bits = aggregated ? (size_t)g->second.aggregated_bits : USUAL_MESSAGE_BITS;
    const size_t symbols = larger(divide_up(levels_for(mode, bits), 2 * gamp_layout_free_tones(g)),
                                  (size_t)g->second.least_symbols);
    const size_t most = (size_t)g->second.codeword_symbols;
    return bytes_in(g, mode, symbols < most ? symbols : most);
}

/* The bytes to be cut up, and how many of them a usual codeword takes beside its own. One takes
 * what is left, from a half to one and a half times that. */
typedef struct {
    size_t total, usual, overhead, codewords;
} cut;

static cut cut_of(const gamp_geometry *g, const gamp_header2 *header)
{
    cut c = {header->length + GAMP_CRC_BYTES, 0, 0, 0};
    if (header->aggregated)
        c = (cut){(size_t)header->length * GAMP_STREAM_UNIT, 0, GAMP_CODEWORD_OVERHEAD, 0};
    c.usual = usual_bytes(g, gamp_mode_at(header->mode), header->aggregated) - c.overhead;
    c.codewords = larger((c.total + c.usual / 2) / c.usual, 1);
    return c;
}

size_t gamp_layout_codewords(const gamp_geometry *g, const gamp_header2 *header)
{
    return cut_of(g, header).codewords;
}

static gamp_codeword_layout fit(const gamp_geometry *g, const gamp_mode *mode, size_t bytes,
                                bool is_first)
{
    const size_t levels = 2 * gamp_layout_free_tones(g);
    gamp_codeword_layout c = {.bytes = bytes,
                              .header_bits = is_first ? (size_t)mode->header_bits : 0};
    const size_t bits = larger(8 * bytes, GAMP_MIN_MESSAGE_BITS);
    c.symbols = larger(divide_up(levels_for(mode, bits) + c.header_bits, levels),
                       (size_t)g->second.least_symbols);
    c.message_bits = larger(
        bits, gamp_ldpc_least_message((c.symbols * levels - c.header_bits) * label_bits(mode)));
    return c;
}

/* The odd one is the last. In an aggregated frame it is the first, so that all the others are alike
 * and can be decoded without knowing which they are. */
gamp_codeword_layout gamp_layout_codeword(const gamp_geometry *g, const gamp_header2 *header,
                                          size_t index)
{
    const cut all = cut_of(g, header);
    const size_t odd = header->aggregated ? 0 : all.codewords - 1;
    const size_t usual = all.usual + all.overhead;
    const size_t left = all.total - (all.codewords - 1) * all.usual + all.overhead;
    gamp_codeword_layout c =
        fit(g, gamp_mode_at(header->mode), index == odd ? left : usual, index == 0);
    c.first_byte = index > odd ? left + (index - 1) * usual : index * usual;
    return c;
}

size_t gamp_layout_samples(const gamp_geometry *g, const gamp_header2 *header)
{
    const int preamble = GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(g);
    const size_t last = gamp_layout_codewords(g, header) - 1;
    size_t symbols = gamp_layout_codeword(g, header, 0).symbols;
    if (last > 0)
        symbols += (last - 1) * gamp_layout_codeword(g, header, 1).symbols +
                   gamp_layout_codeword(g, header, last).symbols;
    return (size_t)(gamp_mode_at(header->mode)->preambles * preamble) + (size_t)g->ramp_len +
           symbols * (size_t)gamp_geometry_period(g);
}

bool gamp_layout_is_allowed(const gamp_geometry *g, const gamp_header2 *header)
{
    return !header->aggregated || (gamp_layout_codewords(g, header) <= GAMP_MOST_CODEWORDS &&
                                   gamp_layout_samples(g, header) <= GAMP_MAX_AGGREGATE_SAMPLES);
}

gamp_layout_bounds gamp_layout_largest(const gamp_geometry *g)
{
    const size_t frame_symbols = GAMP_MAX_AGGREGATE_SAMPLES / (size_t)gamp_geometry_period(g);
    gamp_layout_bounds most = {.frame_bytes = GAMP_MAX_PACKET_BYTES + GAMP_CRC_BYTES};
    for (int i = 1; i <= GAMP_MODE_COUNT; i++) {
        const gamp_mode *mode = gamp_mode_at(i);
        const gamp_codeword_layout c = fit(g, mode, 3 * usual_bytes(g, mode, true) / 2, true);
        most.symbols = larger(most.symbols, c.symbols);
        most.labels =
            larger(most.labels, c.symbols * 2 * gamp_geometry_tones(g) * label_bits(mode));
        most.message_bits = larger(most.message_bits, c.message_bits);
        most.frame_bytes = larger(most.frame_bytes, bytes_in(g, mode, frame_symbols));
    }
    return most;
}
