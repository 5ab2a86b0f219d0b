#include "aggregate.h"

#include <string.h>

size_t gamp_aggregate_fit(const gamp_geometry *g, gamp_header2 *header, gamp_packet_list packets)
{
    gamp_header2 tried = *header;
    tried.aggregated = true;
    size_t count = 0;
    for (size_t bytes = 0; count < packets.count; count++) {
        bytes += packets.lengths[count] + GAMP_PACKET_OVERHEAD;
        const size_t units = (bytes + GAMP_STREAM_UNIT - 1) / GAMP_STREAM_UNIT;
        tried.length = (uint16_t)units;
        if (units > UINT16_MAX || !gamp_layout_is_allowed(g, &tried))
            break;
        *header = tried;
    }
    return count;
}

gamp_stream_part gamp_aggregate_part(const gamp_geometry *g, const gamp_header2 *header,
                                     size_t index)
{
    const gamp_codeword_layout c = gamp_layout_codeword(g, header, index);
    return (gamp_stream_part){c.first_byte - index * GAMP_CODEWORD_OVERHEAD,
                              c.bytes - GAMP_CODEWORD_OVERHEAD};
}

static void write_two_bytes(uint8_t *bytes, size_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static void write_stream(gamp_packet_list packets, uint8_t *stream, size_t size)
{
    memset(stream, 0, size);
    for (size_t i = 0; i < packets.count; i++) {
        write_two_bytes(stream, packets.lengths[i]);
        memcpy(stream + GAMP_LENGTH_BYTES, packets.bytes[i], packets.lengths[i]);
        gamp_crc_append(stream, GAMP_LENGTH_BYTES + packets.lengths[i]);
        stream += packets.lengths[i] + GAMP_PACKET_OVERHEAD;
    }
}

void gamp_aggregate_pack(const gamp_geometry *g, const gamp_header2 *header,
                         gamp_packet_list packets, uint8_t *bytes)
{
    /* The stream starts so far in that each part moves down to its place, over no other. */
    const size_t codewords = gamp_layout_codewords(g, header);
    uint8_t *stream = bytes + codewords * GAMP_CODEWORD_OVERHEAD;
    write_stream(packets, stream, (size_t)header->length * GAMP_STREAM_UNIT);
    for (size_t index = 0, number = 0, start = 0; index < codewords; index++) {
        const gamp_stream_part part = gamp_aggregate_part(g, header, index);
        for (; start < part.first && number < packets.count; number++)
            start += packets.lengths[number] + GAMP_PACKET_OVERHEAD;
        const bool has_start = number < packets.count && start < part.first + part.count;
        bytes[0] = (uint8_t)index;
        write_two_bytes(bytes + 1, has_start ? start - part.first : GAMP_NO_START);
        write_two_bytes(bytes + 3, number);
        write_two_bytes(bytes + 5, packets.count);
        memmove(bytes + GAMP_LABEL_BYTES, stream + part.first, part.count);
        gamp_crc_append(bytes, GAMP_LABEL_BYTES + part.count);
        bytes += part.count + GAMP_CODEWORD_OVERHEAD;
    }
}

gamp_codeword_label gamp_aggregate_label(const uint8_t *codeword)
{
    return (gamp_codeword_label){codeword[0], gamp_read_two_bytes(codeword + 1),
                                 gamp_read_two_bytes(codeword + 3),
                                 gamp_read_two_bytes(codeword + 5)};
}
