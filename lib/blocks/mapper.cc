#include <gnuradio/gamp/mapper.h>

#include "shell.h"
#include <gamp/mapper.h>
#include <utility>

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
          d_mapper(own(gamp_mapper_destroy, gamp_mapper_create, &waveform)),
          d_symbol_bits(static_cast<int>(gamp_bits_per_symbol(&waveform, nullptr))),
          d_block_symbols(waveform.codeword_symbols)
    {
        this->accept_commands({this->tone_map_command()});
    }

    int bits_per_symbol() const override { return d_symbol_bits; }

    void set_tone_map(const tone_map &map) final
    {
        const auto guard = this->lock();
        checked(gamp_mapper_set_tone_map, d_mapper.get(), map.get());
        d_unannounced = map.to_pmt();
    }

    int work(int room, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const size_t symbols =
            d_block_symbols * this->follow_tone_maps(room / d_block_symbols, this->decimation());
        const auto guard = this->lock();
        if (d_unannounced)
            this->add_item_tag(0, this->nitems_written(0), tone_map_key(),
                               std::exchange(d_unannounced, nullptr));
        gamp_mapper_process(d_mapper.get(), static_cast<const uint8_t *>(in[0]), symbols,
                            output_floats(out));
        return static_cast<int>(symbols);
    }

private:
    handle<gamp_mapper> d_mapper;
    const int d_symbol_bits, d_block_symbols;
    pmt::pmt_t d_unannounced;
};

template <class Sample>
typename mapper_blk<Sample>::sptr
mapper_blk<Sample>::make(int fft_len, int qam, bool whiten, int tones, int oversampling,
                         int first_tone, const std::optional<ldpc> &code,
                         const std::optional<tone_map> &map)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, qam, whiten, tones,
                                                 oversampling, first_tone, code, map);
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
