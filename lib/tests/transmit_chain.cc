#include "link_testing.h"

#include <gamp/equalizer.h>
#include <gamp/prefix.h>
#include <numeric>

namespace
{

double level_of(const uint8_t *label_bits, int qam)
{
    const int levels = static_cast<int>(std::sqrt(qam));
    int label = 0, level = 0;
    for (int k = 0; (1 << k) < levels; k++)
        label = 2 * label + label_bits[k];
    while ((level ^ (level >> 1)) != label)
        level++;
    return (2 * level - levels + 1) / std::sqrt((qam - 1) / 3.0);
}

// The direct sum over the given bins; for real samples, the paper's equation (2).
void check_against_direct_sum(gamp_waveform waveform, const std::vector<int> &bins, double scale)
{
    waveform.whiten = false;
    const auto per_level = static_cast<size_t>(std::log2(waveform.qam) / 2);
    CHECK_EQUAL(2 * per_level * bins.size(), gamp_bits_per_symbol(&waveform, nullptr));
    const bytes bits = dice(7).values(2 * per_level * bins.size(), 1);
    const floats samples = modulate(waveform, bits);
    for (size_t n = 0; n < static_cast<size_t>(waveform.fft_len); n++) {
        complex sum = 0;
        for (size_t k = 0; k < bins.size(); k++)
            sum += complex(level_of(&bits[2 * k * per_level], waveform.qam),
                           level_of(&bits[(2 * k + 1) * per_level], waveform.qam)) *
                   std::polar(scale, 2 * M_PI * double(n) * bins[k] / waveform.fft_len);
        CHECK_NEAR(sum.real(), samples[n * waveform.domain], 1e-5);
        if (waveform.domain == GAMP_COMPLEX)
            CHECK_NEAR(sum.imag(), samples[2 * n + 1], 1e-5);
    }
}

complex response(const curve_ptr &curve, complex input)
{
    std::complex<float> sample(input);
    auto *parts = reinterpret_cast<float *>(&sample);
    gamp_curve_apply(curve.get(), GAMP_COMPLEX, parts, 1, parts);
    return sample;
}

} // namespace

TEST(dmt_mapper_is_equation_2)
{
    for (const int fft_len : {16, 18, 250, 512})
        for (const int qam : {4, 16, 64, 256}) {
            set_context(fft_len, qam);
            std::vector<int> bins(fft_len / 2 - 1);
            std::iota(bins.begin(), bins.end(), 1);
            check_against_direct_sum(waveform_of(GAMP_REAL, fft_len, qam), bins,
                                     std::sqrt(2.0 / fft_len));
        }
}

TEST(tone_plans_use_the_stated_bins_at_unit_power)
{
    gamp_waveform waveform = waveform_of(GAMP_COMPLEX, 16, 16, 2);
    check_against_direct_sum(waveform, {0, 1, 2, 3, -4, -3, -2, -1}, std::sqrt(1.0 / 16));
    waveform.first_tone = 2;
    waveform.tones = 3;
    check_against_direct_sum(waveform, {2, 3, -2}, std::sqrt(1.0 / 6));
    waveform.domain = GAMP_REAL;
    waveform.oversampling = 1;
    check_against_direct_sum(waveform, {2, 3, 4}, std::sqrt(14.0 / 16 / 3));
}

TEST(whitening_keeps_zeros_from_becoming_an_impulse)
{
    gamp_waveform waveform = waveform_of(GAMP_REAL, 4096);
    const auto peak = [&] {
        const floats samples = modulate(waveform, bytes(4094));
        const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
        return std::max(-*low, *high);
    };
    CHECK_BELOW(peak(), 4.5);
    waveform.whiten = false;
    CHECK_BELOW(40, peak());
}

TEST(curves_follow_their_formulas)
{
    const curve_ptr rapp = make(gamp_curve_destroy, gamp_curve_create_rapp, 0.8f, 3.0f);
    const curve_ptr saleh = make(gamp_curve_destroy, gamp_curve_create_saleh, 1.2f, 0.4f);
    const curve_ptr driven =
        make(gamp_curve_destroy, gamp_curve_create_driven, rapp.get(), 6.0206f);
    for (const double r : {0.0, 0.01, 0.3, 0.8, 1.7, 4.0}) {
        const complex turn = std::polar(1.0, 2.0);
        const double x = r * r / 1.44;
        CHECK_NEAR(0.0,
                   std::abs(r / std::pow(1 + std::pow(r / 0.8, 6), 1 / 6.0) * turn -
                            response(rapp, r * turn)),
                   1e-4);
        CHECK_NEAR(0.0,
                   std::abs(std::polar(2 * r / (1 + x), 0.8 * x / (1 + x)) * turn -
                            response(saleh, r * turn)),
                   1e-4);
        CHECK_NEAR(0.0, std::abs(response(rapp, 2 * r) - response(driven, r)), 1e-5);
    }

    const floats input = {-1, 0, 2}, output = {3, -1, 0};
    floats samples = {-5, -0.5, 1, 9, NAN};
    gamp_curve_apply(
        make(gamp_curve_destroy, gamp_curve_create_table, input.data(), output.data(), nullptr, 3)
            .get(),
        GAMP_REAL, samples.data(), samples.size(), samples.data());
    CHECK(std::isnan(samples.back()));
    samples.pop_back();
    CHECK(samples == floats({3, 1, -0.5, 0}));
}

