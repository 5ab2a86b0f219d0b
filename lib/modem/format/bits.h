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

/* As gamp_pseudo_random_bits, but with all 32 bits of each state. */
static inline void gamp_pseudo_random_words(uint32_t seed, uint8_t *bits, size_t count)
{
    for (size_t first = 0; first < count; first += 32) {
        seed = gamp_xorshift(seed);
        for (size_t i = 0; i < 32 && first + i < count; i++)
            bits[first + i] = seed >> (31 - i) & 1;
    }
}

/* XORs bytes with that sequence. */
static inline void gamp_scramble_bytes(uint32_t seed, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        seed = i % 4 ? seed : gamp_xorshift(seed);
        bytes[i] ^= (uint8_t)(seed >> (24 - 8 * (i % 4)));
    }
}

#endif
