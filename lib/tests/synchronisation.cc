// What the receivers share, each stage alone; and the paper's symbols through a radio.
#include "modem_testing.h"

#include "kernel_testing.h"
#include "sync/leveller.h"
#include "sync/noise_tracker.h"
#include "sync/resampler.h"
#include <gamp/training.h>

namespace
{

double power_between(const samples &values, ptrdiff_t first, ptrdiff_t end)
{
    return mean_power(samples(values.begin() + first, values.begin() + end));
}

} // namespace

TEST(a_tone_is_resampled_to_its_exact_values)
{
    gamp_arena arena{};
    gamp_resampler resampler{};
    for (const gamp_kernels *set : kernel_sets())
        for (const double step : {1.0173, 0.99995})
            for (const double frequency : {0.0, 0.11, -0.3}) {
                CHECK(gamp_resampler_init(&resampler, set, &arena, nullptr));
                samples tone(600, 1.0f), out(503);
                shift_frequency(tone, frequency);
                gamp_resample(&resampler, parts_of(tone), 8.37, step, out.size(), parts_of(out));
                for (size_t i = 0; i < out.size(); i++)
                    CHECK_BELOW(
                        std::abs(std::complex<double>(out[i]) -
                                 std::polar(1.0, 2 * M_PI * frequency * (8.37 + step * double(i)))),
                        1.5e-3);
            }
    gamp_arena_release(arena);
}

TEST(the_leveller_undoes_a_step_weighs_a_burst_down_and_leaves_a_steady_symbol)
{
    dice random(71);
    const auto level = [](samples &symbol) {
        return gamp_level_samples(gamp_kernels_select(nullptr, nullptr),
                                  GAMP_LEVEL_AS_GAIN_OR_BURST, 1.0f, parts_of(symbol),
                                  symbol.size());
    };
    for (int trial = 0; trial < 500; trial++) {
        samples steady = white_noise(512, random);
        CHECK(!level(steady));
    }
    samples stepped = white_noise(512, random), hit = stepped;
    for (size_t i = 192; i < 384; i++) {
        stepped[i] *= 0.1f;
        hit[i] *= 5.0f;
    }
    CHECK(level(stepped) && level(hit));
    CHECK_NEAR(0.01, power_between(stepped, 0, 192), 0.002);
    CHECK_NEAR(0.01, power_between(stepped, 192, 384), 0.002);
    CHECK_NEAR(4.0 / 25, power_between(hit, 192, 384) / power_between(hit, 0, 192), 0.04);
}

TEST(symbols_share_their_noise_unless_one_stands_out)
{
    const std::array<gamp_residual, 4> residuals = {{{110, 100}, {90, 100}, {1500, 100}, {13, 10}}};
    std::array<float, 4> variances{};
    CHECK_NEAR(213.0 / 210, gamp_noise_of_symbols(residuals.data(), 4, variances.data()), 0.01);
    CHECK(variances[0] == variances[1] && variances[0] == variances[3]);
    CHECK_NEAR(15.0, variances[2], 1e-3);
}

TEST(symbols_come_back_from_any_split_of_a_stream_after_poison)
{
    dice random(72);
    for (const auto &[fft_len, cp_len, group] : {std::array{16, 16, 1}, {90, 7, 3}, {256, 0, 4}}) {
        const auto inserter = make(gamp_training_inserter_destroy, gamp_training_inserter_create,
                                   GAMP_COMPLEX, fft_len, cp_len, group);
        const auto synchronizer = make(gamp_synchronizer_destroy, gamp_synchronizer_create,
                                       GAMP_COMPLEX, fft_len, cp_len, group);
        samples sent, air(3000, NAN), heard;
        air[1000] = 1e11f;
        air.resize(6000);
        for (int i = 0; i <= 10; i++) {
            samples symbol = white_noise(fft_len, random);
            const samples prefix(symbol.end() - cp_len, symbol.end());
            symbol.insert(symbol.begin(), prefix.begin(), prefix.end());
            append(sent, i < 10 ? symbol : samples());
            const float *out = nullptr;
            const size_t count = gamp_training_inserter_process(
                inserter.get(), i < 10 ? parts_of(symbol) : nullptr, &out);
            air.insert(air.end(), reinterpret_cast<const std::complex<float> *>(out),
                       reinterpret_cast<const std::complex<float> *>(out) + count);
        }
        shift_frequency(air, 0.03);
        const gamp_symbol_group *found = nullptr;
        for (size_t done = 0; done < air.size() || found;) {
            const size_t count = std::min<size_t>(random.between(1, 3000), air.size() - done);
            done += gamp_synchronizer_process(
                synchronizer.get(), count ? parts_of(air) + 2 * done : nullptr, count, &found);
            if (!found && done == air.size())
                gamp_synchronizer_process(synchronizer.get(), nullptr, 0, &found);
            const auto *first =
                found ? reinterpret_cast<const std::complex<float> *>(found->samples) : nullptr;
            if (found)
                heard.insert(heard.end(), first, first + found->symbols * (fft_len + cp_len));
        }
        set_context(fft_len, cp_len);
        CHECK_EQUAL(sent.size(), heard.size());
        std::transform(heard.begin(), heard.end(), sent.begin(), heard.begin(), std::minus<>());
        CHECK_BELOW(mean_power(heard), 0.005);
    }
}
