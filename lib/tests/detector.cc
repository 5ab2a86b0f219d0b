#include "link_testing.h"

#include <thread>

namespace
{

void check_error_free(test_link &link)
{
    const detection d = link.detect();
    CHECK_EQUAL(0, link.errors(d));
    CHECK_EQUAL(d.reports.size(), converged(d));
}

test_link filtered_link(int qam, float limit)
{
    test_link link{waveform_of(GAMP_COMPLEX, 2048, qam, 2), clipper(limit)};
    link.config.filtered = true;
    return link;
}

} // namespace

TEST(random_configurations_make_the_round_trip)
{
    dice random(10);
    for (int trial = 0; trial < 80; trial++) {
        const auto domain = static_cast<gamp_domain>(random.between(1, 2));
        test_link link{waveform_of(domain, 2 * random.between(8, 600),
                                   1 << (2 * random.between(1, 4)), random.between(1, 2)),
                       nullptr};
        link.waveform.first_tone = random.between(0, 2);
        link.waveform.whiten = random.between(0, 1);
        link.config.algorithm = ALGORITHMS.at(trial % 4);
        link.config.filtered = random.between(0, 1);
        link.config.noise_var = random.between(0, 1) ? 1e-6f : 0.0f;
        link.config.threads = random.between(1, 3);
        const bool clipped = trial % 4 == 0 && link.waveform.fft_len > 200;
        link.curve = clipper(clipped ? 1.9f : INFINITY);
        if (random.between(0, 1)) {
            link.taps = random.gaussians(size_t{4} * domain, 0.1);
            link.taps[0] = -1.5f;
        }
        set_context(trial);
        link.send(3, 1e-6, random);
        check_error_free(link);
    }
}

TEST(shortest_and_longest_symbols_work)
{
    dice random(11);
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX})
        for (const int fft_len : {16, 65536}) {
            test_link link{waveform_of(domain, fft_len), clipper(fft_len == 16 ? 1.5f : 0.5f)};
            link.config.noise_var = 1e-3f;
            link.send(2, 1e-3, random);
            check_error_free(link);
        }
}

TEST(every_kernel_set_detects_hard_clipping)
{
    dice random(12);
    test_link multipath{waveform_of(GAMP_REAL, 1024), clipper(0.5f)};
    multipath.taps = {0.5f, 0.0f, -0.7f, 0.5f};
    for (test_link link : {test_link{waveform_of(GAMP_REAL, 4096), clipper(0.4f)}, multipath,
                           filtered_link(4, 0.5f)}) {
        link.send(4, 4e-3, random);
        for (size_t i = 0; (link.config.kernels = gamp_kernel_set_name(i)); i++)
            check_error_free(link);
    }
}

TEST(better_algorithms_make_fewer_errors)
{
    dice random(13);
    test_link link{waveform_of(GAMP_REAL, 4096), clipper(0.55f)};
    link.config.noise_var = 0.029f;
    link.send(20, link.config.noise_var, random);
    std::vector<size_t> errors;
    for (const char *algorithm : ALGORITHMS) {
        link.config.algorithm = algorithm;
        errors.push_back(link.errors(link.detect()));
    }
    CHECK_BELOW(errors[0], errors[1]);
    CHECK_BELOW(errors[1], std::min(errors[2], errors[3]));
}

TEST(it_stops_early_and_reports_the_noise)
{
    dice random(14);
    test_link link{waveform_of(GAMP_REAL, 4096), clipper(0.7f)};
    link.send(10, 0.02, random);
    for (const char *algorithm : ALGORITHMS) {
        link.config.algorithm = algorithm;
        const bool passes_messages = algorithm == ALGORITHMS[0] || algorithm == ALGORITHMS[1];
        for (const gamp_symbol_report &report : link.detect().reports) {
            set_context(algorithm);
            CHECK_NEAR(0.02, report.noise_var, 0.003);
            if (passes_messages) {
                CHECK(report.converged && report.iterations <= 8);
                CHECK_NEAR(0.02, report.residual, 0.002);
            }
        }
    }
    CHECK_EQUAL(0, converged(link.detect())); // the conventional receiver
}

