// Seeded, shortened versions of the coded error rates in docs/results.md.
#include "link_testing.h"

#include "sim/link.h"

namespace
{

struct row {
    int qam, message_bits, symbols;
    float threshold;
    double ebn0_db; // in the docs, for a tenth of the codewords to fail
    double conventional_db;
    int fft_len = 2048, tones = 1008; // no tones for real DMT
    const char *channel = "awgn";

    gamp_sim_counts run(double at_db, uint64_t codewords, const char *algorithm = "ep",
                        bool estimate_noise = false) const
    {
        const curve_ptr curve = clipper(threshold);
        gamp_sim_link_config config = {waveform_of(tones ? GAMP_COMPLEX : GAMP_REAL, fft_len, qam),
                                       curve.get(),
                                       gamp_default_detector_config(),
                                       channel,
                                       5e6,
                                       -1,
                                       estimate_noise,
                                       {}};
        config.waveform.tones = tones;
        config.waveform.message_bits = message_bits;
        config.waveform.codeword_symbols = symbols;
        config.detector.algorithm = algorithm;
        config.detector.filtered = tones > 0;
        config.detector.repeatable = true;
        set_context(qam, fft_len, channel, algorithm, at_db);
        return gamp_sim_link_run(make(gamp_sim_link_destroy, gamp_sim_link_create, &config).get(),
                                 at_db, 7, 0, codewords);
    }
};

constexpr std::array ROWS = {
    row{4, 4032, 4, 0.7f, 1.0, 1.45},
    row{16, 8064, 4, 0.8f, 2.95, 4.8},
    row{16, 8064, 36, 0.8f, 3.0, 4.75, 256, 112},
    row{16, 8064, 4, 0.9f, 4.95, 7.05, 2048, 1008, "exponential"},
    row{64, 8064, 2, 1.1f, 7.7, 13.1},
    row{256, 6048, 1, 1.3f, 12.7, NAN},
    row{16, 8188, 2, 1.0f, 3.35, 6.15, 4096, 0},
};

} // namespace

TEST(a_tenth_of_a_decibel_above_each_figure_under_a_tenth_fail)
{
    for (const row &r : ROWS)
        for (const bool estimate_noise : {false, true}) {
            const gamp_sim_counts counts = r.run(r.ebn0_db + 0.1, 120, "ep", estimate_noise);
            CHECK_NEAR(0, counts.blocks_with_errors, 12);
            CHECK_NEAR(counts.blocks_with_errors, counts.unconverged, 1);
        }
}

TEST(one_plain_decoding_needs_what_the_docs_say)
{
    for (const row &r : ROWS)
        if (std::isfinite(r.conventional_db)) {
            const double margin_db = r.qam == 64 ? 0.6 : 0.25;
            CHECK_BELOW(
                6, r.run(r.conventional_db - margin_db, 60, "conventional").blocks_with_errors);
            CHECK_BELOW(r.run(r.conventional_db + margin_db, 60, "conventional").blocks_with_errors,
                        6);
        }
}

TEST(no_codeword_fails_as_the_noise_vanishes)
{
    for (const row &r : ROWS)
        for (const bool estimate_noise : {false, true})
            for (const double ebn0_db : {r.ebn0_db + 1.5, 25.0, HUGE_VAL}) {
                const gamp_sim_counts counts = r.run(ebn0_db, 50, "ep", estimate_noise);
                CHECK_EQUAL(0, counts.errors + counts.unconverged);
            }
}
