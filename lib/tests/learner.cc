#include "link_testing.h"

#include <gamp/learner.h>

namespace
{

struct trainee {
    explicit trainee(const test_link &link) : waveform(link.waveform)
    {
        gamp_learner_config config = gamp_default_learner_config();
        config.filtered = link.config.filtered;
        learner = make(gamp_learner_destroy, gamp_learner_create, &waveform, &config);
    }

    size_t learn(const test_link &link) const
    {
        return gamp_learner_process(learner.get(), link.samples.data(), link.bits.data(),
                                    link.samples.size() / link.dims());
    }

    // What its model leaves of fresh noiseless symbols, by direct convolution.
    double error_db(test_link link) const
    {
        const size_t points = gamp_learner_curve(learner.get(), nullptr, nullptr, nullptr);
        floats input(points), output(points), phase(points), taps(link.dims());
        gamp_learner_curve(learner.get(), input.data(), output.data(), phase.data());
        gamp_learner_taps(learner.get(), taps.data());
        test_link model = link;
        model.curve = make(gamp_curve_destroy, gamp_curve_create_table, input.data(), output.data(),
                           waveform.domain == GAMP_REAL ? nullptr : phase.data(), points);
        model.taps = taps;
        dice first(99), second(99);
        link.send(4, 0, first);
        model.send(4, 0, second);
        double error = 0, energy = 0;
        for (size_t i = 0; i < link.samples.size(); i++) {
            error += std::pow(link.samples[i] - model.samples[i], 2);
            energy += std::pow(link.samples[i], 2);
        }
        return 10 * std::log10(error / energy);
    }

    gamp_waveform waveform;
    std::shared_ptr<gamp_learner> learner;
};

test_link tube_link()
{
    test_link link{waveform_of(GAMP_COMPLEX, 512, 16, 2),
                   make(gamp_curve_destroy, gamp_curve_create_saleh, 1.2f, 0.4f)};
    link.config.filtered = true;
    link.taps = {0, 30, 0, 0, 10, -5};
    return link;
}

} // namespace

TEST(curve_and_taps_are_learnt_far_below_the_noise)
{
    dice random(1);
    test_link real{waveform_of(GAMP_REAL, 512, 16),
                   make(gamp_curve_destroy, gamp_curve_create_rails, -0.75f, 1.5f)};
    real.taps = {-20, 12, 0, 4};
    real.waveform.message_bits = 1000;
    real.waveform.codeword_symbols = 2;
    for (test_link link : {tube_link(), real}) {
        const trainee t(link);
        link.send(40, 3.0, random); // about 20 dB down
        CHECK_EQUAL(link.samples.size() / link.dims(), t.learn(link));
        CHECK_BELOW(t.error_db(link), -38);
    }
}

TEST(wrong_bits_silence_and_nan_teach_nothing)
{
    dice random(2);
    test_link link = tube_link();
    const trainee t(link);
    link.send(10, 3.0, random);
    t.learn(link);
    const double before = t.error_db(link);
    link.send(300, 3.0, random);
    link.bits = random.values(link.bits.size(), 1);
    std::fill_n(link.samples.begin(), link.dims(), 0.0f);
    link.samples[link.dims()] = NAN;
    link.samples[2 * link.dims()] = 1e30f;
    CHECK_EQUAL(0, t.learn(link));
    CHECK_NEAR(before, t.error_db(link), 0);
}

TEST(a_lasting_change_is_taken_up)
{
    dice random(3);
    test_link link = tube_link();
    const trainee t(link);
    link.send(30, 1.0, random);
    t.learn(link);
    link.taps[0] = 10;
    CHECK(t.error_db(link) > -12);
    link.send(250, 1.0, random);
    t.learn(link);
    CHECK_BELOW(t.error_db(link), -35);
}

TEST(a_learners_impossible_settings_are_refused)
{
    const gamp_waveform waveform = waveform_of(GAMP_REAL, 16);
    gamp_learner_config config = gamp_default_learner_config();
    check_refused("tap_count is 32; it must be from 1 to 16", gamp_learner_create, &waveform,
                  &config);
    config.tap_count = 16;
    config.memory = 0;
    check_refused("memory is 0", gamp_learner_create, &waveform, &config);
}
