/* The frequency and drift of a carrier, from its phase in each of a run of symbols.
 *
 * The turn from one symbol to the next rises in a straight line, which a periodogram of the turns
 * finds with no unwrapping. Symbols too far off tune to show their phase only add noise to it. */
#ifndef GAMP_CARRIER_H
#define GAMP_CARRIER_H

#include "kalman.h"

GAMP_BEGIN_DECLS

typedef struct {
    double frequency, drift; /* radians per symbol at the first, and per symbol squared */
    double evidence;         /* the log likelihood over that of zero for both */
} gamp_carrier_fit;

/* Each value has the symbol's phase and a magnitude of 1, and its precision is that of the phase.
 * `turns` is scratch for as many. */
gamp_carrier_fit gamp_fit_carrier(const gamp_measurement *phases, size_t count,
                                  float complex *turns);

GAMP_END_DECLS

#endif
