#include "crc.h"

#define SHIFT(crc) (((crc) >> 1) ^ (((crc) % 2u) * 0xEDB88320u))
#define NIBBLE(n) SHIFT(SHIFT(SHIFT(SHIFT(n##u))))

static uint32_t crc32(const uint8_t *bytes, size_t length)
{
    static const uint32_t table[16] = {NIBBLE(0),  NIBBLE(1),  NIBBLE(2),  NIBBLE(3),
                                       NIBBLE(4),  NIBBLE(5),  NIBBLE(6),  NIBBLE(7),
                                       NIBBLE(8),  NIBBLE(9),  NIBBLE(10), NIBBLE(11),
                                       NIBBLE(12), NIBBLE(13), NIBBLE(14), NIBBLE(15)};
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = (crc >> 4) ^ table[crc & 15];
        crc = (crc >> 4) ^ table[crc & 15];
    }
    return ~crc;
}

void gamp_crc_append(uint8_t *bytes, size_t length)
{
    const uint32_t crc = crc32(bytes, length);
    for (size_t i = 0; i < GAMP_CRC_BYTES; i++)
        bytes[length + i] = (uint8_t)(crc >> (24 - 8 * i));
}

uint32_t gamp_crc_syndrome(const uint8_t *bytes, size_t length)
{
    uint32_t stored = 0;
    for (size_t i = 0; i < GAMP_CRC_BYTES; i++)
        stored = stored << 8 | bytes[length + i];
    return stored ^ crc32(bytes, length);
}

void gamp_suspects_offer(gamp_suspects *s, size_t bit, float reliability)
{
    s->count = gamp_shortlist_offer(s->bits, s->count, GAMP_MAX_SUSPECTS,
                                    (gamp_candidate){bit, reliability});
}

static void flip(uint8_t *bytes, size_t bit)
{
    bytes[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
}

/* The syndrome is linear in the bits, so a Gray code visits every subset at one XOR each. */
int gamp_crc_repair(uint8_t *bytes, size_t length, const gamp_suspects *suspects)
{
    uint32_t syndrome = gamp_crc_syndrome(bytes, length), effect[GAMP_MAX_SUSPECTS] = {0};
    for (int i = 0; syndrome && i < suspects->count; i++) {
        flip(bytes, suspects->bits[i].index);
        effect[i] = gamp_crc_syndrome(bytes, length) ^ syndrome;
        flip(bytes, suspects->bits[i].index);
    }
    unsigned step = 0;
    while (syndrome) {
        if (++step >> suspects->count)
            return -1;
        syndrome ^= effect[__builtin_ctz(step)];
    }
    const unsigned subset = step ^ (step >> 1);
    for (int i = 0; i < suspects->count; i++)
        if (subset >> i & 1)
            flip(bytes, suspects->bits[i].index);
    return __builtin_popcount(subset);
}
