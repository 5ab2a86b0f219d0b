// Targets for the uncoded error rates. qa_ber.py checks the figures in docs/results.md.
#include "link_testing.h"

#include "sim/design.h"
#include "sim/link.h"

namespace
{

struct experiment {
    gamp_waveform waveform;
    float threshold;
    const char *algorithm = "ep", *channel = "awgn";
    bool estimate_noise = false;

    std::shared_ptr<gamp_sim_link> link() const
    {
        const curve_ptr curve = clipper(threshold);
        gamp_sim_link_config config = {waveform,       curve.get(), gamp_default_detector_config(),
                                       channel,        5e6,         -1,
                                       estimate_noise, {}};
        config.detector.algorithm = algorithm;
        config.detector.filtered = waveform.oversampling > 1;
        config.detector.repeatable = true;
        return make(gamp_sim_link_destroy, gamp_sim_link_create, &config);
    }

    gamp_sim_counts run(double ebn0_db, uint64_t symbols) const
    {
        set_context(algorithm, waveform.qam, threshold, channel, ebn0_db);
        return gamp_sim_link_run(link().get(), ebn0_db, 1, 0, symbols);
    }

    // Bits whose LLR is near each even size up to 8 are wrong as often as it says, within a factor.
    void check_llrs(double ebn0_db, double bits, double factor) const
    {
        const auto simulated = link();
        floats llrs(gamp_sim_link_describe(simulated.get()).block_bits);
        std::array<double, 5> wrong{}, predicted{};
        for (size_t index = 0; double(index * llrs.size()) < bits; index++) {
            const gamp_sim_block block = gamp_sim_link_receive(simulated.get(), ebn0_db, 9, index);
            gamp_detector_process(block.detector, block.samples, 1, nullptr, llrs.data(), nullptr);
            for (size_t i = 0; i < llrs.size(); i++) {
                const size_t bin = std::lround(std::abs(llrs[i]) / 2);
                if (bin < wrong.size()) {
                    wrong.at(bin) += (llrs[i] > 0) != (block.bits[i] == 1);
                    predicted.at(bin) += 1 / (1 + std::exp(std::abs(llrs[i])));
                }
            }
        }
        for (size_t bin = 0; bin < wrong.size(); bin++) {
            set_context(waveform.fft_len, waveform.qam, threshold, ebn0_db, "LLR", 2 * bin);
            CHECK_NEAR(0.0, std::log2(wrong.at(bin) / predicted.at(bin)), std::log2(factor));
        }
    }

    // The count may exceed the target by three of its own standard deviations.
    void check_at_most(double ber, double ebn0_db, uint64_t symbols) const
    {
        const gamp_sim_counts counts = run(ebn0_db, symbols);
        const double allowed = ber * double(counts.bits);
        CHECK_NEAR(0.0, double(counts.errors), allowed + 3 * std::sqrt(allowed));
    }
};

gamp_waveform dmt(int qam)
{
    return waveform_of(GAMP_REAL, 4096, qam);
}

// Cho and Yoon, IEEE Trans. Commun. 50(7), 2002, equations (14) and (16).
double closed_form_ber(int qam, double ebn0_db)
{
    const int levels = static_cast<int>(std::sqrt(qam)), bits = static_cast<int>(std::log2(levels));
    const double x = std::sqrt(3 * std::log2(qam) * std::pow(10, ebn0_db / 10) / (2 * (qam - 1)));
    double sum = 0;
    for (int k = 0; k < bits; k++)
        for (int i = 0; i < levels - (levels >> (k + 1)); i++) {
            const int whole = (i << k) / levels, rounded = ((i << k) + levels / 2) / levels;
            sum += (whole % 2 ? -1 : 1) * ((1 << k) - rounded) * std::erfc((2 * i + 1) * x);
        }
    return sum / levels / bits;
}

} // namespace

