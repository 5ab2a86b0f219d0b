// The packet receiver's kernels, against plain loops in double precision.
#include "kernel_testing.h"

namespace
{

constexpr size_t TONES = 37; // ends within a vector, in every set

complex at(const floats &values, size_t index)
{
    return {values[2 * index], values[2 * index + 1]};
}

complex wide(gamp_cfloat x)
{
    return {x.re, x.im};
}

floats sizes(dice &random, size_t count)
{
    floats values = random.gaussians(count);
    for (float &value : values)
        value = std::abs(value);
    return values;
}

void check_close(complex expected, complex actual, double tolerance)
{
    CHECK_NEAR(0.0, std::abs(expected - actual), tolerance);
}

struct tones {
    dice random{7};
    const floats seen = padded(random.gaussians(2 * TONES));
    const floats channel = padded(random.gaussians(2 * TONES));
    const floats sent = padded(random.gaussians(2 * TONES));
    const floats weights = padded(sizes(random, TONES)), variances = padded(sizes(random, TONES));
    const gamp_tone_query query{seen.data(),    channel.data(), sent.data(),
                                weights.data(), TONES,          -9};
};

} // namespace

TEST(order_statistics_are_those_of_the_sorted_values)
{
    dice random(60);
    for (size_t count = 1; count < 70; count++) {
        floats values = sizes(random, count);
        for (float &value : values)
            value = count % 3 ? std::pow(value, 9.0f) : std::round(value);
        floats sorted = values;
        std::sort(sorted.begin(), sorted.end());
        values = padded(values);
        for (const gamp_kernels *set : kernel_sets()) {
            set_context(set->name, count);
            CHECK_NEAR(sorted[count / 2], set->median(values.data(), count), 0.0);
            CHECK_NEAR(sorted.back(), set->highest(values.data(), count), 0.0);
            CHECK_EQUAL(std::lower_bound(sorted.begin(), sorted.end(), 1.0f) - sorted.begin(),
                        set->count_below(values.data(), 1.0f, count));
        }
    }
}

TEST(cell_powers_are_the_mean_and_the_highest)
{
    constexpr size_t cells = 19;
    for (const size_t cell_len : {32, 64, 128, 512}) {
        const floats values = dice(6).gaussians(cells * cell_len);
        for (const gamp_kernels *set : kernel_sets()) {
            floats means(32), peaks(32);
            set->cell_powers(values.data(), cell_len, cells, means.data(), peaks.data());
            for (size_t cell = 0; cell < cells; cell++) {
                double sum = 0, peak = 0;
                for (size_t i = cell * cell_len / 2; i < (cell + 1) * cell_len / 2; i++) {
                    sum += std::norm(at(values, i));
                    peak = std::max(peak, std::norm(at(values, i)));
                }
                set_context(set->name, cell_len, cell);
                CHECK_NEAR(2 * sum / static_cast<double>(cell_len), means[cell], 1e-5);
                CHECK_NEAR(peak, peaks[cell], 1e-5);
            }
        }
    }
}

TEST(rotation_keeps_its_phase_through_a_long_symbol)
{
    constexpr size_t count = 4091;
    dice random(8);
    const floats a = padded(random.gaussians(2 * count)), b = padded(random.gaussians(2 * count));
    for (const gamp_kernels *set : kernel_sets())
        for (const double step : {0.0, 1e-5, -0.37, 3.1, 9.0}) {
            const gamp_rotation r = {a.data(), b.data(),   step < 0, {0.5f, -2.0f},
                                     3.0f,     4e3 * step, step};
            floats out = padded(2 * count);
            set->rotate(out.data(), &r, 2 * count);
            set_context(set->name, step);
            for (size_t i = 0; i < count; i++) {
                const complex x(a[2 * i], r.conjugate ? -b[2 * i + 1] : b[2 * i + 1]);
                const complex turned =
                    (x - wide(r.offset)) * std::polar(3.0, r.phase + static_cast<double>(i) * step);
                check_close(turned, at(out, i), 3e-4 * std::abs(turned));
            }
        }
}

