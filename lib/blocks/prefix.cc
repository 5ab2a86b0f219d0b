#include <gnuradio/gamp/prefix.h>

#include "shell.h"
#include <gamp/prefix.h>

namespace gr::gamp
{

template <class Sample>
class cp_insert_impl : public shell<cp_insert_blk<Sample>>
{
public:
    cp_insert_impl(handle<gamp_prefix> prefix, int fft_len, int cp_len)
        : gr::sync_interpolator("cp_insert", stream_of<Sample>(fft_len), stream_of<Sample>(),
                                fft_len + cp_len),
          d_prefix(std::move(prefix))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    int work(int samples, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const size_t symbols = samples / this->interpolation();
        gamp_prefix_insert(d_prefix.get(), input_floats(in), symbols, output_floats(out));
        this->forward_tags(symbols, 1, this->interpolation());
        return samples;
    }

private:
    handle<gamp_prefix> d_prefix;
};

template <class Sample>
class cp_remove_impl : public shell<cp_remove_blk<Sample>>
{
public:
    cp_remove_impl(handle<gamp_prefix> prefix, int fft_len, int cp_len)
        : gr::sync_decimator("cp_remove", stream_of<Sample>(), stream_of<Sample>(fft_len),
                             fft_len + cp_len),
          d_prefix(std::move(prefix))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    int work(int symbols, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        gamp_prefix_remove(d_prefix.get(), input_floats(in), symbols, output_floats(out));
        this->forward_tags(symbols, this->decimation(), 1);
        return symbols;
    }

private:
    handle<gamp_prefix> d_prefix;
};

template <class Sample>
typename cp_insert_blk<Sample>::sptr cp_insert_blk<Sample>::make(int fft_len, int cp_len)
{
    return gnuradio::make_block_sptr<cp_insert_impl<Sample>>(
        own(gamp_prefix_destroy, gamp_prefix_create, domain_of<Sample>, fft_len, cp_len), fft_len,
        cp_len);
}

template <class Sample>
typename cp_remove_blk<Sample>::sptr cp_remove_blk<Sample>::make(int fft_len, int cp_len)
{
    return gnuradio::make_block_sptr<cp_remove_impl<Sample>>(
        own(gamp_prefix_destroy, gamp_prefix_create, domain_of<Sample>, fft_len, cp_len), fft_len,
        cp_len);
}

template class cp_insert_blk<float>;
template class cp_insert_blk<gr_complex>;
template class cp_remove_blk<float>;
template class cp_remove_blk<gr_complex>;

} // namespace gr::gamp
