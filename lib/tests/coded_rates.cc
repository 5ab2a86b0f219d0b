// Seeded, shortened versions of the coded error rates in docs/results.md, read from that page.
#include "link_testing.h"

#include "sim/link.h"
#include <fstream>
#include <sstream>

namespace
{

struct row {
    int qam = 0, message_bits = 0, symbols = 0;
    float threshold = 0;
    // Eb/N0 at which a tenth of the codewords fail; NaN if that is never reached.
    double ep_db = NAN, estimating_db = NAN, conventional_db = NAN;
    int fft_len = 2048, tones = 1008; // no tones for real DMT
    std::string channel = "awgn";

    gamp_sim_counts run(double at_db, uint64_t codewords, const char *algorithm = "ep",
                        bool estimate_noise = false) const
    {
        const curve_ptr curve = clipper(threshold);
        gamp_sim_link_config config = {waveform_of(tones ? GAMP_COMPLEX : GAMP_REAL, fft_len, qam),
                                       curve.get(),
                                       gamp_default_detector_config(),
                                       channel.c_str(),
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

std::vector<std::string> split(const std::string &text, char separator)
{
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);)
        parts.push_back(part);
    return parts;
}

double level_of(const std::string &cell)
{
    return cell == " fails " ? NAN : std::stod(cell);
}

row parse(std::string line)
{
    line.erase(std::remove(line.begin(), line.end(), '`'), line.end());
    const auto cells = split(line.substr(1), '|');
    row r;
    r.qam = std::stoi(cells.at(0));
    r.message_bits = std::stoi(cells.at(1));
    r.symbols = std::stoi(split(cells.at(1), ',').at(1));
    r.threshold = std::stof(cells.at(2));
    std::istringstream options(cells.at(3));
    for (std::string word; options >> word;)
        if (word == "--fft-len")
            options >> r.fft_len;
        else if (word == "--tones")
            options >> r.tones;
        else if (word == "--channel")
            options >> r.channel;
        else if (word == "DMT")
            r.tones = 0;
    r.ep_db = level_of(cells.at(4));
    r.estimating_db = level_of(cells.at(5));
    r.conventional_db = level_of(cells.at(8));
    return r;
}

std::vector<row> documented_rows()
{
    const std::string source = __FILE__;
    std::ifstream page(source.substr(0, source.rfind("lib/tests/")) + "docs/results.md");
    std::string line;
    while (std::getline(page, line) && line.rfind("| `--qam` | `--code` |", 0) != 0)
        continue;
    std::getline(page, line); // the rule below the headings
    std::vector<row> rows;
    while (std::getline(page, line) && !line.empty())
        rows.push_back(parse(line));
    CHECK(!rows.empty());
    return rows;
}

} // namespace

TEST(a_tenth_of_a_decibel_above_each_figure_under_a_tenth_fail)
{
    for (const row &r : documented_rows())
        for (const bool estimate_noise : {false, true}) {
            const double level_db = estimate_noise ? r.estimating_db : r.ep_db;
            const gamp_sim_counts counts = r.run(level_db + 0.1, 120, "ep", estimate_noise);
            CHECK_NEAR(0, counts.blocks_with_errors, 12);
            CHECK_NEAR(counts.blocks_with_errors, counts.unconverged, 1);
        }
}

TEST(one_plain_decoding_needs_what_the_docs_say)
{
    for (const row &r : documented_rows())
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
    for (const row &r : documented_rows())
        for (const bool estimate_noise : {false, true})
            for (const double ebn0_db : {r.ep_db + 1.5, 25.0, HUGE_VAL}) {
                const gamp_sim_counts counts = r.run(ebn0_db, 50, "ep", estimate_noise);
                CHECK_EQUAL(0, counts.errors + counts.unconverged);
            }
}
