// The core on NumPy arrays. gamp.arrays wraps these classes with names and defaults.
#include "bindings.h"

#include "blocks/learnt.h"
#include <gamp/detector.h>
#include <gamp/mapper.h>
#include <gamp/peak_reducer.h>
#include <gamp/tone_filter.h>
#include <mutex>

namespace gr::gamp
{

namespace
{

bool is_complex(const py::object &values)
{
    return py::module_::import("numpy").attr("iscomplexobj")(values).cast<bool>();
}

py::ssize_t count_blocks(const py::array &values, py::ssize_t per_block, const char *unit)
{
    if (values.size() % per_block != 0)
        throw std::invalid_argument("there are " + std::to_string(values.size()) + " " + unit +
                                    "; that must be a multiple of " + std::to_string(per_block));
    return values.size() / per_block;
}

template <class Object>
struct processor {
    processor(const gamp_waveform &shape, handle<Object> core)
        : waveform(shape), bits(block_bits(shape)), object(std::move(core))
    {
    }

    template <class Function, class... Arguments>
    void run(Function function, Arguments... arguments)
    {
        const py::gil_scoped_release release;
        const std::lock_guard guard(mutex);
        function(object.get(), arguments...);
    }

    template <class Function, class... Arguments>
    void change(Function *setter, Arguments... arguments)
    {
        run([&](Object *target) { checked(setter, target, arguments...); });
    }

