#include "quadrature.h"

#include <algorithm>
#include <functional>

namespace
{

using complex = std::complex<double>;

struct node {
    complex z, g;
    double log_weight;
};

complex piece_at(const gamp_piece &piece, double input)
{
    return complex(piece.value.re, piece.value.im) +
           complex(piece.slope.re, piece.slope.im) * (input - piece.anchor);
}

double log_density(const observation &o, complex z, complex g)
{
    return -0.5 * (std::norm(z - o.prior) / o.prior_var + std::norm(g - o.observed) / o.noise_var);
}

reference_posterior moments_of(const std::vector<node> &nodes)
{
    double peak = -HUGE_VAL, mass = 0.0;
    for (const node &n : nodes)
        peak = std::max(peak, n.log_weight);
    reference_posterior r{};
    for (const node &n : nodes) {
        const double weight = std::exp(n.log_weight - peak);
        mass += weight;
        r.z += weight * n.z;
        r.g += weight * n.g;
    }
    r.z /= mass;
    r.g /= mass;
    for (const node &n : nodes) {
        const double weight = std::exp(n.log_weight - peak) / mass;
        r.z_var += weight * std::norm(n.z - r.z);
        r.g_var += weight * std::norm(n.g - r.g);
        r.covariance += weight * (n.g - r.g) * std::conj(n.z - r.z);
    }
    return r;
}

// Zooms in on the part of [low, high] where f is within exp(-25) of its largest value.
std::pair<double, double> support(const std::function<double(double)> &f, double low, double high)
{
    constexpr int steps = 64;
    for (int round = 0; round < 12; round++) {
        const double step = (high - low) / steps;
        std::vector<double> values;
        for (int i = 0; i <= steps; i++)
            values.push_back(f(low + i * step));
        const double cutoff = *std::max_element(values.begin(), values.end()) - 25.0;
        int first = 0, last = steps;
        while (values[first + 1] < cutoff && values[first] < cutoff)
            first++;
        while (values[last - 1] < cutoff && values[last] < cutoff)
            last--;
        high = low + last * step;
        low += first * step;
        if (last - first > steps / 2)
            break;
    }
    return {low, high};
}

} // namespace

complex curve_at(const std::vector<gamp_piece> &pieces, double input)
{
    return piece_at(*std::find_if(pieces.begin(), pieces.end(),
                                  [&](const gamp_piece &piece) { return input <= piece.end; }),
                    input);
}

reference_posterior integrate_real(const std::vector<gamp_piece> &pieces, const observation &o)
{
    constexpr int steps = 400;
    std::vector<node> nodes;
    for (const gamp_piece &piece : pieces) {
        const auto g = [&](double z) { return piece_at(piece, z) - o.tilt * z; };
        const auto [low, high] = support([&](double z) { return log_density(o, z, g(z)); },
                                         std::max(piece.start, -1e4f), std::min(piece.end, 1e4f));
        for (int i = 0; i <= steps; i++) { // Simpson's rule
            const double z = low + (high - low) * i / steps;
            const double weight = i == 0 || i == steps ? 1 : 2 + 2 * (i % 2);
            nodes.push_back({z, g(z), log_density(o, z, g(z)) + std::log(weight * (high - low))});
        }
    }
    return moments_of(nodes);
}

reference_posterior integrate_envelope(const std::vector<gamp_piece> &pieces, const observation &o)
{
    constexpr int radii = 40, angles = 48;
    std::vector<node> nodes;
    for (const gamp_piece &piece : pieces) {
        const auto at = [&](double r, double angle) {
            const complex turn = std::polar(1.0, angle),
                          g = (piece_at(piece, r) - o.tilt * r) * turn;
            return node{r * turn, g, log_density(o, r * turn, g)};
        };
        // The log density is a sinusoid in the angle, so four samples locate its peak.
        const auto best_angle = [&](double r) {
            return std::atan2(at(r, M_PI_2).log_weight - at(r, -M_PI_2).log_weight,
                              at(r, 0).log_weight - at(r, M_PI).log_weight);
        };
        const auto [low, high] = support([&](double r) { return at(r, best_angle(r)).log_weight; },
                                         piece.start, std::min(piece.end, 50.0f));
        for (int i = 0; i <= radii; i++) {
            const double r = low + (high - low) * i / radii, centre = best_angle(r);
            const double swing = at(r, centre).log_weight - at(r, centre + M_PI).log_weight;
            const double reach = swing > 25.0 ? std::acos(1.0 - 50.0 / swing) : M_PI;
            const double weight = i == 0 || i == radii ? 1 : 2 + 2 * (i % 2);
            for (int k = 0; k < angles; k++) {
                nodes.push_back(at(r, centre + reach * (2.0 * (k + 0.5) / angles - 1.0)));
                nodes.back().log_weight += std::log(weight * (high - low) * r * reach);
            }
        }
    }
    return moments_of(nodes);
}
