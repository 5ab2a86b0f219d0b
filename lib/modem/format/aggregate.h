/* The bytes of an aggregated frame. Its packets form one stream, each behind its length and before
 * its CRC. Each codeword has a part of that stream, behind a label and before a CRC of its own, so
 * that it can be used whatever became of the others. */
#ifndef GAMP_AGGREGATE_H
#define GAMP_AGGREGATE_H

#include "layout.h"

GAMP_BEGIN_DECLS

#define GAMP_LENGTH_BYTES 2
#define GAMP_PACKET_OVERHEAD (GAMP_LENGTH_BYTES + GAMP_CRC_BYTES)
#define GAMP_NO_START 0xFFFF

typedef struct {
    size_t index;   /* of the codeword */
    size_t start;   /* of the first packet that starts in its part; or GAMP_NO_START */
    size_t number;  /* of packets that start before its part */
    size_t packets; /* in the frame */
} gamp_codeword_label;

typedef struct {
    const uint8_t *const *bytes;
    const size_t *lengths;
    size_t count;
} gamp_packet_list;

/* How many of the packets fit one frame of the header's mode. Sets the header's length for them. */
size_t gamp_aggregate_fit(const gamp_geometry *g, gamp_header2 *header, gamp_packet_list packets);

/* Writes the bytes of all codewords, one after another. */
void gamp_aggregate_pack(const gamp_geometry *g, const gamp_header2 *header,
                         gamp_packet_list packets, uint8_t *bytes);

gamp_codeword_label gamp_aggregate_label(const uint8_t *codeword);

static inline size_t gamp_read_two_bytes(const uint8_t *first)
{
    return (size_t)first[0] << 8 | first[1];
}

/* Of a codeword's part of the stream. */
typedef struct {
    size_t first, count;
} gamp_stream_part;

gamp_stream_part gamp_aggregate_part(const gamp_geometry *g, const gamp_header2 *header,
                                     size_t index);

GAMP_END_DECLS

#endif
