/* Evens out a symbol whose power changes within it, as under a burst or while an AGC settles.
 *
 * It cuts the symbol into the runs of constant power that make its samples likeliest, and gives
 * each a gain. A steady symbol, whose power varies only by chance, is left alone. */
#ifndef GAMP_LEVELLER_H
#define GAMP_LEVELLER_H

#include "support/support.h"

GAMP_BEGIN_DECLS

typedef enum {
    GAMP_LEVEL_NONE,
    GAMP_LEVEL_AS_GAIN,
    /* A louder run is taken for gain as far as the usual level of 1, or 6 dB above the quietest,
     * and beyond that for interference, which gets a Wiener filter's weight. */
    GAMP_LEVEL_AS_GAIN_OR_BURST
} gamp_levelling;

/* Brings `count` complex samples, of which blanked ones are 0, to their quietest run. They are up
 * to 32 cells of a power of two from 16. `band` is the share of the spectrum that the signal fills.
 * Returns whether it changed them. */
bool gamp_level_samples(const gamp_kernels *kernels, gamp_levelling levelling, float band,
                        float *parts, size_t count);

/* Its first, quick test, on the powers of cells that each hold so many independent samples. */
bool gamp_may_be_unsteady(const float *means, size_t cells, float looks);

GAMP_END_DECLS

#endif
