/* Bytes go most significant bit first. */
#ifndef GAMP_BITS_H
#define GAMP_BITS_H

#include "core/constellation.h"

static inline uint8_t gamp_bit_at(const uint8_t *bytes, size_t bit)
{
    return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

/* The XOR of two arrays of bits, as bytes. */
static inline void gamp_pack_bits(const uint8_t *bits, const uint8_t *mask, size_t count,
                                  uint8_t *bytes)
{
    for (size_t byte = 0; byte < count; byte++) {
        unsigned value = 0;
        for (size_t i = 8 * byte; i < 8 * byte + 8; i++)
            value = 2 * value + (bits[i] ^ mask[i]);
        bytes[byte] = (uint8_t)value;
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

#endif
