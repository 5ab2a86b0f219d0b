#include "kernel_testing.h"

#include <numeric>

namespace
{

constexpr size_t COUNT = 38; // fills no vector exactly
constexpr float SPACING = 0.8f;

double level_value(int level, int levels)
{
    return (level - 0.5 * (levels - 1)) * SPACING;
}

std::vector<double> level_probabilities(double estimate, double precision, int levels)
{
    std::vector<double> weights(levels);
    for (int level = 0; level < levels; level++)
        weights[level] = -0.5 * precision * std::pow(estimate - level_value(level, levels), 2);
    const double peak = *std::max_element(weights.begin(), weights.end());
    for (double &weight : weights)
        weight = std::exp(weight - peak);
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double &weight : weights)
        weight /= sum;
    return weights;
}

// Calls `check` with estimates inside and far outside every constellation, at every noise level.
template <class Check>
void for_each_query(Check check)
{
    dice random(3);
    for (const gamp_kernels *set : kernel_sets())
        for (const int levels : {2, 4, 8, 16})
            for (const float noise_var : {1e-6f, 1e-4f, 1e-2f, 0.1f, 1.0f, 10.0f})
                for (const bool per_tone : {false, true}) {
                    floats estimate = padded(random.gaussians(COUNT, 0.3 * levels)),
                           weight = padded(COUNT);
                    estimate[0] = 1000.0f;
                    estimate[1] = -40.0f;
                    for (size_t i = 0; i < COUNT; i++)
                        weight[i] = per_tone ? static_cast<float>(random.uniform(0.01, 3)) : 1.0f;
                    set_context(set->name, levels, noise_var, per_tone);
                    check(set,
                          gamp_pam_query{levels,
                                         SPACING,
                                         estimate.data(),
                                         per_tone ? weight.data() : nullptr,
                                         1 / noise_var,
                                         COUNT,
                                         nullptr,
                                         {}},
                          [&](size_t i) {
                              return level_probabilities(estimate[i], weight[i] / noise_var,
                                                         levels);
                          });
                }
}

} // namespace

TEST(pam_posterior_matches_the_sum_over_all_levels)
{
    for_each_query([](const gamp_kernels *set, const gamp_pam_query &query, auto probabilities) {
        floats mean = padded(COUNT), variance = mean;
        const gamp_pam_sums sums = set->pam_posterior(&query, mean.data(), variance.data());
        double total = 0;
        for (size_t i = 0; i < COUNT; i++) {
            double first = 0, second = 0;
            int level = 0;
            for (const double probability : probabilities(i)) {
                first += probability * level_value(level, query.levels);
                second += probability * std::pow(level_value(level++, query.levels), 2);
            }
            const double spread = second - first * first;
            CHECK_NEAR(first, mean[i], 2e-4);
            CHECK_NEAR(spread, variance[i], 1e-3 * spread + 1e-7);
            total += variance[i];
        }
        CHECK_NEAR(total, sums.variance, 1e-5 * total);
    });
}

TEST(decisions_margins_and_llrs_follow_the_level_probabilities)
{
    for_each_query([](const gamp_kernels *set, const gamp_pam_query &query, auto probabilities) {
        const auto bits = static_cast<size_t>(std::log2(query.levels));
        floats decided = padded(COUNT), margins = decided, llrs(COUNT * bits);
        CHECK_EQUAL(COUNT, set->pam_slice(&query, decided.data()));
        CHECK_EQUAL(0, set->pam_slice(&query, decided.data()));
        CHECK(std::isnan(decided[COUNT]));
        const float least = set->pam_margins(&query, margins.data());
        CHECK(least == *std::min_element(margins.begin(), margins.begin() + COUNT));
        set->pam_llr(&query, llrs.data());
        for (size_t i = 0; i < COUNT; i++) {
            std::vector<double> p = probabilities(i);
            const auto best = static_cast<int>(std::max_element(p.begin(), p.end()) - p.begin());
            CHECK_NEAR(level_value(best, query.levels), decided[i], 1e-6);
            for (size_t k = 0; k < bits; k++) {
                std::array<double, 2> sides = {1e-300, 1e-300};
                for (int level = 0; level < query.levels; level++)
                    sides.at(((level ^ (level >> 1)) >> (bits - 1 - k)) & 1) += p[level];
                CHECK_NEAR(std::clamp(std::log(sides[1] / sides[0]), -64.0, 64.0),
                           llrs[i * bits + k], 2e-2);
            }
            std::sort(p.rbegin(), p.rend());
            CHECK_NEAR(std::min(std::log(p[0] / p[1]), 64.0), std::min(margins[i], 64.0f), 2e-2);
        }
    });
}

