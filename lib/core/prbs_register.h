/* The shift register of gamp_prbs. Its state is the last 23 bits, the newest lowest, and never 0.
 */
#ifndef GAMP_PRBS_REGISTER_H
#define GAMP_PRBS_REGISTER_H

#include <stdint.h>

#define GAMP_PRBS_DEGREE 23
#define GAMP_PRBS_MASK ((1U << GAMP_PRBS_DEGREE) - 1)
/* A primitive polynomial, which stored recordings rely on. It is dense, since under the usual
 * trinomial a state with one wrong bit predicts hundreds of bits nearly right: a false lock. */
#define GAMP_PRBS_TAPS 0x5B564AU

static inline uint32_t gamp_prbs_next(uint32_t state)
{
    return (state << 1 | (uint32_t)__builtin_parity(state & GAMP_PRBS_TAPS)) & GAMP_PRBS_MASK;
}

static inline uint32_t gamp_prbs_previous(uint32_t state)
{
    const uint32_t oldest = (uint32_t)__builtin_parity(state & (GAMP_PRBS_TAPS << 1 | 1));
    return state >> 1 | oldest << (GAMP_PRBS_DEGREE - 1);
}

#endif
