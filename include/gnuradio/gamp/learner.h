#ifndef INCLUDED_GR_GAMP_LEARNER_H
#define INCLUDED_GR_GAMP_LEARNER_H

#include <gnuradio/block.h>
#include <gnuradio/gamp/ldpc.h>
#include <gnuradio/gamp/tone_map.h>
#include <optional>

namespace gr::gamp
{

/*! Takes a detector's input and its bits, and sends "curve" and "taps" from the port "cmd" to that
 * of the detector; see <gamp/learner.h>. `known_bits`, of whole symbols or codewords, take the
 * place of the first decisions. The detector waits for each message, whose key "pause_at" says how
 * many symbols or codewords it may have decided before the next. */
template <class Sample>
class GR_GAMP_API learner_blk : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<learner_blk>;
    static sptr make(int fft_len, int qam, const std::vector<uint8_t> &known_bits = {},
                     int tap_count = 32, float memory = 16.0f, bool whiten = true, int tones = 0,
                     int oversampling = 1, int first_tone = 0, bool filtered = false,
                     const std::optional<ldpc> &code = {}, const std::optional<tone_map> &map = {});

    virtual void set_tone_map(const tone_map &map) = 0;
};

using learner = learner_blk<float>;
using learner_c = learner_blk<gr_complex>;

} // namespace gr::gamp

#endif