TEST(without_clipping_every_algorithm_gives_the_closed_form)
{
    for (const int qam : {4, 16, 64, 256})
        for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX})
            for (const char *algorithm : ALGORITHMS)
                for (const double ebn0_db : {0.0, 2 * std::log2(qam)}) {
                    const double ber = closed_form_ber(qam, ebn0_db);
                    const gamp_sim_counts counts =
                        experiment{waveform_of(domain, 1024, qam), INFINITY, algorithm}.run(ebn0_db,
                                                                                            60);
                    const double expected = ber * double(counts.bits);
                    CHECK_NEAR(expected, double(counts.errors), 4 * std::sqrt(expected));
                    CHECK_NEAR(ber, gamp_sim_linear_ber(qam, ebn0_db), 1e-9);
                }
}

TEST(crest_factor_and_bound_are_the_papers)
{
    const gamp_sim_link_properties properties =
        gamp_sim_link_describe(experiment{dmt(4), 0.7f}.link().get());
    const double inside = std::erf(0.7 / M_SQRT2);
    const double power =
        inside - 1.4 * std::exp(-0.245) / std::sqrt(2 * M_PI) + 0.49 * (1 - inside);
    CHECK_NEAR(10 * std::log10(0.49 / power), properties.crest_factor_db, 0.005);
    CHECK_NEAR(power * 4096 / 4094, properties.energy_per_bit, 0.001);
    CHECK_NEAR(10 * std::log10(inside / power), properties.bound_gain_db, 0.08);
}

TEST(gamp_reproduces_the_papers_three_figures)
{
    experiment{dmt(4), 0.7f, "gamp"}.check_at_most(1.15e-4, 6.4, 2000);
    experiment{dmt(4), 0.7f, "gamp"}.check_at_most(1.0e-5, 7.6, 5000);
    experiment{dmt(4), 0.7f, "gamp"}.check_at_most(1.0e-6, 8.5, 10000);
    experiment{dmt(16), 1.1f, "gamp"}.check_at_most(2.5e-6, 13.3, 3000);
    experiment{dmt(4), 0.8f, "gamp", "paper"}.check_at_most(2.5e-4, 26, 2000);
    for (const char *baseline : {"canceller", "conventional"}) {
        const gamp_sim_counts counts = experiment{dmt(4), 0.7f, baseline}.run(7.6, 50);
        CHECK_BELOW(closed_form_ber(4, 7.6) * double(counts.bits), counts.errors);
    }
}

TEST(ep_meets_its_targets_without_being_told_the_noise)
{
    experiment{dmt(4), 0.4f, "ep", "awgn", true}.check_at_most(1.0e-6, 6.8, 10000);
    experiment{dmt(16), 0.9f, "ep", "awgn", true}.check_at_most(1.6e-5, 12, 2000);
    experiment{dmt(64), 1.4f, "ep", "awgn", true}.check_at_most(1.2e-4, 16, 500);
    experiment{dmt(4), 0.5f, "ep", "paper", true}.check_at_most(3.1e-8, 10, 30000);
    experiment{dmt(16), 0.9f, "ep", "paper", true}.check_at_most(9.1e-9, 18, 15000);
}

TEST(complex_ofdm_meets_its_targets)
{
    experiment{waveform_of(GAMP_COMPLEX, 1024), 0.3f}.check_at_most(6e-5, 6, 1500);
    experiment{waveform_of(GAMP_COMPLEX, 2048, 4, 2), 0.5f}.check_at_most(1e-4, 7.5, 1000);
    experiment{waveform_of(GAMP_COMPLEX, 2048, 16, 2), 0.9f}.check_at_most(1.2e-4, 12, 500);
    experiment{waveform_of(GAMP_COMPLEX, 2048, 4, 2), 0.5f, "ep", "exponential"}.check_at_most(
        1e-5, 14, 500);
}

