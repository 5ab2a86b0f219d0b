// Plays complex bursts that were made elsewhere, with silence between. Only the commands' bindings
// compile it.
#ifndef INCLUDED_GR_GAMP_BURST_SOURCE_H
#define INCLUDED_GR_GAMP_BURST_SOURCE_H

#include "shell.h"
#include <atomic>
#include <deque>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

class burst_source : public gr::sync_block
{
public:
    burst_source()
        : gr::sync_block("burst_source", gr::io_signature::make(0, 0, 0), stream_of<gr_complex>())
    {
    }

    void play(std::vector<gr_complex> burst)
    {
        const std::lock_guard guard(d_mutex);
        d_bursts.push_back(std::move(burst));
    }

    // Bursts that are wholly in the output.
    uint64_t packets() const { return d_packets; }

    int work(int room, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        auto *samples = static_cast<gr_complex *>(out[0]);
        const std::lock_guard guard(d_mutex);
        if (d_bursts.empty()) {
            std::fill_n(samples, room, gr_complex{});
            return room;
        }
        const size_t count = std::min<size_t>(room, d_bursts.front().size() - d_played);
        std::copy_n(d_bursts.front().data() + d_played, count, samples);
        d_played += count;
        if (d_played == d_bursts.front().size()) {
            d_bursts.pop_front();
            d_played = 0;
            d_packets++;
        }
        return static_cast<int>(count);
    }

private:
    std::mutex d_mutex;
    std::deque<std::vector<gr_complex>> d_bursts;
    size_t d_played = 0; // of the first
    std::atomic<uint64_t> d_packets{0};
};

} // namespace gr::gamp

#endif
