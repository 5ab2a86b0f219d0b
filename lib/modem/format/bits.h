/* Bytes go most significant bit first. */
#ifndef GAMP_BITS_H
#define GAMP_BITS_H

#include "core/constellation.h"

static inline uint8_t gamp_bit_at(const uint8_t *bytes, size_t bit)
{
    return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

static inline void gamp_pack_bits(const uint8_t *bits, size_t count, uint8_t *bytes)
{
    for (size_t byte = 0; byte < count; byte++, bits += 8) {
        uint64_t eight = 0;
        for (int i = 0; i < 8; i++)
            eight |= (uint64_t)bits[i] << 8 * i;
        /* The product has a copy of each bit, in order, in its top byte. */
        bytes[byte] = (uint8_t)(eight * 0x8040201008040201u >> 56);
    }
}

static inline void gamp_unpack_bits(const uint8_t *restrict bytes, size_t count,
                                    uint8_t *restrict bits)
{
    for (size_t byte = 0; byte < count; byte++) {
        const uint64_t eight = (bytes[byte] * 0x8040201008040201u >> 7) & 0x0101010101010101u;
        for (size_t i = 0; i < 8; i++)
            bits[8 * byte + i] = (uint8_t)(eight >> 8 * i);
    }
}

/* XORs bytes with the states of gamp_pseudo_random_bits, all 32 bits of each. */
static inline void gamp_scramble_bytes(uint32_t seed, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        seed = i % 4 ? seed : gamp_xorshift(seed);
        bytes[i] ^= (uint8_t)(seed >> (24 - 8 * (i % 4)));
    }
}

#endif
