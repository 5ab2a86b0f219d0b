#include "header1.h"

#include "geometry.h"
#include <math.h>

#define FORMAT_VERSION 1
#define UNCODED 0
#define LIMIT_STEPS 50.0f
#define LOWEST_LIMIT_CODE 5
#define HIGHEST_LIMIT_CODE 250

void gamp_header1_pack(const gamp_header1 *header, uint8_t *bytes)
{
    const uint16_t words[] = {header->length, header->sequence, header->seed};
    bytes[0] = FORMAT_VERSION << 4 | UNCODED;
    bytes[1] = header->qam_index;
    bytes[2] = header->limit_code;
    for (size_t i = 0; i < 3; i++) {
        bytes[3 + 2 * i] = (uint8_t)(words[i] >> 8);
        bytes[4 + 2 * i] = (uint8_t)words[i];
    }
    gamp_crc_append(bytes, GAMP_HEADER1_BYTES - GAMP_CRC_BYTES);
}

static uint16_t word_at(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

gamp_header_status gamp_header1_parse(const uint8_t *bytes, gamp_header1 *header)
{
    if (gamp_crc_syndrome(bytes, GAMP_HEADER1_BYTES - GAMP_CRC_BYTES))
        return GAMP_HEADER_DAMAGED;
    *header = (gamp_header1){bytes[1], bytes[2], word_at(bytes + 3), word_at(bytes + 5),
                             word_at(bytes + 7)};
    const bool known_limit = header->limit_code == 0 || (header->limit_code >= LOWEST_LIMIT_CODE &&
                                                         header->limit_code <= HIGHEST_LIMIT_CODE);
    const bool supported = bytes[0] == (FORMAT_VERSION << 4 | UNCODED) &&
                           header->qam_index < GAMP_QAM_COUNT && known_limit && header->length > 0;
    return supported ? GAMP_HEADER_VALID : GAMP_HEADER_UNSUPPORTED;
}

bool gamp_header1_set_limit(gamp_header1 *header, float limit, gamp_error *error)
{
    const float code = limit == INFINITY ? 0.0f : roundf(limit * LIMIT_STEPS);
    if (limit != INFINITY && !(code >= LOWEST_LIMIT_CODE && code <= HIGHEST_LIMIT_CODE))
        return gamp_refuse(error,
                           "limit is %g; it must be from 0.1 to 5, inf for none, or 0 for "
                           "the preset's",
                           limit);
    header->limit_code = (uint8_t)code;
    return true;
}

float gamp_header1_limit(const gamp_header1 *header)
{
    return header->limit_code ? (float)header->limit_code / LIMIT_STEPS : INFINITY;
}