// With a Gaussian x the posterior solves two linear equations per bin.
TEST(bin_kernels_solve_the_normal_equations)
{
    dice random(4);
    const floats observed = padded(random.gaussians(COUNT)),
                 x_mean = padded(random.gaussians(COUNT));
    const floats e_mean = padded(random.gaussians(COUNT)), no_variance = padded(COUNT);
    floats gain = padded(COUNT), estimate = gain, precision = gain, e_posterior = gain;
    for (size_t i = 2; i < COUNT; i += 2) // the first bin is a null
        gain[i] = gain[i + 1] = static_cast<float>(random.uniform(0, 2));
    const gamp_bin_query q = {observed.data(), gain.data(),   x_mean.data(),
                              e_mean.data(),   3.0f,          0.2f,
                              0.05f,           {0.5f, -0.3f}, COUNT};
    const complex slope(q.slope.re, q.slope.im);
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        set->bin_evidence(&q, estimate.data(), precision.data());
        const gamp_bin_sums sums =
            set->bin_posterior(&q, estimate.data(), no_variance.data(), e_posterior.data());
        floats sent = padded(COUNT), sent_var = sent, x_var = sent;
        for (size_t i = 0; i < COUNT; i++)
            x_var[i] = 1 / precision[i];
        set->bin_output(&q, estimate.data(), x_var.data(), sent.data(), sent_var.data());
        double misfit = 0;
        for (size_t i = 0; i < COUNT; i += 2) {
            const auto at = [i](const floats &values) { return complex(values[i], values[i + 1]); };
            const double w = gain[i] * gain[i] / q.noise_var;
            const double xx = q.x_precision + std::norm(slope) * w, ee = 1 / q.e_var + w;
            const complex ex = slope * w, pull = double(gain[i] / q.noise_var) * at(observed);
            const complex x_side = double(q.x_precision) * at(x_mean) + std::conj(slope) * pull;
            const complex e_side = at(e_mean) / double(q.e_var) + pull;
            const double determinant = xx * ee - std::norm(ex);
            const complex x = (ee * x_side - std::conj(ex) * e_side) / determinant;
            const complex e = (xx * e_side - ex * x_side) / determinant;
            CHECK_NEAR(0.0, std::abs(x - at(estimate)) + std::abs(e - at(e_posterior)), 1e-5);
            CHECK_NEAR(determinant / ee, precision[i], 1e-4);
            CHECK_NEAR(0.0, std::abs(slope * x + e - at(sent)), 1e-5);
            CHECK_NEAR((std::norm(slope) * (ee - 2 * w) + xx) / determinant, sent_var[i], 1e-5);
            misfit += std::norm(at(observed) - double(gain[i]) * (slope * x + e));
        }
        CHECK_NEAR(misfit, sums.misfit, 1e-4 * misfit);
    }
}

TEST(array_kernels_match_plain_loops)
{
    dice random(5);
    const floats a = padded(random.gaussians(COUNT)), b = padded(random.gaussians(COUNT));
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        floats mixed = padded(COUNT), clipped(COUNT), limited(COUNT);
        const std::array<gamp_term, 2> terms = {
            {{a.data(), {2.0f, 0.0f}}, {b.data(), {0.5f, -1.0f}}}};
        set->mix(mixed.data(), terms.data(), 2, COUNT);
        set->clip(clipped.data(), a.data(), -0.3f, 0.8f, COUNT);
        set->limit_envelope(limited.data(), a.data(), 1.1f, COUNT);
        double distance = 0;
        for (size_t i = 0; i < COUNT; i += 2) {
            const auto at = [i](const floats &values) { return complex(values[i], values[i + 1]); };
            CHECK_NEAR(0.0, std::abs(2.0 * at(a) + complex(0.5, -1) * at(b) - at(mixed)), 1e-6);
            CHECK_NEAR(
                0.0,
                std::abs(std::polar(std::min(std::abs(at(a)), 1.1), std::arg(at(a))) - at(limited)),
                1e-6);
            CHECK(clipped[i] == std::clamp(a[i], -0.3f, 0.8f));
            distance += std::norm(at(a) - at(b));
        }
        CHECK_NEAR(distance, set->distance(a.data(), b.data(), COUNT), 1e-4);
        set->clip(clipped.data(), &a[COUNT], -1.0f, 1.0f, 1);
        CHECK(std::isnan(clipped[0]));
    }
}

TEST(butterflies_turn_a_half_size_dft_into_a_real_one)
{
    dice random(6);
    for (const size_t length : {16, 18, 62, 100}) {
        const floats samples = random.gaussians(length);
        floats half(length), twiddles(length), bins(length);
        std::vector<complex> expected(length / 2);
        for (size_t k = 0; k < length / 2; k++) {
            const double angle = -2 * M_PI * double(k) / double(length);
            complex sum = 0;
            for (size_t n = 0; n < length; n++) {
                expected[k] += double(samples[n]) * std::polar(1.0, angle * double(n));
                sum += (n % 2 ? complex(0, samples[n]) : samples[n]) *
                       std::polar(1.0, angle * double(n - n % 2));
            }
            half[2 * k] = static_cast<float>(sum.real());
            half[2 * k + 1] = static_cast<float>(sum.imag());
            twiddles[2 * k] = static_cast<float>(std::sin(angle));
            twiddles[2 * k + 1] = static_cast<float>(-std::cos(angle));
        }
        for (const gamp_kernels *set : kernel_sets()) {
            set_context(set->name, length);
            set->real_fft_butterflies(bins.data(), half.data(), twiddles.data(), 0.5f, length);
            for (size_t k = 1; k < length / 2; k++)
                CHECK_NEAR(0.0, std::abs(expected[k] - complex(bins[2 * k], bins[2 * k + 1])),
                           1e-5);
        }
    }
}

TEST(a_set_is_chosen_by_name_or_by_the_environment)
{
    const char *plainest = kernel_sets().back()->name;
    CHECK(std::string(gamp_kernels_select(plainest, nullptr)->name) == plainest);
    check_refused("\"mmx\"; this CPU can run", gamp_kernels_select, "mmx");
    setenv("GAMP_KERNELS", plainest, 1);
    CHECK(gamp_kernels_select(nullptr, nullptr) == kernel_sets().back());
    unsetenv("GAMP_KERNELS");
    CHECK(gamp_kernels_select(nullptr, nullptr) == kernel_sets().front());
#ifdef __aarch64__
    CHECK(std::string(kernel_sets().front()->name) == "neon");
#endif
}