TEST(a_baseline_that_is_not_told_the_noise_is_sure_of_clean_tones)
{
    dice random(77);
    for (const char *algorithm : {"conventional", "canceller"})
        for (const int qam : {16, 64, 256}) {
            test_link link{waveform_of(GAMP_COMPLEX, 256, qam), clipper(INFINITY)};
            link.config.algorithm = algorithm;
            link.config.noise_var = 0.0f;
            link.send(8, 1e-6, random);
            set_context(algorithm, qam);
            for (const float llr : link.detect().llrs)
                CHECK(std::abs(llr) > 30);
        }
}

TEST(a_fade_is_given_up_early)
{
    dice random(15);
    test_link link{waveform_of(GAMP_REAL, 4096), clipper(0.4f)};
    link.send(10, 0.04, random);
    for (const gamp_symbol_report &report : link.detect().reports)
        CHECK(!report.converged && report.iterations <= 7);
}

TEST(nulls_dc_blocking_and_dead_bands_need_no_care)
{
    dice random(16);
    const floats dc_block = {0.7f, -0.7f}, comb = {0.7f, 0, 0, 0, 0, 0, 0, 0, 0.7f};
    const floats low_pass = {0.12f, 0.48f, 0.72f, 0.48f,
                             0.12f}; // a fifth of the band is 35 dB down
    for (const floats &taps : {dc_block, comb, low_pass}) {
        test_link link{waveform_of(GAMP_REAL, 4096),
                       make(gamp_curve_destroy, gamp_curve_create_rails, -0.4f, 0.7f)};
        link.taps = taps;
        set_context(taps.size());
        link.send(5, 1e-4, random);
        check_error_free(link);
    }
}

TEST(amplifiers_and_tables_are_detected_through)
{
    dice random(17);
    const floats volts = {-1.2f, -0.6f, 0.0f, 0.5f, 1.5f}, light = {0.0f, 0.1f, 0.7f, 1.1f, 1.3f};
    std::vector<test_link> links = {
        {waveform_of(GAMP_REAL, 1024, 16),
         make(gamp_curve_destroy, gamp_curve_create_table, volts.data(), light.data(), nullptr, 5)},
        {waveform_of(GAMP_REAL, 4096), make(gamp_curve_destroy, gamp_curve_create_preset, "fold")},
        {waveform_of(GAMP_COMPLEX, 512, 16),
         make(gamp_curve_destroy, gamp_curve_create_rapp, 0.7f, 2.0f)},
        filtered_link(16, 1.0f)};
    links.back().curve = make(gamp_curve_destroy, gamp_curve_create_saleh, 1.0f, 0.4f);
    for (test_link &link : links) {
        link.send(3, 5e-4, random);
        check_error_free(link);
        link.config.algorithm = "conventional";
        CHECK_BELOW(20, link.errors(link.detect()));
    }
}

TEST(an_unknown_gain_is_tracked)
{
    dice random(18);
    for (const float gain : {1e-3f, 0.6f, 300.0f})
        for (test_link link : {test_link{waveform_of(GAMP_REAL, 4096, 16), clipper(1.0f)},
                               filtered_link(16, 0.9f)}) {
            link.config.track_gain = true;
            link.send(3, 2e-3, random);
            for (float &sample : link.samples)
                sample *= gain;
            const detection d = link.detect();
            CHECK_EQUAL(0, link.errors(d));
            CHECK_NEAR(1.0, d.reports[0].gain / gain, 0.01);
            CHECK_NEAR(2e-3, d.reports[0].noise_var / gain / gain, 3e-4);
        }
}

