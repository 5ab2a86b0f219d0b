/* Reliabilities for density evolution by the reciprocal channel approximation. A reliability is the
 * SNR of the binary Gaussian channel that carries as much information: its LLRs have a mean of
 * twice that. Reliabilities add at a bit, and their reciprocals add at a check. */
#ifndef GAMP_INFORMATION_H
#define GAMP_INFORMATION_H

#include <stdint.h>
#include <string.h>

#define LEAST_RELIABILITY 0x1p-30f
#define MOST_RELIABILITY 0x1.ffp5f
/* Tables are indexed by a float's exponent and the top of its mantissa. */
#define TABLE_SHIFT 17
#define TABLE_SIZE (36 << (23 - TABLE_SHIFT))

typedef struct {
    float at[TABLE_SIZE + 1];
} reliability_table;

/* Bits of information; and the reliability whose information is one bit less that. */
extern reliability_table information_table, reciprocal_table;

void fill_information_tables(void);

float reliability_of(double information);

static inline float look_up(const reliability_table *table, float reliability)
{
    reliability = reliability > LEAST_RELIABILITY ? reliability : LEAST_RELIABILITY;
    reliability = reliability < MOST_RELIABILITY ? reliability : MOST_RELIABILITY;
    uint32_t bits;
    memcpy(&bits, &reliability, sizeof bits);
    const float *at = table->at + ((bits - ((127u - 30) << 23)) >> TABLE_SHIFT);
    const float between = (float)(bits & ((1u << TABLE_SHIFT) - 1)) / (1 << TABLE_SHIFT);
    return at[0] + (at[1] - at[0]) * between;
}

#endif
