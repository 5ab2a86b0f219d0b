// A driver's queue, which a radio empties by its own clock, a whole transfer at a time. The clock
// starts once the first is there.
#ifndef GAMP_TRANSMIT_QUEUE_H
#define GAMP_TRANSMIT_QUEUE_H

#include <algorithm>
#include <complex>
#include <deque>

class transmit_queue
{
public:
    using sample = std::complex<float>;

    // Without a clock, samples are due as they come. The device moves them on only at its next
    // write, so the capacity is small: that much of a last burst stays behind.
    transmit_queue() = default;

    // An underrun only delays what follows, unless `leaves_gaps`: then a transfer of silence goes
    // out, even within a frame.
    transmit_queue(double rate, size_t capacity, size_t transfer, size_t in_flight,
                   bool leaves_gaps)
        : d_rate(rate), d_capacity(capacity), d_transfer(transfer), d_delay(in_flight * transfer),
          d_leaves_gaps(leaves_gaps)
    {
    }

    size_t room() const { return d_capacity - (d_samples.size() - d_taken); }
    size_t due() const { return d_due; }
    size_t underruns() const { return d_underruns; }
    std::deque<sample>::const_iterator begin() const { return d_samples.begin(); }

    void push(const sample *samples, size_t count)
    {
        d_samples.insert(d_samples.end(), samples, samples + count);
    }

    // Of those that are due.
    void pop(size_t count)
    {
        d_samples.erase(d_samples.begin(), d_samples.begin() + static_cast<ptrdiff_t>(count));
        d_taken -= count;
        d_due -= count;
    }

    // In seconds.
    void advance_to(double now)
    {
        if (d_rate == 0)
            d_due = d_taken = d_samples.size();
        else if (d_next > 0 || has_transfer())
            play_until(now);
    }

private:
    bool has_transfer() const { return d_samples.size() - d_taken >= d_transfer; }

    void play_until(double now)
    {
        d_next = d_next > 0 ? d_next : now;
        while (d_next <= now) {
            const bool is_dry = !has_transfer();
            d_underruns += is_dry && !d_was_dry;
            d_was_dry = is_dry;
            if (is_dry && d_leaves_gaps)
                d_samples.insert(begin() + static_cast<ptrdiff_t>(d_taken), d_transfer, sample{});
            d_taken += has_transfer() ? d_transfer : 0;
            d_next += static_cast<double>(d_transfer) / d_rate;
        }
        const size_t waiting = d_delay + static_cast<size_t>((d_next - now) * d_rate);
        d_due = std::max(d_due, d_taken - std::min(waiting, d_taken));
    }

    double d_rate = 0, d_next = 0; // when the radio asks for another transfer
    size_t d_capacity = 1024, d_transfer = 1, d_delay = 0;
    bool d_leaves_gaps = false, d_was_dry = false;
    std::deque<sample> d_samples;
    size_t d_taken = 0, d_due = 0; // of those: that have left the queue; that have been on the air
    size_t d_underruns = 0;
};

#endif
