#include <gnuradio/gamp/peak_reducer.h>

#include "symbol_stage.h"
#include <gamp/peak_reducer.h>

namespace gr::gamp
{

template <class Sample>
typename peak_reducer_blk<Sample>::sptr
peak_reducer_blk<Sample>::make(int fft_len, int rounds, float level, int tones, int oversampling,
                               int first_tone, const std::optional<tone_map> &map)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, 4, false, tones,
                                                 oversampling, first_tone, {}, map);
    return gnuradio::make_block_sptr<symbol_stage<peak_reducer_blk, Sample, gamp_peak_reducer>>(
        "peak_reducer", fft_len, gamp_peak_reducer_process, gamp_peak_reducer_set_tone_map,
        own(gamp_peak_reducer_destroy, gamp_peak_reducer_create, &waveform, rounds, level));
}

template <class Sample>
typename peak_reducer_blk<Sample>::sptr
peak_reducer_blk<Sample>::make(int fft_len, int rounds, float level, int tones, int oversampling,
                               int first_tone)
{
    return make(fft_len, rounds, level, tones, oversampling, first_tone, std::nullopt);
}

template class peak_reducer_blk<float>;
template class peak_reducer_blk<gr_complex>;

} // namespace gr::gamp
