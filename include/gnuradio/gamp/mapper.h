#ifndef INCLUDED_GR_GAMP_MAPPER_H
#define INCLUDED_GR_GAMP_MAPPER_H

#include <gnuradio/gamp/ldpc.h>
#include <gnuradio/gamp/tone_map.h>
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
                     const std::optional<ldpc> &code, const std::optional<tone_map> &map = {});

    //! On the tones, parity included.
    virtual int bits_per_symbol() const = 0;

    /*! It must carry as many bits as the tones did. The first symbol that has it gets a tag
     * "tone_map", which the blocks behind follow. Also that key on the port "cmd", or as a tag. */
    virtual void set_tone_map(const tone_map &map) = 0;
};

using dmt_mapper = mapper_blk<float>;
using ofdm_mapper = mapper_blk<gr_complex>;

} // namespace gr::gamp

#endif
