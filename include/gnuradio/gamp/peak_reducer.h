#ifndef INCLUDED_GR_GAMP_PEAK_REDUCER_H
#define INCLUDED_GR_GAMP_PEAK_REDUCER_H

#include <gnuradio/gamp/tone_map.h>
#include <gnuradio/sync_block.h>
#include <optional>

namespace gr::gamp
{

//! Clips and filters each vector of fft_len samples again; see <gamp/peak_reducer.h>.
template <class Sample>
class GR_GAMP_API peak_reducer_blk : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<peak_reducer_blk>;
    static sptr make(int fft_len, int rounds, float level, int tones = 0, int oversampling = 1,
                     int first_tone = 0);
    static sptr make(int fft_len, int rounds, float level, int tones, int oversampling,
                     int first_tone, const std::optional<tone_map> &map);

    //! Also the key "tone_map" on the port "cmd", or as a stream tag.
    virtual void set_tone_map(const tone_map &map) = 0;
};

using peak_reducer = peak_reducer_blk<float>;
using peak_reducer_c = peak_reducer_blk<gr_complex>;

} // namespace gr::gamp

#endif
