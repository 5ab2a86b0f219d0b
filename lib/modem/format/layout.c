#include "layout.h"

#include "core/code/ldpc.h"
#include "crc.h"
#include "modes.h"

/* Longer codewords gain under a tenth of a decibel for each doubling. */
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

static size_t usual_bytes(const gamp_geometry *g, const gamp_mode *mode)
{
    const size_t levels = 2 * gamp_layout_free_tones(g), most = (size_t)g->second.codeword_symbols;
    const size_t symbols = divide_up(levels_for(mode, USUAL_MESSAGE_BITS), levels);
    return (symbols < most ? symbols : most) * levels * label_bits(mode) * (size_t)mode->rate /
           GAMP_RATE_UNIT / 8;
}

/* The last takes what is left: from a half to one and a half times the usual. */
size_t gamp_layout_codewords(const gamp_geometry *g, const gamp_header2 *header)
{
    const size_t usual = usual_bytes(g, gamp_mode_at(header->mode));
    return larger((header->length + GAMP_CRC_BYTES + usual / 2) / usual, 1);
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

gamp_codeword_layout gamp_layout_codeword(const gamp_geometry *g, const gamp_header2 *header,
                                          size_t index)
{
    const gamp_mode *mode = gamp_mode_at(header->mode);
    const size_t usual = usual_bytes(g, mode),
                 left = header->length + GAMP_CRC_BYTES - index * usual;
    gamp_codeword_layout c =
        fit(g, mode, index + 1 == gamp_layout_codewords(g, header) ? left : usual, index == 0);
    c.first_byte = index * usual;
    return c;
}

size_t gamp_layout_samples(const gamp_geometry *g, const gamp_header2 *header)
{
    const int preamble = GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(g);
    size_t samples =
        (size_t)(gamp_mode_at(header->mode)->preambles * preamble) + (size_t)g->ramp_len;
    for (size_t i = gamp_layout_codewords(g, header); i-- > 0;)
        samples += gamp_layout_codeword(g, header, i).symbols * (size_t)gamp_geometry_period(g);
    return samples;
}

gamp_layout_bounds gamp_layout_largest(const gamp_geometry *g)
{
    gamp_layout_bounds most = {0};
    for (int i = 1; i <= GAMP_MODE_COUNT; i++) {
        const gamp_mode *mode = gamp_mode_at(i);
        const gamp_codeword_layout c = fit(g, mode, 3 * usual_bytes(g, mode) / 2, true);
        most.symbols = larger(most.symbols, c.symbols);
        most.labels =
            larger(most.labels, c.symbols * 2 * gamp_geometry_tones(g) * label_bits(mode));
        most.message_bits = larger(most.message_bits, c.message_bits);
    }
    return most;
}
