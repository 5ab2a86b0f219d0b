/* Cancels strong steady tones in one symbol's spectrum. Unless it lies on a bin, a tone leaks into
 * all of them, falling only as the distance. Its frequency and amplitude follow from the bins at
 * its peak, and then so does all that it leaks. About two bins' worth of signal goes with it. */
#ifndef GAMP_SPURS_H
#define GAMP_SPURS_H

#include "kernels/kernels.h"

GAMP_BEGIN_DECLS

/* `length` is a power of two from 128, and `powers` padded scratch for as many. Returns how many
 * tones it took out.
 */
int gamp_cancel_spurs(const gamp_kernels *kernels, float *spectrum, int length, float *powers);

GAMP_END_DECLS

#endif
