// The two blocks that take the paper's symbols through a radio.
#include "bindings.h"

#include <gnuradio/gamp/training.h>

namespace gr::gamp
{

namespace
{

template <class Block>
auto bind_training_block(py::module_ &module, const std::string &name, const char *text)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module,
                                                                                 name.c_str(), text)
        .def(factory(&Block::make), "fft_len"_a, "cp_len"_a, "symbols"_a = 8);
}

template <class Sample>
void bind_training_blocks(py::module_ &module, const std::string &suffix)
{
    using block = synchronizer_blk<Sample>;
    bind_training_block<training_insert_blk<Sample>>(
        module, "training_insert" + suffix,
        "Samples from cp_insert to complex samples for a radio, two for each, with training.");
    bind_training_block<block>(module, "synchronizer" + suffix,
                               "A radio's samples to whole symbols for cp_remove.")
        .def("groups", &block::groups)
        .def("acquisitions", &block::acquisitions, "Groups that came first, or after a loss.")
        .def("snr_db", &block::snr_db, "Of the latest group.")
        .def("frequency_offset", &block::frequency_offset, "In cycles per sample of the radio.")
        .def("clock_offset_ppm", &block::clock_offset_ppm);
}

} // namespace

void bind_training(py::module_ &module)
{
    bind_training_blocks<float>(module, "");
    bind_training_blocks<gr_complex>(module, "_c");
}

} // namespace gr::gamp
