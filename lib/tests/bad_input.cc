#include "link_testing.h"

#include <gamp/equalizer.h>
#include <gamp/prefix.h>

TEST(impossible_waveforms_are_refused_with_value_and_range)
{
    const auto check = [](const char *words, int gamp_waveform::*field, int value) {
        gamp_waveform waveform = waveform_of(GAMP_REAL, 32);
        waveform.*field = value;
        check_refused(words, gamp_mapper_create, &waveform);
        check_refused(words, gamp_tone_filter_create, &waveform);
        check_refused(words, gamp_detector_create, &waveform, clipper(1).get(), nullptr);
    };
    check("fft_len is 33; it must be even and from 16 to 65536", &gamp_waveform::fft_len, 33);
    check("fft_len is 14", &gamp_waveform::fft_len, 14);
    check("fft_len is 65538", &gamp_waveform::fft_len, 65538);
    check("qam is 8; it must be 4, 16, 64 or 256", &gamp_waveform::qam, 8);
    check("tones is 16; it must be from 0 to 15", &gamp_waveform::tones, 16);
    check("oversampling is 0; it must be from 1 to 16", &gamp_waveform::oversampling, 0);
    check("oversampling is 9; with fft_len 32 it must be from 1 to 8", &gamp_waveform::oversampling,
          9);
    check("first_tone is 16; it must be from 0 to 15", &gamp_waveform::first_tone, 16);
    check_refused("waveform is NULL", gamp_mapper_create, nullptr);
}

TEST(impossible_detector_settings_are_refused)
{
    const gamp_waveform waveform = waveform_of(GAMP_REAL, 16);
    const auto check = [&](const char *words, auto field, auto value) {
        gamp_detector_config config = gamp_default_detector_config();
        config.*field = value;
        check_refused(words, gamp_detector_create, &waveform, clipper(1).get(), &config);
    };
    check("algorithm is \"ml\"; it must be ep, gamp, canceller or conventional",
          &gamp_detector_config::algorithm, "ml");
    check("noise_var is nan", &gamp_detector_config::noise_var, NAN);
    check("max_iter is 0; it must be from 1 to 1000", &gamp_detector_config::max_iter, 0);
    check("threads is -1; it must be from 1 to 256", &gamp_detector_config::threads, -1);
    check("number of taps is 17; it must be from 1 to 16", &gamp_detector_config::tap_count, 17);
    check("struct_size 4000", &gamp_detector_config::struct_size, 4000);
    check_refused("curve is NULL", gamp_detector_create, &waveform, nullptr, nullptr);
    const curve_ptr far_off = make(gamp_curve_destroy, gamp_curve_create_rails, 50.0f, 60.0f);
    check_refused("must not be constant", gamp_detector_create, &waveform, far_off.get(), nullptr);
}

TEST(a_shorter_struct_from_an_older_program_gets_the_defaults)
{
    gamp_waveform waveform = waveform_of(GAMP_REAL, 32);
    waveform.struct_size = offsetof(gamp_waveform, tones);
    waveform.oversampling = -77; // past its end
    CHECK_EQUAL(30, gamp_bits_per_symbol(&waveform, nullptr));
}

TEST(impossible_curves_prefixes_and_taps_are_refused)
{
    check_refused("threshold is 0; it must be at least 0.001", gamp_curve_create_clipper, 0.0f);
    check_refused("threshold is nan", gamp_curve_create_clipper, NAN);
    check_refused("rails are 1 and -1", gamp_curve_create_rails, 1.0f, -1.0f);
    check_refused("smoothness is 0", gamp_curve_create_rapp, 1.0f, 0.0f);
    check_refused("saturation is -1", gamp_curve_create_saleh, -1.0f, 0.0f);
    check_refused("preset is \"x\"", gamp_curve_create_preset, "x");
    const floats rising = {0, 1, 2}, unsorted = {0, 2, 1}, infinite = {0, INFINITY, 1};
    check_refused("point 3 has input 1 after 2", gamp_curve_create_table, unsorted.data(),
                  rising.data(), nullptr, 3);
    check_refused("point 2 is (1, inf)", gamp_curve_create_table, rising.data(), infinite.data(),
                  nullptr, 3);
    check_refused("curve points is 1", gamp_curve_create_table, rising.data(), rising.data(),
                  nullptr, 1);
    check_refused("only real", gamp_curve_check,
                  make(gamp_curve_destroy, gamp_curve_create_rails, -1.0f, 2.0f).get(),
                  GAMP_COMPLEX);
    check_refused("cp_len is 17; it must be from 0 to 16", gamp_prefix_create, GAMP_REAL, 16, 17);
    check_refused("tap 1 is inf", gamp_equalizer_create, GAMP_REAL, 16, infinite.data(), 3, -30.0f);
    check_refused("floor_db is 3", gamp_equalizer_create, GAMP_REAL, 16, rising.data(), 3, 3.0f);
}
