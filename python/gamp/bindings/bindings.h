#ifndef INCLUDED_GR_GAMP_BINDINGS_H
#define INCLUDED_GR_GAMP_BINDINGS_H

#include "blocks/handle.h"
#include <gnuradio/gamp/curve.h>
#include <gnuradio/sync_block.h>
#include <optional>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

// Lets any number stand for a curve. py::implicitly_convertible would do that too, but would
// replace the message about a bad threshold with one about argument types.
template <>
class pybind11::detail::type_caster<gr::gamp::curve> : public type_caster_base<gr::gamp::curve>
{
public:
    bool load(handle source, bool convert)
    {
        make_caster<double> number;
        if (source.is_none() || !number.load(source, true))
            return !source.is_none() && type_caster_base::load(source, convert);
        value = &d_clipper.emplace(cast_op<double>(number));
        return true;
    }

private:
    std::optional<gr::gamp::curve> d_clipper;
};

namespace gr::gamp
{

// Whatever waits for a lock or computes lets other Python threads run.
using without_gil = py::call_guard<py::gil_scoped_release>;

template <class Function, class... Arguments>
auto released(Function function, Arguments... arguments)
{
    const py::gil_scoped_release release;
    return function(arguments...);
}

// A constructor that lets other Python threads run: planning an FFT can take seconds.
template <class Result, class... Arguments>
auto factory(Result (*make)(Arguments...))
{
    return py::init([make](Arguments... arguments) {
        const py::gil_scoped_release release;
        return make(arguments...);
    });
}

template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Item>
using array = py::array_t<Item, py::array::c_style | py::array::forcecast>;

// float32, or complex64 for GAMP_COMPLEX. Complex values are refused where real ones are due.
py::array as_samples(const py::object &values, gamp_domain domain);
py::array new_samples(const std::vector<py::ssize_t> &shape, gamp_domain domain);

inline const float *floats(const py::array &samples)
{
    return static_cast<const float *>(samples.data());
}

inline float *writable_floats(py::array &samples)
{
    return static_cast<float *>(samples.mutable_data());
}

void bind_curve(py::module_ &module);
void bind_code(py::module_ &module);
void bind_tone_map(py::module_ &module);
void bind_blocks(py::module_ &module);
void bind_training(py::module_ &module);
void bind_arrays(py::module_ &module);
void bind_error_counting(py::module_ &module, py::module_ &arrays);
void bind_modem(py::module_ &module, py::module_ &arrays);
void bind_amplifier(py::module_ &module, py::module_ &arrays, py::module_ &sim);
void bind_sim(py::module_ &module);
void bind_streams(py::module_ &module);

} // namespace gr::gamp

#endif
