// A block around gamp_converter. Only the commands' bindings compile it, so that programs that link
// the other blocks need not have libsoxr.
#ifndef INCLUDED_GR_GAMP_RESAMPLER_H
#define INCLUDED_GR_GAMP_RESAMPLER_H

#include "convert/converter.h"
#include "draining_shell.h"

namespace gr::gamp
{

class resampler_block : virtual public gr::block
{
};

template <class Sample>
class resampler : public draining_shell<resampler_block, Sample, Sample>
{
public:
    explicit resampler(const gamp_conversion &conversion)
        : gr::block("resampler", stream_of<Sample>(), stream_of<Sample>()),
          d_core(own(gamp_converter_destroy, gamp_converter_create, &conversion))
    {
        this->set_relative_rate(conversion.out_rate / conversion.in_rate);
    }

private:
    size_t take(const Sample *items, size_t count) override
    {
        constexpr size_t width = domain_of<Sample>;
        const auto *values = reinterpret_cast<const float *>(items);
        // The converter overwrites its input, which other blocks may be reading too.
        d_in.resize(std::max(d_in.size(), width * (count + 1)));
        std::copy_n(values, width * count, d_in.begin());
        d_out.resize(std::max(d_out.size(), width * gamp_converter_room(d_core.get(), count)));
        this->give(d_out.data(), gamp_converter_process(d_core.get(), items ? d_in.data() : nullptr,
                                                        count, d_out.data()));
        return count;
    }

    const handle<gamp_converter> d_core;
    std::vector<float> d_in, d_out;
};

} // namespace gr::gamp

#endif
