// Passes samples on no faster than gamp_pace allows. Only the commands' bindings compile it.
#ifndef INCLUDED_GR_GAMP_PACER_H
#define INCLUDED_GR_GAMP_PACER_H

#include "convert/pace.h"
#include "shell.h"
#include <atomic>
#include <chrono>
#include <cstring>
#include <gnuradio/sync_block.h>
#include <thread>

namespace gr::gamp
{

class pacer : public gr::sync_block
{
public:
    pacer(gamp_domain domain, const gamp_pace &pace)
        : gr::sync_block("pacer", stream_of<float>(domain), stream_of<float>(domain)),
          d_item_size(domain * sizeof(float)), d_pace(pace)
    {
    }

    uint64_t underruns() const { return d_underruns; }

    int work(int items, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const double step = std::min(STEP_SECONDS * d_pace.rate, d_pace.depth / 4);
        const double wanted = std::min<double>(items, std::ceil(step));
        std::this_thread::sleep_for(
            seconds((wanted - static_cast<double>(room_now())) / d_pace.rate));
        const size_t count = std::min<size_t>(items, room_now());
        std::memcpy(out[0], in[0], count * d_item_size);
        gamp_pace_wrote(&d_pace, count);
        d_underruns = d_pace.underruns;
        return static_cast<int>(count);
    }

private:
    using seconds = std::chrono::duration<double>;
    static constexpr double STEP_SECONDS = 0.002; // each step wakes every block behind this one

    size_t room_now()
    {
        const seconds now = std::chrono::steady_clock::now().time_since_epoch();
        return gamp_pace_room(&d_pace, now.count());
    }

    const size_t d_item_size;
    gamp_pace d_pace;
    std::atomic<uint64_t> d_underruns{0};
};

} // namespace gr::gamp

#endif
