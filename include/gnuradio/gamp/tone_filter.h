#ifndef INCLUDED_GR_GAMP_TONE_FILTER_H
#define INCLUDED_GR_GAMP_TONE_FILTER_H

#include <gnuradio/gamp/tone_map.h>
#include <gnuradio/sync_block.h>
#include <optional>

namespace gr::gamp
{

//! Zeroes the unused bins of each vector of fft_len samples.
template <class Sample>
class GR_GAMP_API tone_filter_blk : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<tone_filter_blk>;
    static sptr make(int fft_len, int tones = 0, int oversampling = 1, int first_tone = 0);
    static sptr make(int fft_len, int tones, int oversampling, int first_tone,
                     const std::optional<tone_map> &map);

    //! Also the key "tone_map" on the port "cmd", or as a stream tag.
    virtual void set_tone_map(const tone_map &map) = 0;
};

using tone_filter = tone_filter_blk<float>;
using tone_filter_c = tone_filter_blk<gr_complex>;

} // namespace gr::gamp

#endif
