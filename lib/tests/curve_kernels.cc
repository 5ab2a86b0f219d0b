#include "kernel_testing.h"
#include "quadrature.h"

namespace
{

using pieces = std::vector<gamp_piece>;
constexpr std::array VARIANCES = {1e-6, 1e-4, 1e-2, 0.1, 1.0, 10.0};

pieces through(const std::vector<std::pair<float, std::complex<float>>> &points, bool real)
{
    const auto split = [](std::complex<float> x) { return gamp_cfloat{x.real(), x.imag()}; };
    pieces result;
    if (real)
        result.push_back(
            {-INFINITY, points[0].first, points[0].first, split(points[0].second), {}});
    for (size_t i = 0; i + 1 < points.size(); i++) {
        const auto &[x0, y0] = points[i];
        const auto &[x1, y1] = points[i + 1];
        const float anchor = std::clamp(0.0f, x0, x1);
        const std::complex<float> slope = (y1 - y0) / (x1 - x0);
        result.push_back({x0, x1, anchor, split(y0 + slope * (anchor - x0)), split(slope)});
    }
    const auto &[x, y] = points.back();
    result.push_back({x, INFINITY, x, split(y), {}});
    return result;
}

pieces clipper(float threshold)
{
    return through({{-threshold, -threshold}, {threshold, threshold}}, true);
}

// Runs a kernel on one sample, repeated to fill some lanes of a second vector.
template <class Kernel>
reference_posterior run(Kernel kernel, const observation &o, size_t width)
{
    constexpr size_t copies = 19;
    const auto fill = [&](complex value) {
        floats values(copies * width);
        for (size_t i = 0; i < values.size(); i++)
            values[i] = static_cast<float>(i % width ? value.imag() : value.real());
        return padded(values);
    };
    const floats prior = fill(o.prior), observed = fill(o.observed);
    floats z = padded(copies * width), g = z;
    const gamp_curve_query query = {
        prior.data(),
        observed.data(),
        static_cast<float>(o.prior_var),
        static_cast<float>(o.noise_var),
        {static_cast<float>(o.tilt.real()), static_cast<float>(o.tilt.imag())},
        z.data(),
        g.data(),
        copies * width,
        o.prior == 0.0};
    const gamp_curve_sums sums = kernel(&query);
    const auto last = [&](const floats &values) {
        return complex(values[(copies - 1) * width], width == 2 ? values[2 * copies - 1] : 0.0f);
    };
    return {last(z), last(g), complex(sums.covariance.re, sums.covariance.im) / double(copies),
            sums.input_var / copies, sums.output_var / copies};
}

// Within `tolerance` of the posterior's own spread, and the rounding of a float.
void check_close(const reference_posterior &truth, const reference_posterior &got, double tolerance)
{
    const double z_rounding = 4e-7 * (1 + std::abs(truth.z)),
                 g_rounding = 4e-7 * (1 + std::abs(truth.g));
    CHECK_NEAR(truth.z.real(), got.z.real(), tolerance * std::sqrt(truth.z_var) + z_rounding);
    CHECK_NEAR(truth.g.real(), got.g.real(), tolerance * std::sqrt(truth.g_var) + g_rounding);
    CHECK_NEAR(truth.z_var, got.z_var, tolerance * truth.z_var + 1e-11);
    CHECK_NEAR(truth.g_var, got.g_var, tolerance * truth.g_var + 1e-11);
    CHECK_NEAR(truth.covariance.real(), got.covariance.real(),
               tolerance * std::sqrt(truth.z_var * truth.g_var) + 1e-11);
}

void check_real(const pieces &curve, const observation &o, double tolerance)
{
    const reference_posterior truth = integrate_real(curve, o);
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name, o.prior, o.observed, o.prior_var, o.noise_var, o.tilt);
        const auto kernel = [&](const gamp_curve_query *query) {
            return set->real_posterior(query, curve.data(), static_cast<int>(curve.size()));
        };
        check_close(truth, run(kernel, o, 1), tolerance);
    }
}

