#include <gnuradio/gamp/packet_tx.h>

#include "modem.h"
#include "rate_limit.h"
#include "shell.h"
#include <array>
#include <atomic>
#include <deque>

namespace gr::gamp
{

// The scheduler calls the message handler and work() on one thread, so only the counters and
// what set_mode() changes are shared.
class packet_tx_impl : public packet_tx
{
public:
    using maker = std::function<handle<gamp_transmitter>(int mode)>;

    packet_tx_impl(maker make_for_mode, gamp_domain domain, bool continuous,
                   const std::string &length_tag, size_t queue_limit, int mode, bool aggregate)
        : gr::sync_block("packet_tx", gr::io_signature::make(0, 0, 0), stream_of<float>(domain)),
          d_make(std::move(make_for_mode)), d_width(domain), d_continuous(continuous),
          d_length_tag(length_tag), d_queue_limit(queue_limit), d_aggregate(aggregate)
    {
        set_mode(mode);
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t &pdu) { enqueue(pdu); });
    }

    uint64_t packets() const override { return d_packets; }
    uint64_t dropped() const override { return d_dropped; }

    // A transmitter serves one format. Each is kept, so that its frames' numbers run on.
    void set_mode(int mode) final
    {
        check_range(d_aggregate ? "with aggregate, mode" : "mode", mode, d_aggregate ? 1 : 0,
                    gamp_mode_count());
        const std::lock_guard guard(d_mode_mutex);
        if (!d_by_format[mode != 0])
            d_by_format[mode != 0] = d_make(mode);
        d_mode = mode;
    }

    bool stop() override
    {
        if (d_dropped > 0)
            d_logger->warn("dropped {} messages in all", d_dropped.load());
        return true;
    }

    int work(int room, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        size_t done = 0;
        while (done < static_cast<size_t>(room) && (d_unsent || start_burst(done))) {
            const size_t count = gamp_transmitter_read(
                d_transmitter.get(), output_floats(out) + done * d_width, room - done);
            done += count;
            d_unsent -= count;
            if (d_unsent == 0) {
                tag(done - 1, "tx_eob", pmt::PMT_T);
                d_packets += d_in_burst;
            }
        }
        if (done > 0 || !d_continuous || finished())
            return static_cast<int>(done);
        const int silence = std::min(room, LONGEST_SILENCE);
        std::fill_n(output_floats(out), silence * d_width, 0.0f);
        return silence;
    }

