#include <gnuradio/gamp/tone_filter.h>

#include "symbol_stage.h"
#include <gamp/tone_filter.h>

namespace gr::gamp
{

template <class Sample>
typename tone_filter_blk<Sample>::sptr
tone_filter_blk<Sample>::make(int fft_len, int tones, int oversampling, int first_tone,
                              const std::optional<tone_map> &map)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, 4, false, tones,
                                                 oversampling, first_tone, {}, map);
    return gnuradio::make_block_sptr<symbol_stage<tone_filter_blk, Sample, gamp_tone_filter>>(
        "tone_filter", fft_len, gamp_tone_filter_process, gamp_tone_filter_set_tone_map,
        own(gamp_tone_filter_destroy, gamp_tone_filter_create, &waveform));
}

template <class Sample>
typename tone_filter_blk<Sample>::sptr
tone_filter_blk<Sample>::make(int fft_len, int tones, int oversampling, int first_tone)
{
    return make(fft_len, tones, oversampling, first_tone, std::nullopt);
}

template class tone_filter_blk<float>;
template class tone_filter_blk<gr_complex>;

} // namespace gr::gamp
