/* Seeded random numbers (SplitMix64). Each (seed, stream) pair is its own sequence, so a simulation
 * gives the same symbols however it is divided. */
#ifndef GAMP_RANDOM_H
#define GAMP_RANDOM_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct {
    uint64_t state;
} gamp_random;

gamp_random gamp_random_start(uint64_t seed, uint64_t stream);
uint32_t gamp_random_below(gamp_random *random, uint32_t count);
void gamp_random_bits(gamp_random *random, uint8_t *bits, size_t count);
/* Unit variance; `count` is even. */
void gamp_random_gaussians(gamp_random *random, float *values, size_t count);

GAMP_END_DECLS

#endif
