#include <gnuradio/gamp/error_counter.h>

#include "shell.h"
#include <cmath>
#include <gamp/error_counter.h>

namespace gr::gamp
{

class error_counter_impl : public shell<error_counter>
{
public:
    error_counter_impl()
        : gr::block("error_counter", stream_of<uint8_t>(),
                    gr::io_signature::make(0, 1, sizeof(float)))
    {
        set_tag_propagation_policy(TPP_DONT);
        accept_commands({{"reset", [this](const pmt::pmt_t & /*value*/) { reset(); }}});
    }

    uint64_t bits() const override { return counts().bits; }
    uint64_t errors() const override { return counts().errors; }
    uint64_t relocks() const override { return counts().relocks; }
    uint64_t uncompared() const override { return counts().uncompared; }
    double ber() const override
    {
        const auto guard = lock();
        return gamp_error_counter_ber(d_counter.get());
    }
    void reset() final
    {
        const auto guard = lock();
        gamp_error_counter_reset(d_counter.get());
    }

    // Not a decimator, which would leave a stream's last bits uncounted.
    void forecast(int /*readings*/, gr_vector_int &required) override { required[0] = 1; }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const auto guard = lock();
        int used = 0, readings = 0;
        while (used < available[0] && readings < room) {
            const int count = std::min(available[0] - used, d_until_reading);
            gamp_error_counter_process(d_counter.get(), static_cast<const uint8_t *>(in[0]) + used,
                                       count);
            used += count;
            d_until_reading -= count;
            if (d_until_reading > 0)
                break;
            d_until_reading = bits_per_reading;
            const auto rate = static_cast<float>(gamp_error_counter_ber(d_counter.get()));
            if (!out.empty())
                output_floats(out)[readings++] = std::isnan(rate) ? 0.5f : rate;
        }
        consume_each(used);
        return readings;
    }

private:
    gamp_error_counts counts() const
    {
        const auto guard = lock();
        return gamp_error_counter_counts(d_counter.get());
    }

    static constexpr int bits_per_reading = 1024;
    handle<gamp_error_counter> d_counter =
        own(gamp_error_counter_destroy, gamp_error_counter_create);
    int d_until_reading = bits_per_reading;
};

error_counter::sptr error_counter::make()
{
    return gnuradio::make_block_sptr<error_counter_impl>();
}

} // namespace gr::gamp