    const gamp_waveform waveform; // its tone map may be gone
    const py::ssize_t bits;       // of a codeword's message, or of an uncoded symbol
    const handle<Object> object;
    std::mutex mutex;
};

template <class Object, class... Arguments>
auto make_processor(const gamp_waveform &waveform, void (*destroy)(Object *),
                    Arguments... arguments)
{
    return std::make_unique<processor<Object>>(waveform, own(destroy, arguments...));
}

template <class Object, gamp_status (*set)(Object *, const gamp_tone_map *, gamp_error *)>
void set_tone_map(processor<Object> &self, const tone_map &map)
{
    self.change(set, map.get());
}

py::array apply_curve(const curve &self, const py::object &values)
{
    const gamp_domain domain = is_complex(values) ? GAMP_COMPLEX : GAMP_REAL;
    checked(gamp_curve_check, self.get(), domain);
    const py::array in = as_samples(values, domain);
    py::array out = new_samples({in.shape(), in.shape() + in.ndim()}, domain);
    released(gamp_curve_apply, self.get(), domain, floats(in), in.size(), writable_floats(out));
    return out;
}

py::array map_bits(processor<gamp_mapper> &self, const array<uint8_t> &bits)
{
    const py::ssize_t symbols =
        count_blocks(bits, self.bits, "bits") * self.waveform.codeword_symbols;
    py::array out = new_samples({symbols, self.waveform.fft_len}, self.waveform.domain);
    self.run(gamp_mapper_process, bits.data(), symbols, writable_floats(out));
    return out;
}

template <class Object, void (*process)(Object *, const float *, size_t, float *)>
py::array transform_symbols(processor<Object> &self, const py::object &values)
{
    const py::array in = as_samples(values, self.waveform.domain);
    const py::ssize_t symbols = count_blocks(in, self.waveform.fft_len, "samples");
    py::array out = new_samples({symbols, self.waveform.fft_len}, self.waveform.domain);
    self.run(process, floats(in), symbols, writable_floats(out));
    return out;
}

auto make_detector(const gamp_waveform &waveform, const curve &threshold, float noise_var,
                   const std::string &algorithm, const py::object &taps, int max_iter, int threads,
                   bool filtered, bool track_gain)
{
    const py::array response = as_samples(taps, waveform.domain);
    const gamp_detector_config config =
        make_detector_config(algorithm, floats(response), response.size(), max_iter, filtered,
                             noise_var, track_gain, threads);
    return make_processor(waveform, gamp_detector_destroy, gamp_detector_create, &waveform,
                          threshold.get(), &config);
}

py::tuple detect(processor<gamp_detector> &self, const py::object &values, bool soft)
{
    const py::array in = as_samples(values, self.waveform.domain);
    const py::ssize_t symbols = self.waveform.codeword_symbols;
    const py::ssize_t blocks = count_blocks(in, symbols * self.waveform.fft_len, "samples");
    array<uint8_t> bits({blocks, self.bits});
    array<float> llrs({soft ? blocks : 0, self.bits});
    array<gamp_symbol_report> reports(blocks);
    self.run(gamp_detector_process, floats(in), blocks * symbols, bits.mutable_data(),
             soft ? llrs.mutable_data() : nullptr, reports.mutable_data());
    return py::make_tuple(bits, llrs, reports);
}

void set_taps(processor<gamp_detector> &self, const py::object &taps)
{
    const py::array response = as_samples(taps, self.waveform.domain);
    self.change(gamp_detector_set_taps, floats(response), response.size());
}

// Only as many are set as there are tones.
py::array last_tones(processor<gamp_detector> &self)
{
    py::array tones = new_samples({self.waveform.fft_len}, GAMP_COMPLEX);
    self.run(gamp_detector_last_tones, writable_floats(tones));
    return tones;
}

py::tuple learn(processor<gamp_learner> &self, const py::object &values, const array<uint8_t> &bits,
                float drive_db)
{
    const gamp_domain domain = self.waveform.domain;
    const py::array in = as_samples(values, domain);
    const py::ssize_t symbols = self.waveform.codeword_symbols;
    const py::ssize_t blocks = count_blocks(in, symbols * self.waveform.fft_len, "samples");
    if (bits.size() != blocks * self.bits)
        throw std::invalid_argument("there are " + std::to_string(bits.size()) +
                                    " bits; these samples carry " +
                                    std::to_string(blocks * self.bits));
    py::array taps = new_samples({self.waveform.fft_len}, domain);
    float *response = writable_floats(taps);
    learnt_table table;
    const auto work = [&](gamp_learner *learner) {
        checked(gamp_learner_set_drive, learner, drive_db);
        gamp_learner_process(learner, floats(in), bits.data(), blocks * symbols);
        gamp_learner_taps(learner, response);
        table = table_of(learner, domain);
    };
    self.run(work);
    return py::make_tuple(curve::table(table.input, table.output, table.phase), taps);
}

// One number, or any sequence of them.
std::vector<int> whole_numbers(const py::object &given, const std::string &name)
{
    const array<double> values(as_samples(given, GAMP_REAL));
    for (py::ssize_t i = 0; i < values.size(); i++) {
        const double value = values.data()[i];
        if (!(std::abs(value) < 1e9) || value != std::floor(value))
            throw std::invalid_argument(
                py::str("{}[{}] is {:g}; it must be a whole number").format(name, i, value));
    }
    return {values.data(), values.data() + values.size()};
}

tone_map::values complex_numbers(const py::object &given)
{
    const array<std::complex<float>> values(given);
    return {values.data(), values.data() + values.size()};
}

} // namespace

py::array as_samples(const py::object &values, gamp_domain domain)
{
    if (domain == GAMP_COMPLEX)
        return array<std::complex<float>>(values);
    if (is_complex(values))
        throw std::invalid_argument("the values are complex; a real waveform needs real ones");
    return array<float>(values);
}

py::array new_samples(const std::vector<py::ssize_t> &shape, gamp_domain domain)
{
    return {py::dtype(domain == GAMP_REAL ? "float32" : "complex64"), shape};
}

void bind_curve(py::module_ &module)
{
    py::class_<curve>(module, "curve",
                      "A nonlinearity, accepted wherever a threshold is. Call it on an array to "
                      "apply it; complex samples keep their phase, except for AM/PM.")
        .def(py::init<double>(), "threshold"_a)
        .def_static("rails", &curve::rails, "low"_a, "high"_a, "Clips real samples to [low, high].")
        .def_static("table", &curve::table, "input"_a, "output"_a, "phase"_a = std::vector<float>(),
                    "Piecewise linear, flat beyond its ends; phase is AM/PM in radians.")
        .def_static("rapp", &curve::rapp, "saturation"_a, "smoothness"_a = 2.0f,
                    "A solid-state amplifier.")
        .def_static("saleh", &curve::saleh, "saturation"_a, "phase"_a = 0.3858f,
                    "A travelling-wave tube that shifts by `phase` radians at its peak.")
        .def_static("preset", &curve::preset, "name"_a, "An optimised curve, such as 'fold'.")
        .def("driven", &curve::driven, "drive_db"_a, "The same curve behind a gain.")
        .def("__call__", &apply_curve, "samples"_a)
        .def("__repr__", [](const curve &) { return "<curve>"; }); // Companion shows it
}

void bind_code(py::module_ &module)
{
    py::class_<ldpc>(module, "ldpc",
                     "A code whose codeword fills `symbols` symbols, at a rate from 1/5 to 15/16. "
                     "Give it to the mapper and the detector as `code`.")
        .def(py::init<int, int>(), "message_bits"_a, "symbols"_a = 1)
        .def_property_readonly("message_bits", &ldpc::message_bits)
        .def_property_readonly("symbols", &ldpc::symbols)
        .def("__repr__", [](const ldpc &self) {
            return py::str("ldpc({}, {})").format(self.message_bits(), self.symbols());
        });
}

void bind_tone_map(py::module_ &module)
{
    py::class_<tone_map>(module, "tone_map",
                         "Signed FFT bins in the order in which bits fill them; 1 to 12 bits for "
                         "all or for each; a complex gain each; and pilots.")
        .def(py::init([](const py::object &bins, const py::object &bits, const py::object &gains,
                         const py::object &pilot_bins, const py::object &pilot_values) {
                 return tone_map(whole_numbers(bins, "bins"), whole_numbers(bits, "bits"),
                                 complex_numbers(gains), whole_numbers(pilot_bins, "pilot_bins"),
                                 complex_numbers(pilot_values));
             }),
             "bins"_a, "bits"_a, "gains"_a = py::list(), "pilot_bins"_a = py::list(),
             "pilot_values"_a = py::list())
        .def_property_readonly("bins", &tone_map::bins)
        .def_property_readonly("bits", &tone_map::bits)
        .def_property_readonly("gains", &tone_map::gains)
        .def_property_readonly("pilot_bins", &tone_map::pilot_bins)
        .def_property_readonly("pilot_values", &tone_map::pilot_values)
        .def("to_pmt", &tone_map::to_pmt, "The value for a message or a tag 'tone_map'.")
        .def("__repr__", [](const tone_map &self) {
            return py::str("<tone_map of {} tones and {} pilots>")
                .format(self.bins().size(), self.pilot_bins().size());
        });
}

void bind_arrays(py::module_ &module)
{
    PYBIND11_NUMPY_DTYPE(gamp_symbol_report, iterations, converged, residual, noise_var, gain);

    py::class_<gamp_waveform>(module, "Waveform")
        .def(py::init([](bool complex, int fft_len, std::optional<int> qam, bool whiten, int tones,
                         int oversampling, int first_tone, const std::optional<ldpc> &code,
                         const tone_map *map) {
                 gamp_waveform waveform =
                     make_waveform(complex ? GAMP_COMPLEX : GAMP_REAL, fft_len, qam.value_or(0),
                                   whiten, tones, oversampling, first_tone, code);
                 waveform.tone_map = map ? map->get() : nullptr;
                 return waveform;
             }),
             "complex"_a, "fft_len"_a, "qam"_a, "whiten"_a, "tones"_a, "oversampling"_a,
             "first_tone"_a, "code"_a = py::none(), "tone_map"_a = py::none(),
             py::keep_alive<1, 10>())
        .def("bits_per_symbol",
             [](const gamp_waveform &self) { return checked(gamp_bits_per_symbol, &self); });

    py::class_<processor<gamp_mapper>>(module, "Mapper")
        .def(py::init([](const gamp_waveform &waveform) {
            return make_processor(waveform, gamp_mapper_destroy, gamp_mapper_create, &waveform);
        }))
        .def("set_tone_map", &set_tone_map<gamp_mapper, gamp_mapper_set_tone_map>)
        .def("__call__", &map_bits);

    py::class_<processor<gamp_tone_filter>>(module, "ToneFilter")
        .def(py::init([](const gamp_waveform &waveform) {
            return make_processor(waveform, gamp_tone_filter_destroy, gamp_tone_filter_create,
                                  &waveform);
        }))
        .def("set_tone_map", &set_tone_map<gamp_tone_filter, gamp_tone_filter_set_tone_map>)
        .def("__call__", &transform_symbols<gamp_tone_filter, gamp_tone_filter_process>);

    py::class_<processor<gamp_peak_reducer>>(module, "PeakReducer")
        .def(py::init([](const gamp_waveform &waveform, int rounds, float level) {
            return make_processor(waveform, gamp_peak_reducer_destroy, gamp_peak_reducer_create,
                                  &waveform, rounds, level);
        }))
        .def("set_tone_map", &set_tone_map<gamp_peak_reducer, gamp_peak_reducer_set_tone_map>)
        .def("__call__", &transform_symbols<gamp_peak_reducer, gamp_peak_reducer_process>);

    py::class_<processor<gamp_detector>>(module, "Detector")
        .def(py::init(&make_detector))
        .def("set_bin_noise",
             [](processor<gamp_detector> &self, const array<float> &variances, bool learn) {
                 checked(gamp_detector_set_bin_noise, self.object.get(), variances.data(),
                         variances.size());
                 gamp_detector_learn_bin_noise(self.object.get(), learn);
             })
        .def("set_tone_map", &set_tone_map<gamp_detector, gamp_detector_set_tone_map>)
        .def("set_threshold",
             [](processor<gamp_detector> &self, const curve &threshold) {
                 self.change(gamp_detector_set_curve, threshold.get());
             })
        .def("set_taps", &set_taps)
        .def("last_tones", &last_tones)
        .def("__call__", &detect);

    py::class_<processor<gamp_learner>>(module, "Learner")
        .def(py::init([](const gamp_waveform &waveform, int taps, float memory, bool filtered) {
            return std::make_unique<processor<gamp_learner>>(
                waveform, make_learner(waveform, taps, memory, filtered));
        }))
        .def("set_tone_map", &set_tone_map<gamp_learner, gamp_learner_set_tone_map>)
        .def("__call__", &learn);
}

} // namespace gr::gamp
