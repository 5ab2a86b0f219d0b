#include "bindings.h"

#include <gnuradio/gamp/clipper.h>
#include <gnuradio/gamp/detector.h>
#include <gnuradio/gamp/learner.h>
#include <gnuradio/gamp/mapper.h>
#include <gnuradio/gamp/peak_reducer.h>
#include <gnuradio/gamp/prefix.h>
#include <gnuradio/gamp/tone_filter.h>
#include <gnuradio/gamp/zf_equalizer.h>

namespace gr::gamp
{

namespace
{

// `qam` may be left out where a tone map takes its place.
using any_qam = std::optional<int>;
using any_map = std::optional<tone_map>;

template <class Sample>
void bind_detector(py::module_ &module, const std::string &suffix)
{
    using block = detector_blk<Sample>;
    const auto make =
        +[](int fft_len, any_qam qam, const curve &threshold, float noise_var,
            const std::string &algorithm, const std::vector<Sample> &taps, int max_iter,
            bool whiten, bool soft, int threads, int tones, int oversampling, int first_tone,
            bool filtered, bool track_gain, const std::optional<ldpc> &code,
            const std::vector<float> &bin_noise, bool learn_bin_noise, const any_map &map) {
            auto made = block::make(fft_len, qam.value_or(0), threshold, noise_var, algorithm, taps,
                                    max_iter, whiten, soft, threads, tones, oversampling,
                                    first_tone, filtered, track_gain, code, map);
            made->set_bin_noise(bin_noise);
            made->set_learn_bin_noise(learn_bin_noise);
            return made;
        };
    block_class<block, gr::sync_interpolator>(
        module, ("detector" + suffix).c_str(),
        "Symbols to bits, or to LLRs if soft. noise_var=0 estimates the noise.")
        .def(factory(make), "fft_len"_a, "qam"_a = py::none(), "threshold"_a, "noise_var"_a = 0.0f,
             "algorithm"_a = "ep", "taps"_a = std::vector<Sample>(), "max_iter"_a = 30,
             "whiten"_a = true, "soft"_a = false, "threads"_a = 1, py::kw_only(), "tones"_a = 0,
             "oversampling"_a = 1, "first_tone"_a = 0, "filtered"_a = false, "track_gain"_a = false,
             "code"_a = py::none(), "bin_noise"_a = std::vector<float>(),
             "learn_bin_noise"_a = false, "tone_map"_a = py::none())
        .def("set_tone_map", &block::set_tone_map, "tone_map"_a, without_gil())
        .def("set_bin_noise", &block::set_bin_noise, "bin_noise"_a, without_gil())
        .def("set_learn_bin_noise", &block::set_learn_bin_noise, "learn_bin_noise"_a, without_gil())
        .def("set_threshold", &block::set_threshold, "threshold"_a, without_gil())
        .def("set_noise_var", &block::set_noise_var, "noise_var"_a, without_gil())
        .def("set_taps", &block::set_taps, "taps"_a, without_gil())
        .def("set_algorithm", &block::set_algorithm, "algorithm"_a, without_gil())
        .def("bits_per_symbol", &block::bits_per_symbol)
        .def("symbols", &block::symbols)
        .def("unconverged_symbols", &block::unconverged_symbols)
        .def("iterations", &block::iterations, "Summed over all symbols.")
        .def("latest_iterations", &block::latest_iterations)
        .def("residual", &block::residual, "Of the latest symbol.")
        .def("noise_var", &block::noise_var, "Of the latest symbol, as given or estimated.")
        .def("gain", &block::gain, "Of the latest symbol; 1 unless tracked.");
}

template <class Sample>
void bind_learner(py::module_ &module, const std::string &suffix)
{
    using block = learner_blk<Sample>;
    const auto make =
        +[](int fft_len, any_qam qam, const std::vector<uint8_t> &known_bits, int tap_count,
            float memory, bool whiten, int tones, int oversampling, int first_tone, bool filtered,
            const std::optional<ldpc> &code, const any_map &map) {
            return block::make(fft_len, qam.value_or(0), known_bits, tap_count, memory, whiten,
                               tones, oversampling, first_tone, filtered, code, map);
        };
    py::class_<block, gr::block, gr::basic_block, std::shared_ptr<block>>(
        module, ("learner" + suffix).c_str(),
        "A detector's input and its bits to messages with curve and taps for it.")
        .def(factory(make), "fft_len"_a, "qam"_a = py::none(), py::kw_only(),
             "known_bits"_a = std::vector<uint8_t>(), "tap_count"_a = 32, "memory"_a = 16.0f,
             "whiten"_a = true, "tones"_a = 0, "oversampling"_a = 1, "first_tone"_a = 0,
             "filtered"_a = false, "code"_a = py::none(), "tone_map"_a = py::none())
        .def("set_tone_map", &block::set_tone_map, "tone_map"_a, without_gil());
}

template <class Sample>
void bind_domain(py::module_ &module, const char *mapper_name, const char *clipper_name,
                 const std::string &suffix)
{
    using mapper = mapper_blk<Sample>;
    block_class<mapper, gr::sync_decimator>(module, mapper_name,
                                            "Bits, one per byte, to vectors of fft_len samples.")
        .def(factory(+[](int fft_len, any_qam qam, bool whiten, int tones, int oversampling,
                         int first_tone, const std::optional<ldpc> &code, const any_map &map) {
                 return mapper::make(fft_len, qam.value_or(0), whiten, tones, oversampling,
                                     first_tone, code, map);
             }),
             "fft_len"_a, "qam"_a = py::none(), "whiten"_a = true, py::kw_only(), "tones"_a = 0,
             "oversampling"_a = 1, "first_tone"_a = 0, "code"_a = py::none(),
             "tone_map"_a = py::none())
        .def("set_tone_map", &mapper::set_tone_map, "tone_map"_a, without_gil())
        .def("bits_per_symbol", &mapper::bits_per_symbol);

    using saturator = clipper_blk<Sample>;
    block_class<saturator>(module, clipper_name, "Applies a threshold or a gamp.curve.")
        .def(factory(&saturator::make), "threshold"_a, "vlen"_a = 1)
        .def("set_threshold", &saturator::set_threshold, "threshold"_a, without_gil());

    block_class<cp_insert_blk<Sample>, gr::sync_interpolator>(
        module, ("cp_insert" + suffix).c_str(), "Vectors to a stream with cyclic prefixes.")
        .def(factory(&cp_insert_blk<Sample>::make), "fft_len"_a, "cp_len"_a);
    block_class<cp_remove_blk<Sample>, gr::sync_decimator>(
        module, ("cp_remove" + suffix).c_str(), "A stream with cyclic prefixes to vectors.")
        .def(factory(&cp_remove_blk<Sample>::make), "fft_len"_a, "cp_len"_a);

    using equalizer = zf_equalizer_blk<Sample>;
    block_class<equalizer>(
        module, ("zf_equalizer" + suffix).c_str(),
        "Undoes the impulse response `taps`, [1] if not given, or that of a tag.")
        .def(factory(+[](int fft_len, const std::optional<std::vector<Sample>> &taps,
                         float floor_db) {
                 return equalizer::make(fft_len, taps.value_or(std::vector{Sample(1)}), floor_db);
             }),
             "fft_len"_a, "taps"_a = py::none(), py::kw_only(),
             "floor_db"_a = GAMP_DEFAULT_FLOOR_DB)
        .def("set_taps", &equalizer::set_taps, "taps"_a, without_gil())
        .def("noise_gain", &equalizer::noise_gain, without_gil());

    block_class<tone_filter_blk<Sample>>(module, ("tone_filter" + suffix).c_str(),
                                         "Zeroes each symbol's unused bins.")
        .def(factory(py::overload_cast<int, int, int, int, const any_map &>(
                 &tone_filter_blk<Sample>::make)),
             "fft_len"_a, py::kw_only(), "tones"_a = 0, "oversampling"_a = 1, "first_tone"_a = 0,
             "tone_map"_a = py::none())
        .def("set_tone_map", &tone_filter_blk<Sample>::set_tone_map, "tone_map"_a, without_gil());

    block_class<peak_reducer_blk<Sample>>(module, ("peak_reducer" + suffix).c_str(),
                                          "Clips at level times the rms and filters, in rounds.")
        .def(factory(py::overload_cast<int, int, float, int, int, int, const any_map &>(
                 &peak_reducer_blk<Sample>::make)),
             "fft_len"_a, "rounds"_a, "level"_a, py::kw_only(), "tones"_a = 0, "oversampling"_a = 1,
             "first_tone"_a = 0, "tone_map"_a = py::none())
        .def("set_tone_map", &peak_reducer_blk<Sample>::set_tone_map, "tone_map"_a, without_gil());

    bind_detector<Sample>(module, suffix);
    bind_learner<Sample>(module, suffix);
}

} // namespace

void bind_blocks(py::module_ &module)
{
    bind_domain<float>(module, "dmt_mapper", "clipper", "");
    bind_domain<gr_complex>(module, "ofdm_mapper", "limiter", "_c");
}

} // namespace gr::gamp
