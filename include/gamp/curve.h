/* A memoryless nonlinearity: clipper, limiter or amplifier.
 *
 * A curve is piecewise linear and holds its last value beyond either end. Inputs are in the
 * mapper's units, where the signal has an rms of 1. On complex samples a curve acts on the
 * envelope: it maps amplitude to amplitude and phase shift. Curves are immutable, and objects copy
 * the curve they are given.
 */
#ifndef GAMP_CURVE_H
#define GAMP_CURVE_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_CURVE_POINTS 65536

typedef struct gamp_curve gamp_curve;

/* Clips at +-threshold, or limits the envelope to it. At least 0.001; INFINITY for no clipping. */
GAMP_API gamp_curve *gamp_curve_create_clipper(float threshold, gamp_error *error);

/* Clips real samples to [low, high]. Either may be infinite. */
GAMP_API gamp_curve *gamp_curve_create_rails(float low, float high, gamp_error *error);

/* At least two points, `input` strictly increasing. For complex samples the inputs are amplitudes,
 * the curve starts at the origin whether or not the table does, and `phase` (radians; may be NULL)
 * is the AM/PM curve. */
GAMP_API gamp_curve *gamp_curve_create_table(const float *input, const float *output,
                                             const float *phase, size_t points, gamp_error *error);

/* Rapp's solid-state amplifier, r / (1 + (r / saturation)^2p)^(1 / 2p). Complex samples only. */
GAMP_API gamp_curve *gamp_curve_create_rapp(float saturation, float smoothness, gamp_error *error);

/* Saleh's travelling-wave tube, scaled to peak at input and output `saturation`. With
 * x = r / saturation the amplitude is 2r / (1 + x^2) and the phase 2 phase x^2 / (1 + x^2), so
 * `phase` is the shift in radians at the peak. Complex samples only. */
GAMP_API gamp_curve *gamp_curve_create_saleh(float saturation, float phase, gamp_error *error);

/* A curve found by optimisation; docs/results.md#past-clipping lists them. */
GAMP_API gamp_curve *gamp_curve_create_preset(const char *name, gamp_error *error);

/* `curve` behind a gain of drive_db, from -60 to 60. */
GAMP_API gamp_curve *gamp_curve_create_driven(const gamp_curve *curve, float drive_db,
                                              gamp_error *error);

GAMP_API void gamp_curve_destroy(gamp_curve *curve);

/* Whether the curve can act on samples of this domain. */
GAMP_API gamp_status gamp_curve_check(const gamp_curve *curve, gamp_domain domain,
                                      gamp_error *error);

/* The curve must pass gamp_curve_check. In place is allowed, and NaN stays NaN. */
GAMP_API void gamp_curve_apply(const gamp_curve *curve, gamp_domain domain, const float *in,
                               size_t samples, float *out);

GAMP_END_DECLS

#endif
