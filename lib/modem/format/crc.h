/* CRC-32 as in Ethernet and zlib, stored most significant byte first after the bytes it covers. */
#ifndef GAMP_CRC_H
#define GAMP_CRC_H

#include "core/shortlist.h"
#include "support/support.h"

GAMP_BEGIN_DECLS

#define GAMP_CRC_BYTES 4
/* Each subset of these is tried, so a damaged packet is accepted with a probability of at most
 * 2^10 / 2^32 = 2.4e-7. */
#define GAMP_MAX_SUSPECTS 10

void gamp_crc_append(uint8_t *bytes, size_t length);

/* Zero if the CRC after `length` bytes is right. */
uint32_t gamp_crc_syndrome(const uint8_t *bytes, size_t length);

/* The least reliable bits of a packet and its CRC, least first. */
typedef struct {
    int count;
    gamp_candidate bits[GAMP_MAX_SUSPECTS]; /* the first byte's most significant has index 0 */
} gamp_suspects;

void gamp_suspects_offer(gamp_suspects *suspects, size_t bit, float reliability);

/* Flips the suspects that make the CRC right. Returns how many, or -1 if no subset does. */
int gamp_crc_repair(uint8_t *bytes, size_t length, const gamp_suspects *suspects);

GAMP_END_DECLS

#endif
