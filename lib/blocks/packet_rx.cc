#include <gnuradio/gamp/packet_rx.h>

#include "modem.h"
#include "packet_displays.h"
#include "rate_limit.h"
#include "shell.h"
#include <array>
#include <climits>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::gamp
{

namespace
{

// The buffer holds two batches. A quarter of this one's is more than a driver hands over at once.
constexpr int LIVE_BATCH = 1 << 20;
// By the quarters of the buffer that are full.
constexpr std::array STEPS_BY_BACKLOG = {0, 6, 3, 2};

pmt::pmt_t to_pmt(int64_t value)
{
    // Where a long has 32 bits, a position passes it within minutes.
    return value > LONG_MAX ? pmt::from_uint64(value) : pmt::from_long(static_cast<long>(value));
}

pmt::pmt_t to_pmt(double value)
{
    return pmt::from_double(value);
}

pmt::pmt_t to_pmt(bool value)
{
    return pmt::from_bool(value);
}

} // namespace

class packet_rx_impl : public shell<packet_rx>
{
public:
    packet_rx_impl(handle<gamp_receiver> core, gamp_domain domain, int threads, bool live)
        : gr::sync_block("packet_rx", stream_of<float>(domain), gr::io_signature::make(0, 0, 0)),
          d_receiver(std::move(core)), d_batch(threads == 1 ? 1 << 16 : std::min(threads, 8) << 20),
          d_live(live)
    {
        message_port_register_out(d_port);
        for (const char *port : packet_displays::PORTS)
            message_port_register_out(pmt::mp(port));
        // Decoding comes in bursts, which a radio must ride out; threads need many frames at once.
        reserve_buffers(live ? std::max(d_batch, LIVE_BATCH) : d_batch, 1);
    }

    std::map<std::string, uint64_t> counters() const override
    {
        const auto guard = lock();
        return by_name(d_counters);
    }

    // A flowgraph that is only being rewired stops too, and its frames go on.
    bool stop() override
    {
        if (detail()->input(0)->done())
            gamp_receiver_finish(d_receiver.get());
        const auto guard = lock();
        d_counters = *gamp_receiver_count(d_receiver.get());
        return true;
    }

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star & /*out*/) override
    {
        if (d_live)
            keep_up(count);
        // The source refills the rest of the buffer meanwhile.
        count = std::min(count, d_live ? d_batch / 2 : d_batch);
        const auto handler = [](void *self, const gamp_packet *packet) {
            static_cast<packet_rx_impl *>(self)->publish(*packet);
        };
        gamp_receiver_process(d_receiver.get(), input_floats(in), count, handler, this);
        const gamp_receiver_counters &now = *gamp_receiver_count(d_receiver.get());
        if (now.preambles - now.packets > d_losses_logged && d_warnings.allows()) {
            d_losses_logged = now.preambles - now.packets;
            d_logger->info(
                "lost so far: {} to the header, {} unsupported, {} to the CRC, {} to lost lock",
                now.bad_headers, now.unsupported, now.bad_crc, now.lost_lock);
        }
        const auto guard = lock();
        d_counters = now;
        return count;
    }

private:
    // A live source cannot wait, so samples that pile up here are about to be dropped.
    void keep_up(int waiting)
    {
        const int quarters = waiting / (std::max(d_batch, LIVE_BATCH) / 2);
        const int steps = STEPS_BY_BACKLOG.at(std::min(quarters, 3));
        checked(gamp_receiver_limit_steps, d_receiver.get(), steps);
        if (steps && d_backlog_warnings.allows())
            d_logger->warn("falling behind: at most {} steps a codeword for now, which loses weak "
                           "frames; more threads or a lower rate would help",
                           steps);
    }

    void publish(const gamp_packet &packet)
    {
        pmt::pmt_t metadata = pmt::make_dict();
        for_each_field(packet, [&](const char *name, auto value) {
            metadata = pmt::dcons(pmt::cons(pmt::mp(name), to_pmt(value)), metadata);
        });
        message_port_pub(d_port,
                         pmt::cons(metadata, pmt::init_u8vector(packet.length, packet.bytes)));
        d_displays.show(*this, packet);
    }

    handle<gamp_receiver> d_receiver;
    const int d_batch;
    const bool d_live;
    const pmt::pmt_t d_port = pmt::mp("out");
    gamp_receiver_counters d_counters{};
    uint64_t d_losses_logged = 0;
    rate_limit d_warnings, d_backlog_warnings;
    packet_displays d_displays;
};

packet_rx::sptr packet_rx::make(const std::string &preset, int threads, bool keep_damaged,
                                bool live)
{
    return make(preset, threads, keep_damaged, live, false);
}

packet_rx::sptr packet_rx::make(const std::string &preset, int threads, bool keep_damaged,
                                bool live, bool coded_only)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(
        make_receiver(preset, threads, keep_damaged, coded_only), preset_domain(preset), threads,
        live);
}

} // namespace gr::gamp
