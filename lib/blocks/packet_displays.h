// What packet_rx shows of its packets: PDUs that Qt's time and constellation sinks draw as they
// are.
#ifndef INCLUDED_GR_GAMP_PACKET_DISPLAYS_H
#define INCLUDED_GR_GAMP_PACKET_DISPLAYS_H

#include "rate_limit.h"
#include <gamp/receiver.h>
#include <gnuradio/basic_block.h>

namespace gr::gamp
{

class packet_displays
{
public:
    static constexpr std::array PORTS = {"channel", "noise", "before", "after", "snr"};

    // Ten times a second at most.
    void show(gr::basic_block &block, const gamp_packet &packet)
    {
        if (d_snrs.size() == PACKETS_SHOWN)
            d_snrs.erase(d_snrs.begin());
        d_snrs.push_back(packet.snr_db);
        if (!d_limit.allows())
            return;
        using tone = const gamp_tone_report &;
        const auto each = [&](auto value) {
            std::vector<decltype(value(*packet.tones))> all(packet.tone_count);
            std::transform(packet.tones, packet.tones + all.size(), all.begin(), value);
            return all;
        };
        send(block, "channel", each([](tone t) { return 10 * std::log10(t.signal); }));
        send(block, "noise", each([](tone t) { return 10 * std::log10(t.noise); }));
        send(block, "before", each([](tone t) { return gr_complex(t.before[0], t.before[1]); }));
        send(block, "after", each([](tone t) { return gr_complex(t.after[0], t.after[1]); }));
        send(block, "snr", d_snrs);
    }

private:
    static constexpr size_t PACKETS_SHOWN = 200;

    template <class Item>
    static void send(gr::basic_block &block, const char *port, const std::vector<Item> &values)
    {
        pmt::pmt_t vector;
        if constexpr (std::is_same_v<Item, float>)
            vector = pmt::init_f32vector(values.size(), values);
        else
            vector = pmt::init_c32vector(values.size(), values);
        block.message_port_pub(pmt::mp(port), pmt::cons(pmt::make_dict(), vector));
    }

    std::vector<float> d_snrs;
    rate_limit d_limit{std::chrono::milliseconds(100)};
};

} // namespace gr::gamp

#endif
