#include "link_testing.h"

#include <gamp/peak_reducer.h>

namespace
{

test_link coded_link(gamp_waveform waveform, float threshold, double rate, int symbols)
{
    waveform.message_bits =
        static_cast<int>(rate * symbols * double(gamp_bits_per_symbol(&waveform, nullptr)));
    waveform.codeword_symbols = symbols;
    test_link link{waveform, clipper(threshold)};
    link.config.filtered = waveform.oversampling > 1;
    return link;
}

void check_error_free(test_link &link)
{
    const detection d = link.detect();
    CHECK_EQUAL(0, link.errors(d));
    CHECK_EQUAL(d.reports.size(), converged(d));
    for (size_t i = 0; i < d.bits.size(); i++)
        CHECK((d.llrs[i] > 0) == d.bits[i] && std::abs(d.llrs[i]) <= 64);
}

} // namespace

TEST(random_coded_configurations_make_the_round_trip)
{
    dice random(50);
    for (int trial = 0; trial < 80; trial++) {
        const auto domain = static_cast<gamp_domain>(random.between(1, 2));
        gamp_waveform waveform = waveform_of(domain, 2 * random.between(8, 300),
                                             1 << (2 * random.between(1, 4)), random.between(1, 2));
        waveform.first_tone = random.between(0, 2);
        waveform.whiten = random.between(0, 1);
        const int fewest = 1 + 320 / static_cast<int>(gamp_bits_per_symbol(&waveform, nullptr));
        const bool clipped = trial % 4 == 0 && waveform.fft_len > 100;
        test_link link = coded_link(waveform, clipped ? 1.7f : INFINITY, random.uniform(0.21, 0.93),
                                    fewest + random.between(0, 5));
        link.config.algorithm = ALGORITHMS.at(trial % 4);
        link.config.noise_var = random.between(0, 1) ? 1e-6f : 0.0f;
        link.config.threads = random.between(1, 3);
        if (random.between(0, 1)) {
            link.taps = random.gaussians(size_t{4} * domain, 0.1);
            link.taps[0] = -1.5f;
        }
        set_context(trial, waveform.fft_len, waveform.qam, waveform.oversampling,
                    link.config.noise_var, link.taps.size());
        link.send(3, 1e-6, random);
        check_error_free(link);
    }
}

TEST(the_loop_decodes_through_curves_and_taps_what_one_decoding_cannot)
{
    dice random(51);
    const gamp_waveform radio = waveform_of(GAMP_COMPLEX, 512, 64, 2);
    std::vector<test_link> links(3, coded_link(radio, 1.0f, 0.67, 4));
    links[0].taps = {0.8f, 0.0f, 0.0f, -0.6f};
    links[1].curve = make(gamp_curve_destroy, gamp_curve_create_rapp, 0.7f, 2.0f);
    links[2].curve = make(gamp_curve_destroy, gamp_curve_create_saleh, 1.2f, 0.4f);
    links.push_back(coded_link(waveform_of(GAMP_REAL, 1024, 64), 1.25f, 0.67, 2));
    for (test_link &link : links) {
        set_context(&link - links.data());
        link.send(2, 3e-3, random);
        for (size_t i = 0; (link.config.kernels = gamp_kernel_set_name(i)); i++)
            check_error_free(link);
        link.config.algorithm = "conventional";
        CHECK_EQUAL(0, converged(link.detect()));
    }
}

TEST(a_report_says_whether_the_parity_holds_and_what_the_noise_was)
{
    dice random(52);
    for (const char *algorithm : ALGORITHMS)
        for (const float gain : {1.0f, 30.0f}) {
            test_link link = coded_link(waveform_of(GAMP_COMPLEX, 512, 16, 2), 1.0f, 0.5, 4);
            link.config.algorithm = algorithm;
            link.config.track_gain = gain != 1.0f;
            size_t held = 0;
            for (const double noise_var : {0.03, 0.06, 0.1, 0.13, 0.16, 0.4}) {
                link.send(1, noise_var, random);
                for (float &sample : link.samples)
                    sample *= gain;
                const detection d = link.detect();
                set_context(algorithm, gain, noise_var);
                CHECK_EQUAL(link.errors(d) == 0, d.reports[0].converged);
                held += converged(d);
                if (converged(d)) {
                    CHECK_NEAR(1.0, d.reports[0].noise_var / noise_var / gain / gain, 0.12);
                    CHECK_NEAR(1.0, d.reports[0].gain / gain, 0.04);
                }
            }
            CHECK(held > 1 && held < 6);
        }
}

TEST(a_hopeless_codeword_is_given_up_early)
{
    dice random(53);
    test_link link = coded_link(waveform_of(GAMP_COMPLEX, 2048, 16, 2), 0.8f, 0.5, 4);
    link.send(4, 0.2, random);
    for (const gamp_symbol_report &report : link.detect().reports)
        CHECK(!report.converged && report.iterations <= 12);
}

