#ifndef INCLUDED_GR_GAMP_PACKET_TX_H
#define INCLUDED_GR_GAMP_PACKET_TX_H

#include <gnuradio/gamp/api.h>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

/*! PDUs of 1 to 65535 bytes on the port "in", to bursts of samples: complex, or real for the
 * presets "audio" and "voice". <gamp/transmitter.h> describes the parameters.
 *
 * A burst's first sample has the tags "tx_sob", `length_tag` and the PDU's "tx_time" if it has one,
 * and its last "tx_eob". With `continuous`, silence fills the gaps and there are no tags.
 */
class GR_GAMP_API packet_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_tx>;
    //! A `seed` of 0 is chosen at random. More than `queue_limit` waiting PDUs are dropped.
    static sptr make(const std::string &preset = "radio", int qam = 4, float limit = 0.0f,
                     float peak = 0.8f, int lead_in = 0, int tail = 0, int pad_multiple = 1,
                     bool continuous = false, const std::string &length_tag = "packet_len",
                     int queue_limit = 4096, uint32_t seed = 0);
    //! A `mode` from 1 selects frame format 2.
    static sptr make(const std::string &preset, int qam, float limit, float peak, int lead_in,
                     int tail, int pad_multiple, bool continuous, const std::string &length_tag,
                     int queue_limit, uint32_t seed, int mode);
    //! `warm_up` samples of an expendable signal come between `lead_in` and each frame.
    static sptr make(const std::string &preset, int qam, float limit, float peak, int lead_in,
                     int tail, int pad_multiple, bool continuous, const std::string &length_tag,
                     int queue_limit, uint32_t seed, int mode, int warm_up);
    /*! With `aggregate`, PDUs that are waiting share a frame, as long as they have one mode and
     * only the first has a "tx_time". None is held back for that. Needs a mode. */
    static sptr make(const std::string &preset, int qam, float limit, float peak, int lead_in,
                     int tail, int pad_multiple, bool continuous, const std::string &length_tag,
                     int queue_limit, uint32_t seed, int mode, int warm_up, bool aggregate);

    //! Packets whose bursts are wholly in the output.
    virtual uint64_t packets() const = 0;
    //! Messages that were no PDU of a possible length, or found the queue full.
    virtual uint64_t dropped() const = 0;

    //! For the bursts that have not begun; 0 is format 1. A PDU's "tx_mode" still comes first.
    virtual void set_mode(int mode) = 0;
};

} // namespace gr::gamp

#endif