TEST(a_bad_symbol_spoils_only_itself)
{
    dice random(19);
    for (test_link link :
         {test_link{waveform_of(GAMP_REAL, 256), clipper(2.5f)}, filtered_link(4, 2.0f)})
        for (const char *algorithm : ALGORITHMS)
            for (const float poison : {NAN, INFINITY, 0.0f, 1e30f, 1e9f, 3e3f}) {
                link.config.algorithm = algorithm;
                link.config.noise_var = random.between(0, 1) ? 0.01f : 0.0f;
                link.send(3, 0.01, random);
                const detection clean = link.detect();
                std::fill_n(&link.samples[link.dims()], poison == 0.0f ? link.dims() : 1, poison);
                const detection d = link.detect();
                set_context(algorithm, poison);
                CHECK_EQUAL(0, d.reports[1].converged);
                CHECK_EQUAL(2, converged(d));
                for (size_t i = 0; i < d.bits.size(); i++) {
                    CHECK(std::isfinite(d.llrs[i]) && d.bits[i] <= 1);
                    CHECK(i / link.block_bits() == 1 || d.llrs[i] == clean.llrs[i]);
                }
            }
}

TEST(output_is_the_same_for_any_split_and_thread_count)
{
    dice random(20);
    test_link link{waveform_of(GAMP_REAL, 512), clipper(0.45f)};
    link.taps = {0.9f, 0.4f};
    link.send(60, 0.02, random);
    const detection whole = link.detect();
    CHECK(converged(whole) > 0 && converged(whole) < 60);
    for (const int threads : {1, 2, 5}) {
        link.config.threads = threads;
        const auto detector = link.detector();
        floats llrs(whole.llrs.size());
        for (size_t done = 0, count = 0; done < 60; done += count) {
            count = std::min<size_t>(random.between(0, 15), 60 - done);
            gamp_detector_process(detector.get(), &link.samples[done * link.dims()], count, nullptr,
                                  &llrs[done * link.block_bits()], nullptr);
        }
        CHECK(llrs == whole.llrs);
    }
}

TEST(setters_equal_a_new_detector_and_a_refusal_changes_nothing)
{
    dice random(21);
    test_link link{waveform_of(GAMP_REAL, 256), clipper(2.0f)};
    const auto changed = link.detector();
    link.curve = clipper(0.8f);
    link.taps = {1.0f, 0.5f};
    link.config.noise_var = 0.03f;
    link.config.algorithm = "gamp";
    link.send(4, 0.03, random);
    CHECK(!gamp_detector_set_taps(changed.get(), link.taps.data(), 2, nullptr));
    CHECK(!gamp_detector_set_curve(changed.get(), link.curve.get(), nullptr));
    CHECK(!gamp_detector_set_noise_var(changed.get(), 0.03f, nullptr));
    CHECK(!gamp_detector_set_algorithm(changed.get(), "gamp", nullptr));
    const floats silent(2);
    const curve_ptr rapp = make(gamp_curve_destroy, gamp_curve_create_rapp, 1.0f, 2.0f);
    check_refused("energy of the taps is 0", gamp_detector_set_taps, changed.get(), silent.data(),
                  2);
    check_refused("only complex", gamp_detector_set_curve, changed.get(), rapp.get());
    check_refused("noise_var is -1", gamp_detector_set_noise_var, changed.get(), -1.0f);
    CHECK(link.detect(changed.get()).llrs == link.detect().llrs);
}

TEST(eight_threads_can_build_detectors_at_once)
{
    const curve_ptr curve = clipper(0.7f);
    std::array<bool, 8> built{};
    std::vector<std::thread> threads;
    threads.reserve(built.size());
    for (size_t i = 0; i < built.size(); i++)
        threads.emplace_back([&, i] {
            const gamp_waveform waveform = waveform_of(GAMP_REAL, 32 + 2 * static_cast<int>(i));
            gamp_detector *detector =
                gamp_detector_create(&waveform, curve.get(), nullptr, nullptr);
            built.at(i) = detector != nullptr;
            gamp_detector_destroy(detector);
        });
    for (std::thread &thread : threads)
        thread.join();
    CHECK_EQUAL(8, std::count(built.begin(), built.end(), true));
}

TEST(a_single_iteration_does_not_depend_on_the_symbol_before)
{
    dice random(23);
    test_link link{waveform_of(GAMP_REAL, 256), clipper(0.4f)};
    link.config.max_iter = 1;
    link.send(1, 0.01, random);
    const auto detector = link.detector();
    const floats first = link.detect(detector.get()).llrs;
    CHECK(link.detect(detector.get()).llrs == first);
}
