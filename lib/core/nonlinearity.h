/* A curve as the detector sees it: a few linear pieces, and their effect on a Gaussian signal. */
#ifndef GAMP_NONLINEARITY_H
#define GAMP_NONLINEARITY_H

#include "piece_fits.h"

GAMP_BEGIN_DECLS

/* Variances and powers are per real dimension. */
typedef struct {
    const gamp_kernels *kernels;
    gamp_domain domain;
    gamp_curve *curve; /* owned */
    gamp_piece_fits fits;
    float rail; /* the threshold of a symmetric clipper, else 0 */

    /* Bussgang's decomposition: f(z) = mean + gain * z + distortion. */
    float mean, distortion_var;
    gamp_cfloat gain;
    float power;
    float peak;        /* the largest output amplitude */
    float slope_power; /* how much a small change in z grows in power; P(|z| < T) for a clipper */
    float slope_var;   /* the part of that which spreads to other tones */
} gamp_nonlinearity;

/* Release a zeroed nonlinearity whether or not init succeeded. */
bool gamp_nonlinearity_init(gamp_nonlinearity *n, const gamp_curve *curve, gamp_domain domain,
                            float signal_var, const gamp_kernels *kernels, gamp_error *error);
void gamp_nonlinearity_release(gamp_nonlinearity *n);

/* Changes a symmetric clipper's threshold without allocating. */
void gamp_nonlinearity_move_rails(gamp_nonlinearity *n, float threshold, float signal_var);

/* Peak over rms of the output. */
double gamp_nonlinearity_crest_factor_db(const gamp_nonlinearity *n);

/* The output step, equations (9) to (11), by the cheapest kernel that is accurate for the query. */
gamp_curve_sums gamp_nonlinearity_posterior(const gamp_nonlinearity *n,
                                            const gamp_curve_query *query);

GAMP_END_DECLS

#endif