TEST(a_table_is_straight_between_its_points_however_they_are_spread)
{
    dice random(33);
    for (int trial = 0; trial < 200; trial++) {
        floats input = {static_cast<float>(random.uniform(-3, 1))};
        for (int left = random.between(1, trial % 2 ? 5 : 1500); left > 0; left--)
            input.push_back(input.back() +
                            static_cast<float>(std::pow(10, random.uniform(-5, -1))));
        const floats output = random.gaussians(input.size());
        const auto curve = make(gamp_curve_destroy, gamp_curve_create_table, input.data(),
                                output.data(), nullptr, input.size());
        floats samples = {input.front() - 1, INFINITY}, expected = {output.front(), output.back()};
        for (size_t i = 0; i + 1 < input.size(); i++)
            for (const float sample : {input[i], 0.5f * (input[i] + input[i + 1])}) {
                samples.push_back(sample);
                expected.push_back(output[i] + (output[i + 1] - output[i]) * (sample - input[i]) /
                                                   (input[i + 1] - input[i]));
            }
        gamp_curve_apply(curve.get(), GAMP_REAL, samples.data(), samples.size(), samples.data());
        set_context(trial);
        for (size_t i = 0; i < samples.size(); i++)
            CHECK_NEAR(expected[i], samples[i], 1e-5);
    }
}

TEST(prefix_repeats_the_tail_and_comes_off_again)
{
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX})
        for (const size_t cp_len : {0, 5, 16}) {
            const auto prefix =
                make(gamp_prefix_destroy, gamp_prefix_create, domain, 16, static_cast<int>(cp_len));
            const floats symbols = dice(8).gaussians(size_t{32} * domain);
            floats stream(2 * (16 + cp_len) * domain), back(symbols.size());
            gamp_prefix_insert(prefix.get(), symbols.data(), 2, stream.data());
            for (size_t n = 0; n < 16 + cp_len; n++)
                CHECK(stream[(16 + cp_len + n) * domain] ==
                      symbols[(16 + (n + 16 - cp_len) % 16) * domain]);
            gamp_prefix_remove(prefix.get(), stream.data(), 2, back.data());
            CHECK(back == symbols);
        }
}

TEST(equalizer_undoes_a_channel_and_knows_its_noise_gain)
{
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX}) {
        const floats taps = domain == GAMP_REAL ? floats{1, -0.5} : floats{1, 0, 0.3f, 0.4f};
        const auto equalizer =
            make(gamp_equalizer_destroy, gamp_equalizer_create, domain, 64, taps.data(), 2, -30.0f);
        const floats sent = dice(9).gaussians(size_t{128} * domain);
        floats received = convolve_cyclically(sent, taps, 64, domain);
        gamp_equalizer_process(equalizer.get(), received.data(), 2, received.data());
        for (size_t i = 0; i < sent.size(); i++)
            CHECK_NEAR(sent[i], received[i], 1e-5);
        CHECK_NEAR(1 / (1 - 0.25), gamp_equalizer_noise_gain(equalizer.get()),
                   1e-5); // geometric series
    }
}

TEST(equalizer_floor_bounds_a_null)
{
    const floats taps = {1, 1};
    double expected = 0;
    for (int k = 0; k < 64; k++) {
        const double power = std::norm(1.0 + std::polar(1.0, 2 * M_PI * k / 64));
        expected += power / std::pow(std::max(power, 0.02), 2) / 64;
    }
    const auto equalizer =
        make(gamp_equalizer_destroy, gamp_equalizer_create, GAMP_REAL, 64, taps.data(), 2, -20.0f);
    CHECK_NEAR(expected, gamp_equalizer_noise_gain(equalizer.get()), 1e-3);
}

TEST(tone_filter_passes_only_active_bins)
{
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX}) {
        const gamp_waveform waveform = waveform_of(domain, 32, 4, 2);
        const auto filter = make(gamp_tone_filter_destroy, gamp_tone_filter_create, &waveform);
        for (int bin = 0; bin <= 16; bin++) {
            floats tone(size_t{32} * domain), out = tone;
            for (size_t i = 0; i < tone.size(); i++) {
                const size_t sample = i / domain;
                tone[i] = static_cast<float>(
                    std::cos(2 * M_PI * (bin * double(sample) / 32 - double(i % domain) / 4)));
            }
            gamp_tone_filter_process(filter.get(), tone.data(), 1, out.data());
            const bool active = bin < 8 && (bin > 0 || domain == GAMP_COMPLEX);
            for (size_t i = 0; i < tone.size(); i++)
                CHECK_NEAR(active ? tone[i] : 0.0f, out[i], 1e-5);
        }
    }
}
