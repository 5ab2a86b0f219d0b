// Keeps a detector from running ahead of the learner that teaches it. GNU Radio allows no loop of
// streams, and a message alone would arrive a bufferful of symbols late.
#ifndef INCLUDED_GR_GAMP_LOCKSTEP_H
#define INCLUDED_GR_GAMP_LOCKSTEP_H

#include <algorithm>
#include <chrono>
#include <gnuradio/logger.h>
#include <optional>
#include <pmt/pmt.h>
#include <thread>

namespace gr::gamp
{

// Serves the block's thread, which runs both its message handler and work().
class lockstep
{
public:
    // Its value is how many symbols or codewords may be decided in all, or nil for any number.
    static constexpr const char *key = "pause_at";

    void take(const pmt::pmt_t &value)
    {
        d_limit = pmt::is_null(value) ? std::nullopt : std::optional(pmt::to_uint64(value));
        d_naps = 0;
    }

    // How many of `wanted` may follow the `done`. On 0, work() must return, since only the
    // scheduler delivers the next message.
    size_t allowed(uint64_t done, size_t wanted, gr::logger &log)
    {
        if (!d_limit || d_has_given_up)
            return wanted;
        if (*d_limit > done)
            return std::min<uint64_t>(wanted, *d_limit - done);
        std::this_thread::sleep_for(nap);
        d_has_given_up = ++d_naps * nap > patience;
        if (d_has_given_up)
            log.warn("no longer waiting for the learner: connect it straight to this block's "
                     "input and output");
        return 0;
    }

private:
    static constexpr std::chrono::microseconds nap{100};
    static constexpr std::chrono::seconds patience{3};
    std::optional<uint64_t> d_limit;
    int d_naps = 0;
    bool d_has_given_up = false;
};

} // namespace gr::gamp

#endif
