/* The inverse of an amplifier's curve, AM/PM included, for complex samples.
 *
 * The curve's input is in the units of the samples that go to the radio. Behind the predistorter,
 * the amplifier gives back each sample times the drive, and limits it at its highest output. That
 * widens the spectrum, so the samples must come at four times the signal's bandwidth or more.
 *
 * Where a curve falls or is noisy, the lowest input that gives an output is taken.
 */
#ifndef GAMP_PREDISTORTER_H
#define GAMP_PREDISTORTER_H

#include <gamp/curve.h>

GAMP_BEGIN_DECLS

typedef struct gamp_predistorter gamp_predistorter;

/* No output is larger than `peak`, from 1e-6 to 1e4. The drive starts at 0 dB. */
GAMP_API gamp_predistorter *gamp_predistorter_create(const gamp_curve *curve, float peak,
                                                     gamp_error *error);
GAMP_API void gamp_predistorter_destroy(gamp_predistorter *predistorter);

/* A gain ahead of the inverse, from -120 to 120. */
GAMP_API gamp_status gamp_predistorter_set_drive(gamp_predistorter *predistorter, float drive_db,
                                                 gamp_error *error);

/* In place is allowed. A sample that is not finite, or is beyond 1e12, gives 0. */
GAMP_API void gamp_predistorter_process(const gamp_predistorter *predistorter, const float *in,
                                        size_t samples, float *out);

GAMP_END_DECLS

#endif