private:
    static constexpr int LONGEST_SILENCE = 2048; // samples between looks at the queue

    void drop(const std::string &reason)
    {
        d_dropped++;
        if (d_warnings.allows())
            d_logger->warn("dropped a message ({} so far): {}", d_dropped.load(), reason);
    }

    void enqueue(const pmt::pmt_t &pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            drop("it must be a PDU of bytes");
        else if (d_queue.size() >= d_queue_limit)
            drop("the queue holds " + std::to_string(d_queue_limit) +
                 " already; raise queue_limit");
        else
            d_queue.push_back(pdu);
    }

    void tag(size_t index, const std::string &key, const pmt::pmt_t &value)
    {
        if (!d_continuous && !key.empty())
            add_item_tag(0, nitems_written(0) + index, pmt::mp(key), value);
    }

    // Null if there is none, whatever the metadata is.
    static pmt::pmt_t entry_of(const pmt::pmt_t &metadata, const char *key)
    {
        for (pmt::pmt_t rest = metadata; pmt::is_pair(rest); rest = pmt::cdr(rest))
            if (pmt::is_pair(pmt::car(rest)) && pmt::eq(pmt::caar(rest), pmt::mp(key)))
                return pmt::cdar(rest);
        return nullptr;
    }

    bool choose_mode(const pmt::pmt_t &wanted, gamp_error *error)
    {
        const std::lock_guard guard(d_mode_mutex);
        d_transmitter = d_by_format[d_mode != 0];
        const long mode = !wanted ? d_mode : pmt::is_integer(wanted) ? pmt::to_long(wanted) : -1;
        const int within_int = static_cast<int>(std::clamp<long>(mode, -1, 1 << 20));
        return (mode == 0 && d_mode == 0) ||
               gamp_transmitter_set_mode(d_transmitter.get(), within_int, error) == GAMP_OK;
    }

    // Whether this PDU can follow the first in its frame. One that cannot is dealt with in its
    // turn.
    bool can_join(const pmt::pmt_t &pdu) const
    {
        const pmt::pmt_t mode = entry_of(pmt::car(pdu), "tx_mode");
        const pmt::pmt_t first_mode = entry_of(pmt::car(d_queue.front()), "tx_mode");
        const size_t length = pmt::length(pmt::cdr(pdu));
        return d_aggregate && length > 0 && length <= GAMP_MAX_PACKET_BYTES &&
               !entry_of(pmt::car(pdu), "tx_time") &&
               (mode && first_mode ? pmt::eqv(mode, first_mode) : !mode && !first_mode);
    }

    // With the first PDU and those that join it.
    void start_frame(gamp_error *error)
    {
        std::vector<const uint8_t *> packets;
        std::vector<size_t> lengths;
        for (const pmt::pmt_t &pdu : d_queue) {
            if (!packets.empty() && !can_join(pdu))
                break;
            packets.push_back(pmt::u8vector_elements(pmt::cdr(pdu), lengths.emplace_back()));
        }
        d_in_burst = 1;
        d_unsent =
            d_aggregate
                ? gamp_transmitter_aggregate(d_transmitter.get(), packets.data(), lengths.data(),
                                             packets.size(), &d_in_burst, error)
                : gamp_transmitter_start(d_transmitter.get(), packets[0], lengths[0], error);
    }

    bool start_burst(size_t index)
    {
        while (!d_unsent && !d_queue.empty()) {
            const pmt::pmt_t metadata = pmt::car(d_queue.front());
            gamp_error error{};
            if (choose_mode(entry_of(metadata, "tx_mode"), &error))
                start_frame(&error);
            if (!d_unsent) {
                drop(error.message);
                d_queue.pop_front();
                continue;
            }
            d_queue.erase(d_queue.begin(), d_queue.begin() + static_cast<ptrdiff_t>(d_in_burst));
            tag(index, "tx_sob", pmt::PMT_T);
            tag(index, d_length_tag, pmt::from_long(static_cast<long>(d_unsent)));
            if (const pmt::pmt_t time = entry_of(metadata, "tx_time"))
                tag(index, "tx_time", time);
        }
        return d_unsent > 0;
    }

    const maker d_make;
    handle<gamp_transmitter> d_transmitter; // of the current burst
    const size_t d_width;
    const bool d_continuous;
    const std::string d_length_tag;
    const size_t d_queue_limit;
    const bool d_aggregate;
    std::mutex d_mode_mutex;
    int d_mode = 0;
    std::array<handle<gamp_transmitter>, 2> d_by_format;
    std::deque<pmt::pmt_t> d_queue;
    size_t d_unsent = 0, d_in_burst = 0; // samples and packets of the current burst
    std::atomic<uint64_t> d_packets{0}, d_dropped{0};
    rate_limit d_warnings;
};

packet_tx::sptr packet_tx::make(const std::string &preset, int qam, float limit, float peak,
                                int lead_in, int tail, int pad_multiple, bool continuous,
                                const std::string &length_tag, int queue_limit, uint32_t seed,
                                int mode, int warm_up, bool aggregate)
{
    check_range("queue_limit", queue_limit, 1, 1 << 20);
    const auto make_for_mode = [=](int wanted) {
        const int its_qam = wanted && !mode ? 4 : qam; // a mode sets its own constellation
        return make_transmitter(preset, its_qam, limit, peak, lead_in, tail, pad_multiple, seed,
                                wanted, warm_up);
    };
    return gnuradio::make_block_sptr<packet_tx_impl>(
        make_for_mode, preset_domain(preset), continuous, length_tag, queue_limit, mode, aggregate);
}

packet_tx::sptr packet_tx::make(const std::string &preset, int qam, float limit, float peak,
                                int lead_in, int tail, int pad_multiple, bool continuous,
                                const std::string &length_tag, int queue_limit, uint32_t seed,
                                int mode, int warm_up)
{
    return make(preset, qam, limit, peak, lead_in, tail, pad_multiple, continuous, length_tag,
                queue_limit, seed, mode, warm_up, false);
}

packet_tx::sptr packet_tx::make(const std::string &preset, int qam, float limit, float peak,
                                int lead_in, int tail, int pad_multiple, bool continuous,
                                const std::string &length_tag, int queue_limit, uint32_t seed,
                                int mode)
{
    return make(preset, qam, limit, peak, lead_in, tail, pad_multiple, continuous, length_tag,
                queue_limit, seed, mode, 0);
}

packet_tx::sptr packet_tx::make(const std::string &preset, int qam, float limit, float peak,
                                int lead_in, int tail, int pad_multiple, bool continuous,
                                const std::string &length_tag, int queue_limit, uint32_t seed)
{
    return make(preset, qam, limit, peak, lead_in, tail, pad_multiple, continuous, length_tag,
                queue_limit, seed, 0);
}

} // namespace gr::gamp
