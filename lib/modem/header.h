/* A frame's header, as fields and as bytes. */
#ifndef GAMP_HEADER_H
#define GAMP_HEADER_H

#include "crc.h"

GAMP_BEGIN_DECLS

#define GAMP_HEADER_BYTES (9 + GAMP_CRC_BYTES)
#define GAMP_HEADER_BITS ((size_t)8 * GAMP_HEADER_BYTES)

typedef struct {
    uint8_t qam_index;  /* 0 to 3: 4-QAM to 256-QAM */
    uint8_t limit_code; /* fiftieths of the rms; 0 for no clipping */
    uint16_t length, sequence, seed;
} gamp_header;

typedef enum { GAMP_HEADER_VALID, GAMP_HEADER_DAMAGED, GAMP_HEADER_UNSUPPORTED } gamp_header_status;

void gamp_header_pack(const gamp_header *header, uint8_t *bytes);
gamp_header_status gamp_header_parse(const uint8_t *bytes, gamp_header *header);

bool gamp_header_set_limit(gamp_header *header, float limit, gamp_error *error);
float gamp_header_limit(const gamp_header *header);

GAMP_END_DECLS

#endif
