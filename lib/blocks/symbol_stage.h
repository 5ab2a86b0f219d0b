// A block around a C object that turns each symbol into another.
#ifndef INCLUDED_GR_GAMP_SYMBOL_STAGE_H
#define INCLUDED_GR_GAMP_SYMBOL_STAGE_H

#include "shell.h"
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

template <class Interface, class Sample, class Object>
class symbol_stage : public Interface
{
public:
    using processing = void(Object *, const float *, size_t, float *);

    symbol_stage(const std::string &name, int fft_len, processing *process, handle<Object> object)
        : gr::sync_block(name, stream_of<Sample>(fft_len), stream_of<Sample>(fft_len)),
          d_process(process), d_object(std::move(object))
    {
    }

    int work(int symbols, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        d_process(d_object.get(), input_floats(in), symbols, output_floats(out));
        return symbols;
    }

private:
    processing *d_process;
    handle<Object> d_object;
};

} // namespace gr::gamp

#endif
