/* The header of format 1, as fields and as bytes. */
#ifndef GAMP_HEADER1_H
#define GAMP_HEADER1_H

#include "crc.h"
#include "header_status.h"

GAMP_BEGIN_DECLS

#define GAMP_HEADER1_BYTES (9 + GAMP_CRC_BYTES)
#define GAMP_HEADER1_BITS ((size_t)8 * GAMP_HEADER1_BYTES)

typedef struct {
    uint8_t qam_index;  /* 0 to 3: 4-QAM to 256-QAM */
    uint8_t limit_code; /* fiftieths of the rms; 0 for no clipping */
    uint16_t length, sequence, seed;
} gamp_header1;

void gamp_header1_pack(const gamp_header1 *header, uint8_t *bytes);
gamp_header_status gamp_header1_parse(const uint8_t *bytes, gamp_header1 *header);

bool gamp_header1_set_limit(gamp_header1 *header, float limit, gamp_error *error);
float gamp_header1_limit(const gamp_header1 *header);

GAMP_END_DECLS

#endif
