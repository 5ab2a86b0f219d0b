// The predistorter, and what the commands need to calibrate and drive an amplifier.
#include "bindings.h"

#include "sim/calibrate/adc.h"
#include "sim/calibrate/calibrator.h"
#include "sim/drive.h"
#include <gamp/predistorter.h>
#include <gnuradio/gamp/predistorter.h>

namespace gr::gamp
{

namespace
{

// It never changes, so any number of threads may call it.
struct array_predistorter {
    handle<gamp_predistorter> core;
};

// Serves one thread.
struct calibrator {
    handle<gamp_sim_calibrator> core;
};

array_predistorter make_predistorter(const curve &amplifier, float peak, float drive_db)
{
    auto core = own(gamp_predistorter_destroy, gamp_predistorter_create, amplifier.get(), peak);
    checked(gamp_predistorter_set_drive, core.get(), drive_db);
    return {core};
}

py::array predistort(const array_predistorter &self, const py::object &values)
{
    const py::array in = as_samples(values, GAMP_COMPLEX);
    py::array out = new_samples({in.shape(), in.shape() + in.ndim()}, GAMP_COMPLEX);
    released(gamp_predistorter_process, self.core.get(), floats(in), in.size(),
             writable_floats(out));
    return out;
}

py::dict find_drive(const py::object &values, double band, double spacing, double oversampling,
                    const curve &amplifier, float peak, bool predistort, double aclr_db,
                    double sdr_db, double backoff_db)
{
    const py::array samples = as_samples(values, GAMP_COMPLEX);
    const gamp_sim_drive_query query = {floats(samples),
                                        static_cast<size_t>(samples.size()),
                                        band,
                                        spacing,
                                        oversampling,
                                        amplifier.get(),
                                        peak,
                                        predistort,
                                        {aclr_db, sdr_db, backoff_db}};
    gamp_sim_drive d{};
    {
        const py::gil_scoped_release release;
        const auto guard = lock_fft_planner();
        checked(gamp_sim_find_drive, &query, &d);
    }
    return py::dict("is_met"_a = d.is_met, "drive_db"_a = d.drive_db,
                    "aclr_db"_a = d.figures.aclr_db, "backoff_db"_a = d.figures.backoff_db,
                    "spectrum"_a = array<float>(GAMP_DRIVE_BINS, d.spectrum));
}

py::array probe(float peak, float gain_db, float frequency_hz)
{
    const gamp_probe_label label = {peak, gain_db, frequency_hz};
    py::array samples = new_samples({GAMP_PROBE_SAMPLES}, GAMP_COMPLEX);
    checked(gamp_sim_probe, &label, writable_floats(samples));
    return samples;
}

py::dict calibrate(calibrator &self, const py::object &values, bool is_last)
{
    static const std::array verdicts = {"missing", "unfinished", "cut",
                                        "weak",    "overloaded", "learnt"};
    const py::array samples = as_samples(values, GAMP_COMPLEX);
    gamp_sim_calibration c{};
    released(gamp_sim_calibrate, self.core.get(), floats(samples), samples.size(), is_last, &c);
    const auto column = [](const float *points) {
        return std::vector(points, points + GAMP_CALIBRATION_POINTS);
    };
    return py::dict(
        "verdict"_a = verdicts.at(c.verdict), "start"_a = c.start, "carrier"_a = c.carrier,
        "clock_error"_a = c.clock_error, "is_inverted"_a = c.is_inverted,
        "used_share"_a = c.used_share, "snr_db"_a = c.snr_db, "error_db"_a = c.error_db,
        "lacking_db"_a = c.lacking_db, "peak"_a = c.label.peak, "gain_db"_a = c.label.gain_db,
        "frequency_hz"_a = c.label.frequency_hz, "raise_db"_a = c.raise_db,
        "points"_a = py::make_tuple(column(c.input), column(c.output), column(c.phase)));
}

const char *adc_state(const py::object &values)
{
    static const std::array states = {"fine", "clipped", "coarse"};
    const py::array samples = as_samples(values, GAMP_COMPLEX);
    return states.at(gamp_sim_adc_state(floats(samples), samples.size()));
}

} // namespace

void bind_amplifier(py::module_ &module, py::module_ &arrays, py::module_ &sim)
{
    block_class<predistorter>(module, "predistorter",
                              "The inverse of an amplifier's curve, behind a gain of drive_db. Run "
                              "it at four times the signal's bandwidth or more.")
        .def(factory(&predistorter::make), "curve"_a, "peak"_a = 0.8, "drive_db"_a = 0.0)
        .def("set_drive_db", &predistorter::set_drive_db, "drive_db"_a, without_gil());
    py::class_<array_predistorter>(arrays, "Predistorter")
        .def(factory(&make_predistorter))
        .def("__call__", &predistort);
    py::class_<calibrator>(sim, "Calibrator")
        .def(py::init([](double centre) {
            return calibrator{own(gamp_sim_calibrator_destroy, gamp_sim_calibrator_create, centre)};
        }))
        .def("__call__", &calibrate);
    sim.attr("PROBE_SAMPLES") = GAMP_PROBE_SAMPLES;
    sim.def("probe", &probe);
    sim.def("adc_state", &adc_state);
    sim.def("find_drive", &find_drive);
}

} // namespace gr::gamp