// An input as the detector meets them: prior, error and noise as large as the variances say.
observation typical(dice &random, const pieces &curve, bool real, double prior_var,
                    double noise_var, complex tilt)
{
    const auto draw = [&](double variance) {
        return std::sqrt(variance) * complex(random.gaussian(), real ? 0.0 : random.gaussian());
    };
    const auto to_float = [](complex x) { return complex(std::complex<float>(x)); };
    const complex prior = draw(std::max((real ? 1.0 : 0.5) - prior_var, 0.0));
    const complex z = prior + draw(prior_var);
    const complex u =
        real ? curve_at(curve, z.real()) : curve_at(curve, std::abs(z)) * z / std::abs(z);
    return {to_float(prior), to_float(u - tilt * z + draw(noise_var)), tilt, prior_var, noise_var};
}

// Errors of single samples average out in the detector, so these are totals over a symbol's worth.
// Returns the largest error in how far the variance falls, over that fall.
template <class Kernel>
double check_on_average(const pieces &curve, bool real, double prior_var, double noise_var,
                        complex tilt, Kernel kernel, double tolerance)
{
    dice random(1);
    std::vector<std::pair<observation, reference_posterior>> cases;
    for (int i = 0; i < 60; i++) {
        const observation o = typical(random, curve, real, prior_var, noise_var, tilt);
        cases.emplace_back(o, real ? integrate_real(curve, o) : integrate_envelope(curve, o));
    }
    double worst = 0;
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name, curve.size(), prior_var, noise_var, tilt);
        double z_var = 0, g_var = 0, z_miss = 0, g_miss = 0, z_var_miss = 0, g_var_miss = 0;
        complex covariance_miss = 0;
        for (const auto &[o, truth] : cases) {
            const reference_posterior got = run(
                [&](const gamp_curve_query *query) { return kernel(set, query); }, o, real ? 1 : 2);
            z_var += truth.z_var;
            g_var += truth.g_var + 1e-12;
            z_miss += std::norm(got.z - truth.z);
            g_miss += std::norm(got.g - truth.g);
            z_var_miss += got.z_var - truth.z_var;
            g_var_miss += got.g_var - truth.g_var;
            covariance_miss += got.covariance - truth.covariance;
        }
        CHECK_NEAR(0.0, std::sqrt(z_miss / z_var), tolerance);
        CHECK_NEAR(0.0, std::sqrt(g_miss / g_var), tolerance);
        CHECK_NEAR(0.0, z_var_miss / z_var, tolerance);
        CHECK_NEAR(0.0, g_var_miss / g_var, tolerance);
        CHECK_NEAR(0.0, std::abs(covariance_miss) / std::sqrt(z_var * g_var), tolerance);
        worst = std::max(worst, std::abs(z_var_miss / (60 * (real ? 1 : 2) * prior_var - z_var)));
    }
    return worst;
}

} // namespace

TEST(clipper_matches_quadrature_far_beyond_the_rails)
{
    for (const double noise_var : VARIANCES)
        for (const double prior_var : VARIANCES)
            for (const float observed : {-100.0f, -0.71f, -0.3f, 0.0f, 0.69f, 0.7f, 1.2f, 8.0f})
                for (const float prior : {-30.0f, -1.5f, -0.7f, 0.05f, 0.66f, 0.9f, 5.0f})
                    check_real(clipper(0.7f), {prior, observed, 0.0, prior_var, noise_var}, 2e-3);
}

TEST(unequal_folding_and_tilted_curves_match_quadrature)
{
    const pieces rails = through({{-0.25f, -0.25f}, {1.5f, 1.5f}}, true);
    const pieces fold =
        through({{-2, 0.5}, {-1, -1}, {-0.25, -0.5}, {0.5, 1}, {0.75, -0.25}, {2, 1}}, true);
    dice random(2);
    for (const pieces &curve : {rails, fold, clipper(0.4f)})
        for (const double noise_var : VARIANCES)
            for (const double prior_var : VARIANCES)
                for (int i = 0; i < 12; i++)
                    check_real(
                        curve,
                        typical(random, curve, true, prior_var, noise_var, i % 2 ? 0.375 : 0.0),
                        1e-2);
}

