#include <gnuradio/gamp/clipper.h>

#include "shell.h"

namespace gr::gamp
{

template <class Sample>
class clipper_impl : public shell<clipper_blk<Sample>>
{
public:
    clipper_impl(curve threshold, int vlen)
        : gr::sync_block(domain_of<Sample> == GAMP_REAL ? "clipper" : "limiter",
                         stream_of<Sample>(vlen), stream_of<Sample>(vlen)),
          d_curve(std::move(threshold)), d_vlen(vlen)
    {
        checked(gamp_curve_check, d_curve.get(), domain_of<Sample>);
        this->accept_commands(
            {{"curve", [this](const pmt::pmt_t &value) { set_threshold(to_curve(value)); }},
             {"threshold", [this](const pmt::pmt_t &value) { set_threshold(to_number(value)); }}});
    }

    void set_threshold(const curve &threshold) final
    {
        checked(gamp_curve_check, threshold.get(), domain_of<Sample>);
        const auto guard = this->lock();
        d_curve = threshold;
    }

    int work(int items, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const auto guard = this->lock();
        gamp_curve_apply(d_curve.get(), domain_of<Sample>, input_floats(in), items * d_vlen,
                         output_floats(out));
        return items;
    }

private:
    curve d_curve;
    const size_t d_vlen;
};

template <class Sample>
typename clipper_blk<Sample>::sptr clipper_blk<Sample>::make(const curve &threshold, int vlen)
{
    check_range("vlen", vlen, 1, 1 << 20);
    return gnuradio::make_block_sptr<clipper_impl<Sample>>(threshold, vlen);
}

template class clipper_blk<float>;
template class clipper_blk<gr_complex>;

} // namespace gr::gamp
