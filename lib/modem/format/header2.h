/* The header of format 2, as fields and as bytes. */
#ifndef GAMP_HEADER2_H
#define GAMP_HEADER2_H

#include "header_status.h"
#include <stdbool.h>

GAMP_BEGIN_DECLS

#define GAMP_HEADER2_BYTES 8

typedef struct {
    uint8_t mode; /* from 1 */
    bool clipped;
    uint8_t seed;
    uint16_t length;   /* of the packet; or of an aggregated stream, in GAMP_STREAM_UNIT */
    uint16_t sequence; /* of the first packet */
    bool aggregated;
} gamp_header2;

void gamp_header2_pack(const gamp_header2 *header, uint8_t *bytes);
gamp_header_status gamp_header2_parse(const uint8_t *bytes, gamp_header2 *header);

GAMP_END_DECLS

#endif