TEST(passes_over_samples_match_plain_loops)
{
    constexpr size_t count = 192;
    dice random(9);
    const floats a = random.gaussians(count), b = random.gaussians(count);
    complex sum = 0, correlation = 0;
    double energy = 0;
    for (size_t i = 0; i < count / 2; i++) {
        sum += at(a, i);
        correlation += at(a, i) * std::conj(at(b, i));
        energy += std::norm(at(a, i));
    }
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        const gamp_sample_sums sums = set->sum_samples(a.data(), b.data(), count);
        check_close(sum, wide(sums.sum), 1e-4);
        check_close(correlation, wide(sums.correlation), 1e-4);
        CHECK_NEAR(energy, sums.energy, 1e-4);
        CHECK_NEAR(energy - std::norm(at(a, count / 2 - 1)), set->energy(a.data(), count - 2),
                   1e-4);
        floats centred(count), product(count), usable(5);
        set->remove_mean(centred.data(), a.data(), count);
        set->multiply(product.data(), a.data(), b.data(), count);
        for (size_t i = 0; i < count / 2; i++) {
            check_close(at(a, i) - 2.0 * sum / double(count), at(centred, i), 1e-6);
            check_close(at(a, i) * at(b, i), at(product, i), 1e-6);
        }
        set->copy_usable(usable.data(), floats{NAN, -INFINITY, 2e12f, -3e11f, 1}.data(), 5);
        CHECK((usable == floats{0, 0, 0, -3e11f, 1}));
    }
}

TEST(filters_with_changing_taps_match_plain_loops)
{
    constexpr size_t count = 77, taps_in_run = size_t{2} * GAMP_RESAMPLER_REACH, factor = 3;
    dice random(18);
    const floats in = padded(random.gaussians(2 * (2 * count + taps_in_run)));
    const floats taps = random.gaussians(GAMP_RESAMPLER_FRACTIONS * taps_in_run);
    floats doubled;
    for (const float tap : taps)
        doubled.insert(doubled.end(), 2, tap);
    const auto filtered = [&](size_t first, size_t run) {
        complex sum = 0;
        for (size_t i = 0; i < taps_in_run; i++)
            sum += at(in, first + i) * double{taps[run * taps_in_run + i]};
        return sum;
    };
    for (const gamp_kernels *set : kernel_sets()) {
        floats out(2 * count), raised(factor * out.size());
        for (const double step : {0.6173, 0.99993, 1.0, 1.00011, 1.3}) {
            set_context(set->name, step);
            const gamp_resampling resampling = {in.data(), doubled.data(), 8.0013, step};
            set->resample(out.data(), &resampling, out.size());
            for (size_t n = 0; n < count; n++) {
                const size_t place =
                    std::lround((8.0013 + double(n) * step) * GAMP_RESAMPLER_FRACTIONS);
                check_close(filtered(place / GAMP_RESAMPLER_FRACTIONS + 1 - GAMP_RESAMPLER_REACH,
                                     place % GAMP_RESAMPLER_FRACTIONS),
                            at(out, n), 1e-5);
            }
        }
        set->interpolate(raised.data(), in.data(), taps.data(), factor, out.size());
        for (size_t n = 0; n < factor * count; n++)
            check_close(filtered(n / factor, n % factor), at(raised, n), 1e-5);
    }
}

TEST(image_products_leave_out_the_bins_that_are_their_own_images)
{
    dice random(19);
    for (const size_t bins : {16, 18, 50, 128}) {
        const floats values = padded(random.gaussians(2 * bins));
        complex sum = 0;
        double energy = 0;
        for (size_t k = 1; k < bins / 2; k++) {
            sum += at(values, k) * at(values, bins - k);
            energy += std::pow((at(values, k) * at(values, bins - k)).imag(), 2);
        }
        for (const gamp_kernels *set : kernel_sets()) {
            set_context(set->name, bins);
            const gamp_image_products products = set->image_products(values.data(), 2 * bins);
            check_close(sum, wide(products.sum), 1e-4);
            CHECK_NEAR(energy, products.imaginary_energy, 1e-3);
        }
    }
}

