#include <gnuradio/gamp/tone_filter.h>

#include "shell.h"
#include <gamp/tone_filter.h>

namespace gr::gamp
{

template <class Sample>
class tone_filter_impl : public tone_filter_blk<Sample>
{
public:
    tone_filter_impl(handle<gamp_tone_filter> filter, int fft_len)
        : gr::sync_block("tone_filter", stream_of<Sample>(fft_len), stream_of<Sample>(fft_len)),
          d_filter(std::move(filter))
    {
    }

    int work(int symbols, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        gamp_tone_filter_process(d_filter.get(), input_floats(in), symbols, output_floats(out));
        return symbols;
    }

private:
    handle<gamp_tone_filter> d_filter;
};

template <class Sample>
typename tone_filter_blk<Sample>::sptr
tone_filter_blk<Sample>::make(int fft_len, int tones, int oversampling, int first_tone)
{
    const gamp_waveform waveform =
        make_waveform(domain_of<Sample>, fft_len, 4, false, tones, oversampling, first_tone);
    return gnuradio::make_block_sptr<tone_filter_impl<Sample>>(
        own(gamp_tone_filter_destroy, gamp_tone_filter_create, &waveform), fft_len);
}

template class tone_filter_blk<float>;
template class tone_filter_blk<gr_complex>;

} // namespace gr::gamp
