#include "header2.h"

#include "crc.h"
#include "modes.h"
#include <string.h>

#define FIELD_BYTES 6
#define UNCLIPPED 0x80
#define AGGREGATED 0x40

void gamp_header2_pack(const gamp_header2 *header, uint8_t *bytes)
{
    uint8_t whole[FIELD_BYTES + GAMP_CRC_BYTES] = {(uint8_t)(header->mode |
                                                             (header->clipped ? 0 : UNCLIPPED) |
                                                             (header->aggregated ? AGGREGATED : 0)),
                                                   (uint8_t)(header->length >> 8),
                                                   (uint8_t)header->length,
                                                   (uint8_t)(header->sequence >> 8),
                                                   (uint8_t)header->sequence,
                                                   header->seed};
    gamp_crc_append(whole, FIELD_BYTES);
    memcpy(bytes, whole, GAMP_HEADER2_BYTES);
}

gamp_header_status gamp_header2_parse(const uint8_t *bytes, gamp_header2 *header)
{
    *header = (gamp_header2){.mode = (uint8_t)(bytes[0] & ~(UNCLIPPED | AGGREGATED)),
                             .clipped = !(bytes[0] & UNCLIPPED),
                             .length = (uint16_t)(bytes[1] << 8 | bytes[2]),
                             .sequence = (uint16_t)(bytes[3] << 8 | bytes[4]),
                             .seed = bytes[5],
                             .aggregated = bytes[0] & AGGREGATED};
    uint8_t again[GAMP_HEADER2_BYTES];
    gamp_header2_pack(header, again);
    if (memcmp(bytes, again, sizeof again) != 0)
        return GAMP_HEADER_DAMAGED;
    const bool supported = header->mode >= 1 && header->mode <= GAMP_MODE_COUNT && header->length;
    return supported ? GAMP_HEADER_VALID : GAMP_HEADER_UNSUPPORTED;
}
