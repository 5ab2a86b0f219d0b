// The posteriors by numerical integration in double precision, with no formula shared with the
// kernels.
#ifndef GAMP_QUADRATURE_H
#define GAMP_QUADRATURE_H

#include "kernels/kernels.h"
#include <complex>
#include <vector>

struct reference_posterior {
    std::complex<double> z, g, covariance;
    double z_var, g_var; // summed over the real dimensions of the sample
};

struct observation {
    std::complex<double> prior, observed, tilt;
    double prior_var, noise_var;
};

std::complex<double> curve_at(const std::vector<gamp_piece> &pieces, double input);

reference_posterior integrate_real(const std::vector<gamp_piece> &pieces, const observation &o);
reference_posterior integrate_envelope(const std::vector<gamp_piece> &pieces, const observation &o);

#endif
