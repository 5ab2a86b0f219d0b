/* Whether a measured curve reaches saturation, and how much more drive would take it there.
 *
 * At saturation the output no longer follows the input, which the slope of the last points shows.
 * Short of it, Rapp's model is fitted to the bend so far and continued. That is a guess. */
#ifndef GAMP_SIM_SATURATION_H
#define GAMP_SIM_SATURATION_H

#include <stddef.h>

/* In dB, from amplitudes that start at the origin. 0 if the curve saturates, and INFINITY if it
 * bends too little to tell. */
double gamp_drive_to_saturation(const float *input, const float *output, size_t points);

#endif