TEST(near_rail_shortcut_matches_quadrature_where_it_is_used)
{
    for (const float rail : {0.4f, 0.7f, 1.4f})
        for (const double noise_var : {1e-6, 1e-4, 1e-2, 0.0175})
            for (const double prior_var : {1e-6, 1e-4, 1e-2, 0.1, 1.0})
                check_on_average(
                    clipper(rail), true, prior_var, noise_var, 0.0,
                    [&](const gamp_kernels *set, const gamp_curve_query *query) {
                        return set->near_rail_posterior(query, rail);
                    },
                    noise_var < 1e-3 || rail > 0.5f ? 2e-3 : 3e-2);
}

TEST(near_rail_shortcut_takes_the_tilt_of_a_channel)
{
    for (const double tilt : {-0.5, 0.25, 0.75})
        for (const double noise_var : {1e-5, 1e-3, 1e-2})
            for (const double prior_var : {1e-5, 1e-2, 0.05})
                check_on_average(
                    clipper(0.7f), true, prior_var, noise_var, tilt,
                    [](const gamp_kernels *set, const gamp_curve_query *query) {
                        return set->near_rail_posterior(query, 0.7f);
                    },
                    5e-3);
}

TEST(near_rail_shortcut_gives_the_same_input_without_the_output)
{
    dice random(3);
    constexpr size_t count = 43;
    const floats observed = padded(random.gaussians(count, 0.5));
    for (const gamp_kernels *set : kernel_sets())
        for (const bool from_zero : {false, true})
            for (const float tilt : {0.0f, -0.5f}) {
                const floats prior = padded(from_zero ? floats(count) : random.gaussians(count));
                floats full = padded(count), quick = full, output = full;
                gamp_curve_query q = {prior.data(), observed.data(), 0.5f,  0.02f,    {tilt, 0.0f},
                                      full.data(),  output.data(),   count, from_zero};
                const float variance = set->near_rail_posterior(&q, 0.7f).input_var;
                q.input_mean = quick.data();
                q.output_mean = nullptr;
                set_context(set->name, from_zero, tilt);
                CHECK_NEAR(variance, set->near_rail_posterior(&q, 0.7f).input_var, 1e-4 * variance);
                for (size_t i = 0; i < count; i++)
                    CHECK_NEAR(full[i], quick[i], 1e-5);
            }
}

// Behind the transmit filter the tilt is negative and a step learns little. An error of 2% in that
// costs a code 0.3 dB.
TEST(what_a_filtered_limiter_teaches_is_right_within_a_hundredth)
{
    for (const auto &[limit, prior_var, noise_var, tilt] : {std::array{0.5, 0.4, 1.4, -0.45},
                                                            {0.5, 0.36, 0.41, -0.45},
                                                            {0.65, 0.24, 0.33, -0.57},
                                                            {0.5, 0.2, 0.06, -0.3},
                                                            {0.5, 0.01, 0.05, -0.3}}) {
        const auto rail = static_cast<float>(limit);
        const pieces limiter = through({{0, 0}, {rail, rail}}, false);
        const auto kernel = [&](const gamp_kernels *set, const gamp_curve_query *query) {
            return set->envelope_posterior(query, limiter.data(), 2);
        };
        CHECK_NEAR(0.0, check_on_average(limiter, false, prior_var, noise_var, tilt, kernel, 0.03),
                   0.01);
    }
}

TEST(envelope_curves_match_quadrature)
{
    const pieces limiter = through({{0, 0}, {0.5, 0.5}}, false);
    const pieces tube = through({{0, 0},
                                 {0.3f, {0.55f, 0.03f}},
                                 {0.6f, {0.87f, 0.18f}},
                                 {1, {0.93f, 0.38f}},
                                 {2.5f, {0.54f, 0.43f}}},
                                false);
    for (const pieces &curve : {limiter, tube})
        for (const double noise_var : {1e-5, 1e-3, 0.02, 0.3, 10.0})
            for (const double prior_var : {std::max(1e-5, 1e-3 * noise_var), 0.01, 0.05, 0.5})
                for (const complex tilt :
                     {complex(0.0), complex(0.125, curve.size() > 2 ? 0.0625 : 0.0)})
                    check_on_average(
                        curve, false, prior_var, noise_var, tilt,
                        [&](const gamp_kernels *set, const gamp_curve_query *query) {
                            return set->envelope_posterior(query, curve.data(),
                                                           static_cast<int>(curve.size()));
                        },
                        0.05);
}
