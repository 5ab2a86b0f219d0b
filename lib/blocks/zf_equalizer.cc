#include <gnuradio/gamp/zf_equalizer.h>

#include "shell.h"

namespace gr::gamp
{

template <class Sample>
class zf_equalizer_impl : public shell<zf_equalizer_blk<Sample>>
{
public:
    zf_equalizer_impl(handle<gamp_equalizer> equalizer, int fft_len)
        : gr::sync_block("zf_equalizer", stream_of<Sample>(fft_len), stream_of<Sample>(fft_len)),
          d_equalizer(std::move(equalizer))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->remove_tags(taps_key());
        this->accept_commands(
            {{"taps", [this](const pmt::pmt_t &value) { set_taps(to_samples<Sample>(value)); }}});
    }

    void set_taps(const std::vector<Sample> &taps) final
    {
        const auto guard = this->lock();
        checked(gamp_equalizer_set_taps, d_equalizer.get(), floats(taps), taps.size());
    }

    float noise_gain() const override
    {
        const auto guard = this->lock();
        return gamp_equalizer_noise_gain(d_equalizer.get());
    }

    int work(int room, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const size_t symbols = this->follow_tags(taps_key(), room, 1);
        this->forward_tags(symbols, 1, 1);
        const auto guard = this->lock();
        gamp_equalizer_process(d_equalizer.get(), input_floats(in), symbols, output_floats(out));
        return static_cast<int>(symbols);
    }

private:
    handle<gamp_equalizer> d_equalizer;
};

template <class Sample>
typename zf_equalizer_blk<Sample>::sptr
zf_equalizer_blk<Sample>::make(int fft_len, const std::vector<Sample> &taps, float floor_db)
{
    return gnuradio::make_block_sptr<zf_equalizer_impl<Sample>>(
        own(gamp_equalizer_destroy, gamp_equalizer_create, domain_of<Sample>, fft_len, floats(taps),
            taps.size(), floor_db),
        fft_len);
}

template class zf_equalizer_blk<float>;
template class zf_equalizer_blk<gr_complex>;

} // namespace gr::gamp
