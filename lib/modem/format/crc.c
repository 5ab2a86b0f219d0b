#include "crc.h"

#define SHIFT(crc) (((crc) >> 1) ^ (((crc) % 2u) * 0xEDB88320u))
#define FOUR_SHIFTS(crc) SHIFT(SHIFT(SHIFT(SHIFT(crc))))

/* Eight shifts of each value of a byte, as the sum of what its two halves give. */
static void make_tables(uint32_t low[16], uint32_t high[16])
{
    for (uint32_t nibble = 0; nibble < 16; nibble++)
        high[nibble] = FOUR_SHIFTS(nibble);
    for (uint32_t nibble = 0; nibble < 16; nibble++)
        low[nibble] = (high[nibble] >> 4) ^ high[high[nibble] & 15];
}

static uint32_t crc32(const uint8_t *bytes, size_t length)
{
    uint32_t low[16], high[16], crc = UINT32_MAX;
    make_tables(low, high);
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = (crc >> 8) ^ low[crc & 15] ^ high[crc >> 4 & 15];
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
