#ifndef INCLUDED_GR_GAMP_PACKET_RX_H
#define INCLUDED_GR_GAMP_PACKET_RX_H

#include <gnuradio/gamp/api.h>
#include <gnuradio/sync_block.h>
#include <map>

namespace gr::gamp
{

/*! Samples to PDUs on the port "out". A PDU's dictionary has the fields of gamp_packet, which
 * <gamp/receiver.h> describes along with the parameters and counters. The ports "channel",
 * "noise", "before", "after" and "snr" send PDUs for displays; see docs/blocks.md.
 *
 * Set `live` behind a source that cannot wait: when samples pile up, the block then spends less on
 * weak frames, and logs that.
 */
class GR_GAMP_API packet_rx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_rx>;
    static sptr make(const std::string &preset = "radio", int threads = 1,
                     bool keep_damaged = false, bool live = false);
    //! With `coded_only` it does not look for frames of format 1, which saves time.
    static sptr make(const std::string &preset, int threads, bool keep_damaged, bool live,
                     bool coded_only);

    //! Names and values, since construction.
    virtual std::map<std::string, uint64_t> counters() const = 0;
};

} // namespace gr::gamp

#endif
