// The modem's C objects and records, as both the blocks and the array bindings need them.
#ifndef INCLUDED_GR_GAMP_MODEM_H
#define INCLUDED_GR_GAMP_MODEM_H

#include "handle.h"
#include <gamp/receiver.h>
#include <gamp/transmitter.h>
#include <map>
#include <random>

namespace gr::gamp
{

inline gamp_domain preset_domain(const std::string &preset)
{
    return static_cast<gamp_domain>(checked(gamp_preset_domain, preset.c_str()));
}

inline handle<gamp_transmitter> make_transmitter(const std::string &preset, int qam, float limit,
                                                 float peak, int lead_in, int tail,
                                                 int pad_multiple, uint32_t seed, int mode,
                                                 int warm_up)
{
    gamp_transmitter_config config = gamp_default_transmitter_config();
    config.preset = preset.c_str();
    config.qam = qam;
    config.limit = limit;
    config.peak = peak;
    config.lead_in = lead_in;
    config.tail = tail;
    config.pad_multiple = pad_multiple;
    config.mode = mode;
    config.warm_up = warm_up;
    config.seed = seed ? seed : std::random_device()();
    return own(gamp_transmitter_destroy, gamp_transmitter_create, &config);
}

inline handle<gamp_receiver> make_receiver(const std::string &preset, int threads,
                                           bool keep_damaged, bool coded_only)
{
    gamp_receiver_config config = gamp_default_receiver_config();
    config.preset = preset.c_str();
    config.threads = threads;
    config.keep_damaged = keep_damaged;
    config.coded_only = coded_only;
    return own(gamp_receiver_destroy, gamp_receiver_create, &config);
}

// Calls visit(name, value) with an int64_t, a double or a bool.
template <class Visit>
void for_each_field(const gamp_packet &p, Visit visit)
{
    visit("position", p.position);
    visit("sequence", int64_t{p.sequence});
    visit("mode", int64_t{p.mode});
    visit("qam", int64_t{p.qam});
    visit("limit", double{p.limit});
    visit("crc_ok", p.crc_ok != 0);
    visit("repaired_bits", int64_t{p.repaired_bits});
    visit("snr_db", double{p.snr_db});
    visit("level_db", double{p.level_db});
    visit("frequency_offset", double{p.frequency_offset});
    visit("clock_offset_ppm", double{p.clock_offset_ppm});
    visit("iterations", double{p.iterations});
    visit("inverted", p.inverted != 0);
    visit("q_delay", int64_t{p.q_delay});
}

inline std::map<std::string, uint64_t> by_name(const gamp_receiver_counters &c)
{
    return {
        {"samples", c.samples},         {"preambles", c.preambles},     {"packets", c.packets},
        {"bad_headers", c.bad_headers}, {"unsupported", c.unsupported}, {"bad_crc", c.bad_crc},
        {"lost_lock", c.lost_lock},     {"truncated", c.truncated},     {"repaired", c.repaired},
        {"overflows", c.overflows},     {"hurried", c.hurried}};
}

} // namespace gr::gamp

#endif
