#ifndef INCLUDED_GR_GAMP_ZF_EQUALIZER_H
#define INCLUDED_GR_GAMP_ZF_EQUALIZER_H

#include <gamp/equalizer.h>
#include <gnuradio/gamp/api.h>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

/*! Undoes the impulse response `taps` in vectors of fft_len samples. Message key: "taps". A stream
 * tag "taps" takes effect at its symbol, and is removed. */
template <class Sample>
class GR_GAMP_API zf_equalizer_blk : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<zf_equalizer_blk>;
    static sptr make(int fft_len, const std::vector<Sample> &taps = {Sample(1)},
                     float floor_db = GAMP_DEFAULT_FLOOR_DB);

    virtual void set_taps(const std::vector<Sample> &taps) = 0;
    //! Output noise variance over input noise variance.
    virtual float noise_gain() const = 0;
};

using zf_equalizer = zf_equalizer_blk<float>;
using zf_equalizer_c = zf_equalizer_blk<gr_complex>;

} // namespace gr::gamp

#endif