TEST(a_poisoned_symbol_is_erased_and_spoils_no_other_codeword)
{
    dice random(54);
    for (test_link link : {coded_link(waveform_of(GAMP_REAL, 512, 16), 1.5f, 0.5, 4),
                           coded_link(waveform_of(GAMP_COMPLEX, 512, 4, 2), 0.8f, 0.5, 4)})
        for (const char *algorithm : ALGORITHMS)
            for (const float poison : {NAN, INFINITY, 0.0f, 1e30f, 1e9f, 3e3f})
                for (const size_t symbols : {1, 4}) {
                    link.config.algorithm = algorithm;
                    link.config.noise_var = random.between(0, 1) ? 0.01f : 0.0f;
                    link.send(3, 0.01, random);
                    const detection clean = link.detect();
                    for (size_t i = 4; i < 4 + symbols; i++)
                        std::fill_n(&link.samples[i * link.dims()], poison == 0 ? link.dims() : 1,
                                    poison);
                    const detection d = link.detect();
                    set_context(link.waveform.domain, algorithm, poison, symbols);
                    if (symbols == 1 || poison != 3e3f) // a rail can explain any one sample
                        CHECK_EQUAL(symbols == 1, d.reports[1].converged);
                    CHECK_EQUAL(d.reports[1].converged, link.errors(d) == 0);
                    CHECK(std::isfinite(d.reports[1].residual + d.reports[1].noise_var));
                    for (size_t i = 0; i < d.bits.size(); i++)
                        CHECK(i / link.block_bits() == 1 ? std::isfinite(d.llrs[i])
                                                         : d.llrs[i] == clean.llrs[i]);
                }
}

TEST(coded_output_is_the_same_for_any_split_and_thread_count)
{
    dice random(55);
    test_link link = coded_link(waveform_of(GAMP_REAL, 256, 16), 1.0f, 0.5, 3);
    link.send(30, 0.1, random);
    const detection whole = link.detect();
    CHECK(converged(whole) > 0 && converged(whole) < 30);
    for (const int threads : {1, 3}) {
        link.config.threads = threads;
        const auto detector = link.detector();
        floats llrs(whole.llrs.size());
        for (size_t done = 0, count = 0; done < 30; done += count) {
            count = std::min<size_t>(random.between(0, 7), 30 - done);
            // Symbols short of a codeword are left alone.
            gamp_detector_process(detector.get(), &link.samples[3 * done * link.dims()],
                                  3 * count + 2, nullptr, &llrs[done * link.block_bits()], nullptr);
        }
        CHECK(llrs == whole.llrs);
    }
}

TEST(an_impossible_code_is_refused_with_the_sizes_that_would_fit)
{
    const auto check = [](const char *words, int message_bits, int symbols) {
        gamp_waveform waveform = waveform_of(GAMP_REAL, 202);
        waveform.message_bits = message_bits;
        waveform.codeword_symbols = symbols;
        check_refused(words, gamp_mapper_create, &waveform);
        check_refused(words, gamp_detector_create, &waveform, clipper(1).get(), nullptr);
    };
    check("751 message bits in 4 symbols of 200 bits: those take 160 to 750 message bits", 751, 4);
    check("this message fits 5 to 18 symbols", 751, 4);
    check("this message fits 1 to 3 symbols", 159, 4);
    check("those take 64 to 187 message bits, and this message fits no number", 63, 1);
    check("-5 message bits", -5, 1);
    check("messages 64 to 32768 bits)", 32769, 300);
    check("those take no message", 30000, 4000);
    check("symbols is 0; it must be from 1 to 4096", 100, 0);
}

TEST(further_rounds_lower_the_peaks_and_add_only_an_uncorrelated_remainder)
{
    dice random(56);
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX}) {
        test_link link{waveform_of(domain, 1024, 4, 2), clipper(0.5f)};
        link.config.filtered = true;
        link.send(1, 0, random);
        const auto peak_of = [&](const floats &samples) {
            float peak = 0;
            for (size_t i = 0; i < samples.size(); i += domain)
                peak = std::max(peak, std::hypot(samples[i], domain == 2 ? samples[i + 1] : 0.0f));
            return peak;
        };
        floats reduced = link.samples, filtered(link.dims());
        const auto reducer = make(gamp_peak_reducer_destroy, gamp_peak_reducer_create,
                                  &link.waveform, 3, domain == 2 ? 1.05f : 1.3f);
        gamp_peak_reducer_process(reducer.get(), reduced.data(), 1, reduced.data());
        gamp_tone_filter_process(
            make(gamp_tone_filter_destroy, gamp_tone_filter_create, &link.waveform).get(),
            reduced.data(), 1, filtered.data());
        double energy = 0, along = 0, added = 0;
        for (size_t i = 0; i < reduced.size(); i++) {
            CHECK_NEAR(reduced[i], filtered[i], 1e-5);
            energy += std::pow(link.samples[i], 2);
            along += link.samples[i] * (reduced[i] - link.samples[i]);
            added += std::pow(reduced[i] - link.samples[i], 2);
        }
        CHECK_NEAR(0, along / energy, 1e-5);
        CHECK_NEAR(-21, 10 * std::log10(added / energy), 4);
        CHECK_BELOW(peak_of(reduced), 0.87 * peak_of(link.samples));

        floats silence(link.dims());
        gamp_peak_reducer_process(reducer.get(), silence.data(), 1, silence.data());
        CHECK(silence == floats(link.dims()));
        check_refused("rounds is 65", gamp_peak_reducer_create, &link.waveform, 65, 1.0f);
        check_refused("level is 0.1", gamp_peak_reducer_create, &link.waveform, 1, 0.1f);
    }
}