TEST(errors_never_return_as_the_noise_vanishes)
{
    for (experiment e :
         {experiment{dmt(4), 0.4f}, experiment{dmt(64), 1.4f}, experiment{dmt(4), 0.7f, "gamp"},
          experiment{dmt(16), 1.1f, "gamp"}, experiment{dmt(16), 0.9f, "ep", "paper"},
          experiment{waveform_of(GAMP_REAL, 256, 16), 1.0f, "ep", "paper"},
          experiment{waveform_of(GAMP_COMPLEX, 2048, 16, 2), 0.9f}})
        for (const bool estimate : {false, true})
            for (const double ebn0_db : {22.0, 30.0, 40.0, 60.0, HUGE_VAL}) {
                e.estimate_noise = estimate;
                CHECK_EQUAL(0, e.run(ebn0_db, 60).errors);
            }
}

TEST(llrs_are_calibrated_with_and_without_convergence)
{
    experiment{dmt(4), 0.7f}.check_llrs(5.0, 1e7, 2);
    experiment{dmt(4), 0.4f}.check_llrs(3.0, 2e6, 2);
    experiment{dmt(4), 0.4f}.check_llrs(4.8, 2.5e6, 2);
    experiment{dmt(64), 1.4f}.check_llrs(13.0, 3.7e6, 2);
    experiment{dmt(16), 0.9f}.check_llrs(9.0, 2.5e6, 2);
    experiment{dmt(4), 0.5f, "ep", "paper"}.check_llrs(5.0, 2e6, 2);
}

TEST(llrs_are_calibrated_for_short_symbols)
{
    const auto real = [](int fft_len, int qam = 4) { return waveform_of(GAMP_REAL, fft_len, qam); };
    experiment{real(1024), 0.4f}.check_llrs(5.0, 3e6, 2);
    experiment{real(256), 0.5f}.check_llrs(5.0, 2e6, 2);
    experiment{real(256), 0.5f, "ep", "awgn", true}.check_llrs(5.0, 2e6, 2);
    experiment{real(128), 0.5f}.check_llrs(6.0, 1e6, 2);
    experiment{real(64), 0.7f}.check_llrs(5.0, 1e6, 2);
    experiment{real(64), 1.0f}.check_llrs(6.0, 2e6, 2);
    experiment{waveform_of(GAMP_COMPLEX, 64), 0.5f}.check_llrs(5.0, 1e6, 2);
    experiment{real(64), 0.5f}.check_llrs(8.0, 1e6, 4);
    experiment{real(64, 64), 1.6f}.check_llrs(15.0, 1e6, 4);
    experiment{real(256, 16), 0.9f}.check_llrs(10.0, 2e6, 4);
}

TEST(llrs_of_the_papers_algorithm_are_fitted_too)
{
    experiment{dmt(64), INFINITY, "gamp"}.check_llrs(12.0, 2e6, 2);
}

TEST(llrs_do_not_keep_a_first_guess_at_the_noise)
{
    experiment{waveform_of(GAMP_COMPLEX, 1024, 256, 2), 2.5f, "ep", "awgn", true}.check_llrs(
        19.5, 6e6, 2);
}

TEST(design_is_within_three_tenths_of_a_decibel_of_simulation)
{
    for (const int qam : {4, 16, 64}) {
        const gamp_waveform waveform = dmt(qam);
        gamp_sim_design design{};
        CHECK(!gamp_sim_design_link(&waveform, nullptr, 1e-4, &design, nullptr));
        const experiment e{waveform, static_cast<float>(design.threshold)};
        const gamp_sim_counts below = e.run(design.ebn0_db - 0.3, 1000),
                              above = e.run(design.ebn0_db + 0.3, 1000);
        CHECK_BELOW(1e-4 * double(below.bits), below.errors);
        CHECK_BELOW(above.errors, 1e-4 * double(above.bits));
        CHECK_NEAR(1e-4, closed_form_ber(qam, design.linear_ebn0_db), 2e-6);
    }
}