TEST(the_channels_gradient_has_the_stated_sums)
{
    const tones t;
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        floats gradient = padded(2 * TONES);
        const gamp_gradient_sums got =
            set->channel_gradient(&t.query, t.variances.data(), 2.0f, gradient.data());
        std::array<complex, 8> sums{};
        for (size_t i = 0; i < TONES; i++) {
            const double power = std::norm(at(t.sent, i)) + t.variances[i];
            const double share = t.weights[i] * std::min(1.0, 2.0 / power);
            const complex h = at(t.channel, i);
            const complex g = share * (at(t.seen, i) * std::conj(at(t.sent, i)) - power * h);
            const double bin = static_cast<double>(i) - 9, held = share * power * std::norm(h);
            const std::array<complex, 8> terms = {
                share * power,    std::norm(g),           share * share * power / t.weights[i],
                g * std::conj(h), bin * g * std::conj(h), held,
                bin * held,       bin * bin * held};
            std::transform(sums.begin(), sums.end(), terms.begin(), sums.begin(), std::plus());
            check_close(g, at(gradient, i), 1e-5);
        }
        const std::array<complex, 8> reported = {
            got.weight,       got.gradient_energy, got.expected_energy, wide(got.match),
            wide(got.moment), got.energy,          got.first,           got.second};
        for (size_t k = 0; k < sums.size(); k++)
            check_close(sums[k], reported[k], 1e-5 * std::abs(sums[k]));
    }
}

TEST(passes_over_tones_match_plain_loops)
{
    const tones t;
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        floats powers = padded(TONES), whitened = padded(2 * TONES);
        floats gain = whitened, derotation = whitened;
        const gamp_fit_sums fit = set->channel_misfit(&t.query, {0.5f, 1.0f}, powers.data());
        set->whiten_tones(whitened.data(), t.seen.data(), t.weights.data(), 2.0f, TONES);
        set->split_response(t.channel.data(), gain.data(), derotation.data(), 2 * TONES);
        double signal = 0, residual = 0;
        for (size_t i = 0; i < TONES; i++) {
            const complex h = at(t.channel, i), expected = complex(0.5, 1) * h * at(t.sent, i);
            signal += std::norm(expected);
            residual += t.weights[i] * std::norm(at(t.seen, i) - expected);
            CHECK_NEAR(std::norm(at(t.seen, i) - expected), powers[i], 1e-4);
            check_close(2.0 * std::sqrt(t.weights[i]) * at(t.seen, i), at(whitened, i), 1e-5);
            check_close(std::abs(h) * complex(1, 1), at(gain, i), 1e-5);
            check_close(std::abs(h) / h, at(derotation, i), 1e-5);
        }
        CHECK_NEAR(signal, fit.signal, 1e-5 * signal);
        CHECK_NEAR(residual, fit.residual, 1e-5 * residual);
    }
}

TEST(projection_and_expansion_are_products_with_the_shapes)
{
    constexpr size_t terms = 6;
    tones t;
    std::array<floats, terms> shapes;
    std::array<const float *, terms> pointers{};
    for (size_t k = 0; k < terms; k++) {
        shapes[k] = t.random.gaussians(TONES);
        shapes[k].resize(TONES + GAMP_KERNEL_PADDING);
        pointers[k] = shapes[k].data();
    }
    for (const gamp_kernels *set : kernel_sets()) {
        set_context(set->name);
        std::array<gamp_cfloat, terms> amounts{};
        floats expanded = t.sent;
        set->project_tones(pointers.data(), terms, t.seen.data(), TONES, amounts.data());
        set->expand_terms(pointers.data(), terms, amounts.data(), TONES, expanded.data());
        std::array<complex, terms> sums{};
        for (size_t i = 0; i < TONES; i++) {
            complex tone = at(t.sent, i);
            for (size_t k = 0; k < terms; k++) {
                sums[k] += double(shapes[k][i]) * at(t.seen, i);
                tone += double(shapes[k][i]) * wide(amounts[k]);
            }
            check_close(tone, at(expanded, i), 1e-4);
        }
        for (size_t k = 0; k < terms; k++)
            check_close(sums[k], wide(amounts[k]), 1e-4);
    }
}
