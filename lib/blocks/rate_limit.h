#ifndef INCLUDED_GR_GAMP_RATE_LIMIT_H
#define INCLUDED_GR_GAMP_RATE_LIMIT_H

#include <chrono>

namespace gr::gamp
{

// Keeps logs and plots from flooding.
class rate_limit
{
public:
    explicit rate_limit(std::chrono::milliseconds interval = std::chrono::seconds(5))
        : d_interval(interval)
    {
    }

    // True at first, and then once an interval.
    bool allows()
    {
        const auto now = std::chrono::steady_clock::now();
        if (now < d_next)
            return false;
        d_next = now + d_interval;
        return true;
    }

private:
    std::chrono::milliseconds d_interval;
    std::chrono::steady_clock::time_point d_next;
};

} // namespace gr::gamp

#endif
