// The stages that deal with interference, each alone.
#include "modem_testing.h"

#include "core/noise_profile.h"
#include "kernel_testing.h"
#include "sync/clicks.h"
#include "sync/spurs.h"
#include <numeric>

namespace
{

floats powers_of_noise(size_t count, int looks, dice &random)
{
    floats powers(count);
    for (int look = 0; look < looks; look++) {
        const samples noise = white_noise(count, random);
        for (size_t i = 0; i < count; i++)
            powers[i] += std::norm(noise[i]) / static_cast<float>(looks);
    }
    return padded(powers);
}

const gamp_kernels *kernels()
{
    return gamp_kernels_select(nullptr, nullptr);
}

} // namespace

TEST(white_noise_keeps_its_weights)
{
    dice random(61);
    for (const auto &[count, looks] : {std::pair<size_t, int>{113, 1}, {1009, 1}, {253, 6}}) {
        floats weights(count), scratch = padded(2 * count + 1);
        double kept = 0, floors = 0;
        for (int trial = 0; trial < 200; trial++) {
            floors += gamp_noise_profile_find(
                          kernels(), powers_of_noise(count, looks, random).data(), count,
                          static_cast<float>(looks), weights.data(), scratch.data())
                          .floor /
                      200;
            kept += std::accumulate(weights.begin(), weights.end(), 0.0) / 200;
        }
        set_context(count, looks);
        CHECK_NEAR(1.0, floors, 0.03);
        CHECK_NEAR(1.0, kept / static_cast<double>(count), 1e-3);
    }
}

TEST(a_line_and_a_hump_are_weighed_by_their_power)
{
    dice random(62);
    floats powers = powers_of_noise(500, 4, random), weights(500), scratch = padded(1001);
    powers[100] = 1e4f;
    for (size_t i = 300; i < 360; i++)
        powers[i] *= 4;
    const gamp_noise_profile profile = gamp_noise_profile_find(kernels(), powers.data(), 500, 4.0f,
                                                               weights.data(), scratch.data());
    CHECK(!profile.is_white);
    CHECK_NEAR(1.0, profile.floor, 0.15);
    CHECK_NEAR(1e-4, weights[100], 2e-5);
    CHECK_NEAR(0.25, std::accumulate(&weights[315], &weights[345], 0.0) / 30, 0.08);
    CHECK(weights[120] == 1.0f && weights[280] == 1.0f);
}

TEST(clicks_are_blanked_but_not_peaks_or_a_step)
{
    dice random(63);
    for (int trial = 0; trial < 20; trial++) {
        samples stream = white_noise(2048, random);
        for (size_t i = 1500; i < stream.size(); i++)
            stream[i] *= 2.0f;
        samples expected = stream;
        for (size_t i = 0; i < stream.size(); i++)
            if (i % 101 == 7 || (i >= 700 && i < 800)) {
                stream[i] = std::polar(40.0, random.uniform(0, 7));
                expected[i] = 0.0f;
            }
        CHECK_NEAR(121, gamp_blank_clicks(kernels(), GAMP_COMPLEX, parts_of(stream), stream.size()),
                   3);
        for (size_t i = 0; i < stream.size(); i++)
            CHECK(stream[i] == expected[i] || stream[i] == 0.0f);
    }
}

TEST(the_quiet_samples_within_a_long_click_are_blanked_with_it)
{
    samples stream(256, 1.0f);
    for (const size_t loud : {100, 101, 105, 111, 130})
        stream[loud] = 9.0f;
    CHECK_EQUAL(13, gamp_blank_clicks(kernels(), GAMP_COMPLEX, parts_of(stream), stream.size()));
    for (size_t i = 0; i < stream.size(); i++)
        CHECK(stream[i] == ((i >= 100 && i <= 111) || i == 130 ? 0.0f : 1.0f));
}

TEST(spurs_between_bins_are_cancelled_with_all_that_they_leak)
{
    constexpr int length = 256;
    dice random(64);
    for (const double offset : {0.0, 0.13, 0.5, -0.31}) {
        const samples signal = white_noise(length, random);
        samples bins = signal;
        floats powers = padded(length);
        CHECK_EQUAL(0, gamp_cancel_spurs(kernels(), parts_of(bins), length, powers.data()));
        for (int k = 0; k < length; k++)
            for (int n = 0; n < length; n++)
                bins[k] += std::polar(0.3, 2 * M_PI * n * (255 + offset - k) / length);
        CHECK_EQUAL(1, gamp_cancel_spurs(kernels(), parts_of(bins), length, powers.data()));
        double error = 0;
        for (int k = 0; k < length; k++)
            error += std::norm(bins[k] - signal[k]);
        CHECK_BELOW(error, 12); // of 5900
    }
}
