// Simulation, analysis and benchmarks, for the gr_gamp command. An object serves one thread.
#include "bindings.h"

#include "bench/bench.h"
#include "sim/analog.h"
#include "sim/bit_loading.h"
#include "sim/design.h"
#include "sim/filter_fit.h"
#include "sim/link.h"

namespace gr::gamp
{

namespace
{

struct link_settings {
    gamp_waveform waveform;
    curve shape;
    std::string algorithm, channel;
    py::array taps;
    double sample_rate;
    int cp_len, max_iter;
    bool filtered, estimate_noise;
    gamp_peak_rounds rounds;

    gamp_sim_link_config config() const
    {
        const gamp_detector_config detector =
            make_detector_config(algorithm, floats(taps), taps.size(), max_iter, filtered);
        return {waveform,    shape.get(), detector,       channel.c_str(),
                sample_rate, cp_len,      estimate_noise, rounds};
    }
};

struct link {
    handle<gamp_sim_link> core;
};

link make_link(const link_settings &settings)
{
    gamp_sim_link_config config = settings.config();
    config.detector.repeatable = true;
    const py::gil_scoped_release release;
    return {own(gamp_sim_link_destroy, gamp_sim_link_create, &config)};
}

py::dict describe(const link &self)
{
    const gamp_sim_link_properties p = gamp_sim_link_describe(self.core.get());
    return py::dict("block_bits"_a = p.block_bits, "bits_per_tone"_a = p.bits_per_tone,
                    "cp_len"_a = p.cp_len, "energy_per_bit"_a = p.energy_per_bit,
                    "crest_factor_db"_a = p.crest_factor_db, "bound_gain_db"_a = p.bound_gain_db);
}

py::dict run(link &self, double ebn0_db, uint64_t seed, uint64_t first, uint64_t blocks)
{
    const gamp_sim_counts c =
        released(gamp_sim_link_run, self.core.get(), ebn0_db, seed, first, blocks);
    return py::dict("blocks"_a = c.blocks, "bits"_a = c.bits, "errors"_a = c.errors,
                    "squared_errors"_a = c.squared_errors,
                    "blocks_with_errors"_a = c.blocks_with_errors, "unconverged"_a = c.unconverged,
                    "iterations"_a = c.iterations);
}

py::dict design(const gamp_waveform &waveform, const std::optional<curve> &shape, double ber)
{
    gamp_sim_design d{};
    checked(gamp_sim_design_link, &waveform, shape ? shape->get() : nullptr, ber, &d);
    return py::dict("threshold"_a = d.threshold, "ebn0_db"_a = d.ebn0_db,
                    "linear_ebn0_db"_a = d.linear_ebn0_db, "crest_factor_db"_a = d.crest_factor_db);
}

// For calls that make FFT plans of their own.
template <class... Arguments>
void planning(Arguments... arguments)
{
    const auto guard = lock_fft_planner();
    checked(arguments...);
}

struct analog {
    gamp_waveform waveform;
    handle<gamp_sim_analog> core;
};

py::tuple papr(analog &self, py::ssize_t symbols)
{
    array<float> sampled(symbols), interpolated(symbols);
    constexpr py::ssize_t between_signals = 64;
    for (py::ssize_t first = 0; first < symbols; first += between_signals) {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        gamp_sim_analog_papr(self.core.get(), first, std::min(between_signals, symbols - first),
                             sampled.mutable_data(first), interpolated.mutable_data(first));
    }
    return py::make_tuple(sampled, interpolated);
}

py::tuple amplify(analog &self, const curve &amplifier, double drive_db)
{
    const gamp_domain domain = self.waveform.domain;
    checked(gamp_curve_check, amplifier.get(), domain);
    array<float> spectrum(GAMP_INTERPOLATION * self.waveform.fft_len * domain / 2);
    const gamp_sim_emission emission = gamp_sim_analog_amplify(self.core.get(), amplifier.get(),
                                                               drive_db, spectrum.mutable_data());
    return py::make_tuple(emission.backoff_db, emission.aclr_db, spectrum);
}

// With no taps, a curve alone. With some, "aligned_output" is what the fit leaves of that.
py::dict fit_curve(const py::object &sent, const py::object &received, int points, int tap_count)
{
    py::array input = as_samples(sent, GAMP_COMPLEX).attr("copy")();
    py::array output = as_samples(received, GAMP_COMPLEX).attr("copy")();
    gamp_sim_filter_fit both{};
    gamp_sim_curve_fit &fit = both.curve;
    if (tap_count)
        planning(gamp_sim_fit_filter, writable_floats(input), input.size(), writable_floats(output),
                 output.size(), points, tap_count, &both);
    else
        planning(gamp_sim_fit_curve, writable_floats(input), input.size(), writable_floats(output),
                 output.size(), points, &fit);
    const py::slice aligned(0, static_cast<py::ssize_t>(fit.samples), 1);
    return py::dict(
        "delay"_a = fit.delay, "gain_db"_a = fit.gain_db, "phase"_a = fit.phase,
        "linear_residual_db"_a = fit.linear_residual_db, "residual_db"_a = fit.residual_db,
        "input"_a = array<float>(points, fit.input), "output"_a = array<float>(points, fit.output),
        "shift"_a = array<float>(points, fit.shift), "aligned_input"_a = input[aligned],
        "aligned_output"_a = output[aligned], "lead"_a = both.lead,
        "held_out_residual_db"_a = both.held_out_residual_db,
        "taps"_a = array<float>(py::ssize_t{2} * tap_count, both.taps).attr("view")("c8"));
}

py::tuple load_tones(const link_settings &link, double noise_var, double ber,
                     double distortion_share, double diversity_share, bool uniform)
{
    const gamp_sim_loading_task task = {link.waveform,
                                        link.shape.get(),
                                        floats(link.taps),
                                        static_cast<size_t>(link.taps.size()),
                                        noise_var,
                                        ber,
                                        distortion_share,
                                        diversity_share,
                                        uniform};
    checked(gamp_bits_per_symbol, &link.waveform);
    array<int> bins(link.waveform.fft_len), bits(link.waveform.fft_len);
    array<float> gains(link.waveform.fft_len);
    const auto guard = lock_fft_planner();
    const size_t count = checked(gamp_sim_load_tones, &task, bins.mutable_data(),
                                 bits.mutable_data(), gains.mutable_data());
    const py::slice candidates(0, static_cast<py::ssize_t>(count), 1);
    return py::make_tuple(bins[candidates], bits[candidates], gains[candidates]);
}

py::tuple to_tuple(const gamp_bench_result &result)
{
    return py::make_tuple(result.seconds_per_symbol, result.seconds_per_pair, result.iterations);
}

struct yardstick {
    handle<gamp_yardstick> core;
};

py::tuple bench_detector(yardstick &self, const link_settings &settings, const std::string &kernels,
                         double ebn0_db, double seconds)
{
    gamp_sim_link_config config = settings.config();
    config.detector.kernels = kernels.c_str();
    gamp_bench_result result{};
    planning(gamp_bench_detector, self.core.get(), &config, ebn0_db, seconds, &result);
    return to_tuple(result);
}

py::tuple bench_iteration(yardstick &self, const std::string &kernels, double seconds)
{
    gamp_bench_result result{};
    planning(gamp_bench_iteration, self.core.get(), kernels.c_str(), seconds, &result);
    return to_tuple(result);
}

py::tuple bench_transmitter(yardstick &self, const gamp_waveform &waveform, const curve &shape,
                            int cp_len, double seconds)
{
    gamp_bench_result result{};
    planning(gamp_bench_transmitter, self.core.get(), &waveform, shape.get(), cp_len, seconds,
             &result);
    return to_tuple(result);
}

py::tuple bench_synchronizer(yardstick &self, const gamp_waveform &waveform, int cp_len,
                             int symbols,
                             const py::array_t<std::complex<float>, py::array::c_style> &samples,
                             double seconds)
{
    const gamp_bench_stream stream = {waveform.domain,
                                      waveform.fft_len,
                                      cp_len,
                                      symbols,
                                      reinterpret_cast<const float *>(samples.data()),
                                      static_cast<size_t>(samples.size())};
    gamp_bench_result result{};
    planning(gamp_bench_synchronizer, self.core.get(), &stream, seconds, &result);
    return to_tuple(result);
}

} // namespace

void bind_sim(py::module_ &module)
{
    py::class_<link_settings>(module, "LinkSettings")
        .def(py::init([](const gamp_waveform &waveform, const curve &shape,
                         const std::string &algorithm, const std::string &channel,
                         const py::object &taps, double sample_rate, int cp_len, int max_iter,
                         bool filtered, bool estimate_noise, int rounds, float level) {
                 return link_settings{
                     waveform,       shape,  algorithm, channel,  as_samples(taps, waveform.domain),
                     sample_rate,    cp_len, max_iter,  filtered, estimate_noise,
                     {rounds, level}};
             }),
             py::keep_alive<1, 2>());
    py::class_<link>(module, "Link")
        .def(py::init(&make_link))
        .def("describe", &describe)
        .def("run", &run);
    py::class_<analog>(module, "Analog")
        .def(py::init([](const gamp_waveform &waveform, const curve &shape, bool filtered,
                         int rounds, float level, uint64_t seed) {
            return analog{waveform,
                          own(gamp_sim_analog_destroy, gamp_sim_analog_create, &waveform,
                              shape.get(), filtered, gamp_peak_rounds{rounds, level}, seed)};
        }))
        .def("papr", &papr)
        .def("amplify", &amplify);
    module.attr("INTERPOLATION") = GAMP_INTERPOLATION;
    module.def("design", &design);
    module.def("linear_ber", py::vectorize(gamp_sim_linear_ber));
    module.def("fit_curve", &fit_curve);
    module.def("load_tones", &load_tones);
    module.attr("MOST_POINTS_WITH_FILTER") = GAMP_MAX_FILTER_FIT_POINTS;
    py::class_<yardstick>(module, "Yardstick")
        .def(py::init([](const gamp_waveform &waveform, int tries) {
            return yardstick{own(gamp_yardstick_destroy, gamp_yardstick_create, waveform.domain,
                                 waveform.fft_len, tries)};
        }))
        .def("time_detector", &bench_detector)
        .def("time_iteration", &bench_iteration)
        .def("time_transmitter", &bench_transmitter)
        .def("time_synchronizer", &bench_synchronizer);
}

} // namespace gr::gamp
