// What the commands do to streams of samples besides decoding them. Not public.
#include "bindings.h"

#include "blocks/burst_source.h"
#include "blocks/modem.h"
#include "blocks/pacer.h"
#include "blocks/resampler.h"
#include "convert/level_meter.h"
#include "sim/survey.h"

namespace gr::gamp
{

namespace
{

// Serves one thread.
struct converter {
    gamp_domain domain;
    handle<gamp_converter> core;
};

gamp_domain domain_for(bool complex)
{
    return complex ? GAMP_COMPLEX : GAMP_REAL;
}

// None ends the stream.
py::object convert(converter &self, const py::object &values)
{
    py::array in = as_samples(values.is_none() ? py::list() : values, self.domain).attr("copy")();
    const auto room = static_cast<py::ssize_t>(gamp_converter_room(self.core.get(), in.size()));
    py::array out = new_samples({room}, self.domain);
    const size_t made =
        released(gamp_converter_process, self.core.get(),
                 values.is_none() ? nullptr : writable_floats(in), in.size(), writable_floats(out));
    return out[py::slice(0, static_cast<py::ssize_t>(made), 1)];
}

std::shared_ptr<resampler_block> make_resampler(bool complex, double in_rate, double out_rate,
                                                double in_offset, double out_offset, double highest)
{
    const gamp_conversion conversion = {domain_for(complex), in_rate,    out_rate,
                                        in_offset,           out_offset, highest};
    if (complex)
        return gnuradio::make_block_sptr<resampler<gr_complex>>(conversion);
    return gnuradio::make_block_sptr<resampler<float>>(conversion);
}

void bind_pacing(py::module_ &module)
{
    module.attr("PACE_TOLERANCE") = GAMP_PACE_TOLERANCE;
    py::class_<gamp_pace>(module, "Pace")
        .def(py::init([](double rate, double depth, double slack) {
            return gamp_pace{rate, depth, slack, 0, 0, 0, false, 0};
        }))
        .def("room", &gamp_pace_room)
        .def("wrote", &gamp_pace_wrote)
        .def_readonly("underruns", &gamp_pace::underruns);
    block_class<pacer>(module, "pacer")
        .def(py::init([](bool complex, const gamp_pace &pace) {
            return gnuradio::make_block_sptr<pacer>(domain_for(complex), pace);
        }))
        .def("underruns", &pacer::underruns);
}

py::dict survey(const py::object &values, bool complex)
{
    const py::array samples = as_samples(values, domain_for(complex));
    gamp_sim_survey s{};
    {
        const auto guard = lock_fft_planner();
        checked(gamp_sim_survey_samples, floats(samples), samples.size(), domain_for(complex), &s);
    }
    return py::dict("spectrum"_a = array<float>(GAMP_SURVEY_BINS, s.spectrum), "power"_a = s.power,
                    "kurtosis"_a = s.kurtosis, "clipped_share"_a = s.clipped_share,
                    "band_low"_a = s.band_low, "band_high"_a = s.band_high,
                    "band_snr"_a = s.band_snr, "shoulder"_a = s.shoulder,
                    "line_frequency"_a = s.line_frequency, "line_share"_a = s.line_share);
}

py::dict survey_repeats(const py::object &values, const std::string &preset, int format)
{
    const py::array samples = as_samples(values, preset_domain(preset));
    gamp_sim_repeats r{};
    {
        const auto guard = lock_fft_planner();
        checked(gamp_sim_survey_repeats, floats(samples), samples.size(), preset.c_str(), format,
                &r);
    }
    return py::dict("symbols"_a = r.symbols, "symbol_share"_a = r.symbol_share,
                    "jitter"_a = r.jitter, "prefix_snr"_a = r.prefix_snr, "prefix"_a = r.prefix,
                    "echo_delay"_a = r.echo_delay, "echo_power"_a = r.echo_power);
}

py::dict survey_frame(const py::object &heard_values, const py::object &sent_values,
                      const std::string &preset, int format, double carrier)
{
    const py::array heard = as_samples(heard_values, preset_domain(preset));
    const py::array sent = as_samples(sent_values, preset_domain(preset));
    gamp_sim_frame_survey s{};
    {
        const auto guard = lock_fft_planner();
        checked(gamp_sim_survey_frame, floats(heard), floats(sent),
                std::min(heard.size(), sent.size()), preset.c_str(), format, carrier, &s);
    }
    return py::dict("snr"_a = s.snr, "prefix_snr"_a = s.prefix_snr, "kurtosis"_a = s.kurtosis,
                    "distortion"_a = s.distortion, "missing"_a = s.missing);
}

} // namespace

void bind_streams(py::module_ &module)
{
    py::class_<converter>(module, "Converter")
        .def(py::init([](bool complex, double in_rate, double out_rate, double in_offset,
                         double out_offset, double highest) {
            const gamp_conversion conversion = {domain_for(complex), in_rate,    out_rate,
                                                in_offset,           out_offset, highest};
            return converter{conversion.domain,
                             own(gamp_converter_destroy, gamp_converter_create, &conversion)};
        }))
        .def("__call__", &convert);
    py::class_<resampler_block, gr::block, gr::basic_block, std::shared_ptr<resampler_block>>(
        module, "resampler")
        .def(py::init(&make_resampler));
    block_class<burst_source>(module, "burst_source")
        .def(py::init([] { return gnuradio::make_block_sptr<burst_source>(); }))
        .def("play",
             [](burst_source &self, const array<gr_complex> &burst) {
                 self.play({burst.data(), burst.data() + burst.size()});
             })
        .def("packets", &burst_source::packets);
    bind_pacing(module);
    py::class_<gamp_level_meter>(module, "LevelMeter")
        .def(py::init([](double rate) {
            return gamp_level_meter{rate, 0.0, 0.0};
        }))
        .def("has_risen",
             [](gamp_level_meter &self, const array<float> &samples) {
                 return gamp_level_meter_has_risen(&self, samples.data(), samples.size());
             })
        .def("forget_recent", &gamp_level_meter_forget_recent);
    module.def("survey", &survey);
    module.def("survey_repeats", &survey_repeats);
    module.def("survey_frame", &survey_frame);
}

} // namespace gr::gamp
