#ifndef INCLUDED_GR_GAMP_MAPPER_H
#define INCLUDED_GR_GAMP_MAPPER_H

#include <gnuradio/gamp/ldpc.h>
#include <gnuradio/sync_decimator.h>
#include <optional>

namespace gr::gamp
{

//! Bits, one per byte, to vectors of fft_len samples.
template <class Sample>
class GR_GAMP_API mapper_blk : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<mapper_blk>;
    static sptr make(int fft_len, int qam, bool whiten = true, int tones = 0, int oversampling = 1,
                     int first_tone = 0);
    //! With a code, the input is the message.
    static sptr make(int fft_len, int qam, bool whiten, int tones, int oversampling, int first_tone,
                     const std::optional<ldpc> &code);

    //! On the tones, parity included.
    virtual int bits_per_symbol() const = 0;
};

using dmt_mapper = mapper_blk<float>;
using ofdm_mapper = mapper_blk<gr_complex>;

} // namespace gr::gamp

#endif
