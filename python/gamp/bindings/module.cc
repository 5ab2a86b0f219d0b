#include "bindings.h"

PYBIND11_MODULE(gamp_python, module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes
    module.attr("__version__") = gamp_version();
    module.def(
        "kernel_sets",
        [] {
            std::vector<std::string> names;
            while (const char *name = gamp_kernel_set_name(names.size()))
                names.emplace_back(name);
            return names;
        },
        "The kernel sets this CPU can run, fastest first.");
    gr::gamp::bind_curve(module);
    gr::gamp::bind_code(module);
    gr::gamp::bind_tone_map(module);
    gr::gamp::bind_blocks(module);
    gr::gamp::bind_training(module);
    py::module_ arrays = module.def_submodule("arrays"), sim = module.def_submodule("sim");
    gr::gamp::bind_arrays(arrays);
    gr::gamp::bind_error_counting(module, arrays);
    gr::gamp::bind_modem(module, arrays);
    gr::gamp::bind_amplifier(module, arrays, sim);
    gr::gamp::bind_sim(sim);
    py::module_ streams = module.def_submodule("streams");
    gr::gamp::bind_streams(streams);
}
