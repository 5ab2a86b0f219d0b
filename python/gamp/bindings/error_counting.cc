#include "bindings.h"

#include <gamp/error_counter.h>
#include <gamp/prbs.h>
#include <gnuradio/gamp/error_counter.h>
#include <gnuradio/gamp/prbs_source.h>

namespace gr::gamp
{

namespace
{

array<uint8_t> first_bits(py::ssize_t count)
{
    array<uint8_t> bits(count);
    released(gamp_prbs_generate, own(gamp_prbs_destroy, gamp_prbs_create).get(),
             bits.mutable_data(), count);
    return bits;
}

class array_counter
{
public:
    // Calls take turns, and let other Python threads run.
    template <class Function, class... Arguments>
    auto call(Function *function, Arguments... arguments)
    {
        const py::gil_scoped_release release;
        const std::lock_guard guard(d_mutex);
        return function(d_counter.get(), arguments...);
    }

private:
    std::mutex d_mutex;
    handle<gamp_error_counter> d_counter =
        own(gamp_error_counter_destroy, gamp_error_counter_create);
};

} // namespace

void bind_error_counting(py::module_ &module, py::module_ &arrays)
{
    block_class<prbs_source>(module, "prbs_source", "Known bits, one per byte, without end.")
        .def(factory(&prbs_source::make));
    py::class_<error_counter, gr::block, gr::basic_block, std::shared_ptr<error_counter>>(
        module, "error_counter", "Counts the errors in a prbs_source's bits.")
        .def(factory(&error_counter::make))
        .def("bits", &error_counter::bits, without_gil(), "Those compared.")
        .def("errors", &error_counter::errors, without_gil())
        .def("ber", &error_counter::ber, without_gil(), "NaN while no bit has been compared.")
        .def("relocks", &error_counter::relocks, without_gil(), "Jumps followed.")
        .def("uncompared", &error_counter::uncompared, without_gil(), "Bits before the first lock.")
        .def("reset", &error_counter::reset, without_gil(), "Zeroes the counts; keeps the lock.");

    arrays.def("prbs", &first_bits);
    py::class_<gamp_error_counts>(arrays, "ErrorCounts")
        .def_readonly("bits", &gamp_error_counts::bits)
        .def_readonly("errors", &gamp_error_counts::errors)
        .def_readonly("relocks", &gamp_error_counts::relocks)
        .def_readonly("uncompared", &gamp_error_counts::uncompared);
    py::class_<array_counter>(arrays, "ErrorCounter")
        .def(py::init())
        .def("__call__",
             [](array_counter &self, const array<uint8_t> &bits) {
                 self.call(gamp_error_counter_process, bits.data(), bits.size());
             })
        .def("counts", [](array_counter &self) { return self.call(gamp_error_counter_counts); })
        .def("ber", [](array_counter &self) { return self.call(gamp_error_counter_ber); })
        .def("reset", [](array_counter &self) { self.call(gamp_error_counter_reset); });
}

} // namespace gr::gamp
