// A block around a C object that turns each symbol into another.
#ifndef INCLUDED_GR_GAMP_SYMBOL_STAGE_H
#define INCLUDED_GR_GAMP_SYMBOL_STAGE_H

#include "shell.h"
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

template <class Interface, class Sample, class Object>
class symbol_stage : public shell<Interface>
{
public:
    using processing = void(Object *, const float *, size_t, float *);
    using remapping = gamp_status(Object *, const gamp_tone_map *, gamp_error *);

    symbol_stage(const std::string &name, int fft_len, processing *process, remapping *remap,
                 handle<Object> object)
        : gr::sync_block(name, stream_of<Sample>(fft_len), stream_of<Sample>(fft_len)),
          d_process(process), d_remap(remap), d_object(std::move(object))
    {
        this->accept_commands({this->tone_map_command()});
    }

    void set_tone_map(const tone_map &map) final
    {
        const auto guard = this->lock();
        checked(d_remap, d_object.get(), map.get());
    }

    int work(int room, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const size_t symbols = this->follow_tone_maps(room, 1);
        const auto guard = this->lock();
        d_process(d_object.get(), input_floats(in), symbols, output_floats(out));
        return static_cast<int>(symbols);
    }

private:
    processing *d_process;
    remapping *d_remap;
    handle<Object> d_object;
};

} // namespace gr::gamp

#endif
