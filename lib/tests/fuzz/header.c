/* Whatever a header parser accepts must be in range, and pack to the same bytes. */
#include "modem/format/header1.h"

#include "modem/format/layout.h"
#include "modem/format/preset.h"
#include <gamp/transmitter.h>
#include <stdlib.h>
#include <string.h>

static void try_first(const uint8_t *data, size_t size)
{
    uint8_t bytes[GAMP_HEADER1_BYTES] = {0}, again[GAMP_HEADER1_BYTES];
    memcpy(bytes, data, size < sizeof bytes ? size : sizeof bytes);
    if (size < sizeof bytes) /* no fuzzer guesses a CRC */
        gamp_crc_append(bytes, GAMP_HEADER1_BYTES - GAMP_CRC_BYTES);
    gamp_header1 header;
    if (gamp_header1_parse(bytes, &header) != GAMP_HEADER_VALID)
        return;
    gamp_header1_pack(&header, again);
    if (memcmp(bytes, again, sizeof bytes) != 0 || header.qam_index >= GAMP_QAM_COUNT ||
        header.length == 0 || !gamp_header1_set_limit(&header, gamp_header1_limit(&header), NULL))
        abort();
}

static void try_second(const uint8_t *data, size_t size)
{
    enum { FIELD_BYTES = 6 };
    uint8_t bytes[FIELD_BYTES + GAMP_CRC_BYTES] = {0};
    memcpy(bytes, data, size < sizeof bytes ? size : sizeof bytes);
    if (size < sizeof bytes)
        gamp_crc_append(bytes, FIELD_BYTES);
    gamp_header2 header;
    if (gamp_header2_parse(bytes, &header) != GAMP_HEADER_VALID)
        return;
    const gamp_geometry *g = &gamp_preset_find(gamp_preset_name(size % 3), NULL)->second;
    const gamp_codeword_layout last =
        gamp_layout_codeword(g, &header, gamp_layout_codewords(g, &header) - 1);
    const gamp_layout_bounds most = gamp_layout_largest(g);
    if (last.first_byte + last.bytes != (size_t)header.length + GAMP_CRC_BYTES ||
        last.symbols > most.symbols || last.message_bits > most.message_bits)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_first(data, size);
    try_second(data, size);
    return 0;
}
