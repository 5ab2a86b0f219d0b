/* Whatever a header parser accepts must be in range, and pack to the same bytes. Whatever
 * an aggregated frame's labels claim, its packets must lie within what has arrived. */
#include "modem/format/header1.h"

#include "modem/decode/deaggregator.h"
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
    const gamp_geometry *g = &gamp_preset_find(gamp_preset_name(size % 5), NULL)->second;
    if (!gamp_layout_is_allowed(g, &header))
        return;
    const gamp_codeword_layout last =
        gamp_layout_codeword(g, &header, gamp_layout_codewords(g, &header) - 1);
    const gamp_layout_bounds most = gamp_layout_largest(g);
    const size_t bytes_in_all = header.aggregated
                                    ? (size_t)header.length * GAMP_STREAM_UNIT +
                                          gamp_layout_codewords(g, &header) * GAMP_CODEWORD_OVERHEAD
                                    : (size_t)header.length + GAMP_CRC_BYTES;
    if (last.first_byte + last.bytes != bytes_in_all || bytes_in_all > most.frame_bytes ||
        last.symbols > most.symbols || last.message_bits > most.message_bits)
        abort();
}

/* Each codeword is a byte that says how long it is and whether it is lost, a label and its part. */
static void try_stream(const uint8_t *data, size_t size)
{
    uint8_t *stream = calloc(size + 1, 1);
    gamp_deaggregator d = {0};
    gamp_stream_part part = {0, 0};
    size_t counted = 0;
    while (size > GAMP_LABEL_BYTES + (size_t)(size ? data[0] % 32 : 0)) {
        part = (gamp_stream_part){part.first + part.count, data[0] % 32};
        memcpy(stream + part.first, data + 1 + GAMP_LABEL_BYTES, part.count);
        if (part.count > GAMP_PACKET_OVERHEAD && data[0] & 32) { /* a packet with a right CRC */
            stream[part.first] = 0;
            stream[part.first + 1] = (uint8_t)(part.count - GAMP_PACKET_OVERHEAD);
            gamp_crc_append(stream + part.first, part.count - GAMP_CRC_BYTES);
        }
        if (data[0] < 192)
            counted += gamp_deaggregator_add(&d, part, gamp_aggregate_label(data + 1));
        for (gamp_aggregated_packet p; gamp_deaggregator_next(&d, stream, &p); counted++)
            if (p.number != counted || p.bytes + p.length > stream + d.end || p.number >= d.packets)
                abort();
        data += 1 + GAMP_LABEL_BYTES + part.count;
        size -= 1 + GAMP_LABEL_BYTES + part.count;
    }
    free(stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_first(data, size);
    try_second(data, size);
    try_stream(data, size);
    return 0;
}
