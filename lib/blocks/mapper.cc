#include <gnuradio/gamp/mapper.h>

#include "shell.h"
#include <gamp/mapper.h>

namespace gr::gamp
{

template <class Sample>
class mapper_impl : public fractional_shell<mapper_blk<Sample>>
{
public:
    explicit mapper_impl(const gamp_waveform &waveform)
        : gr::sync_decimator(domain_of<Sample> == GAMP_REAL ? "dmt_mapper" : "ofdm_mapper",
                             stream_of<uint8_t>(), stream_of<Sample>(waveform.fft_len),
                             block_bits(waveform)),
          fractional_shell<mapper_blk<Sample>>(block_bits(waveform), waveform.codeword_symbols),
          d_mapper(own(gamp_mapper_destroy, gamp_mapper_create, &waveform)), d_waveform(waveform)
    {
    }

    int bits_per_symbol() const override { return gamp_bits_per_symbol(&d_waveform, nullptr); }

    int work(int symbols, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        gamp_mapper_process(d_mapper.get(), static_cast<const uint8_t *>(in[0]), symbols,
                            output_floats(out));
        return symbols;
    }

private:
    handle<gamp_mapper> d_mapper;
    const gamp_waveform d_waveform;
};

template <class Sample>
typename mapper_blk<Sample>::sptr
mapper_blk<Sample>::make(int fft_len, int qam, bool whiten, int tones, int oversampling,
                         int first_tone, const std::optional<ldpc> &code)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, qam, whiten, tones,
                                                 oversampling, first_tone, code);
    checked(gamp_bits_per_symbol, &waveform); // before GNU Radio sees the sizes
    return gnuradio::make_block_sptr<mapper_impl<Sample>>(waveform);
}

template <class Sample>
typename mapper_blk<Sample>::sptr mapper_blk<Sample>::make(int fft_len, int qam, bool whiten,
                                                           int tones, int oversampling,
                                                           int first_tone)
{
    return make(fft_len, qam, whiten, tones, oversampling, first_tone, std::nullopt);
}

template class mapper_blk<float>;
template class mapper_blk<gr_complex>;

} // namespace gr::gamp
