#ifndef INCLUDED_GR_GAMP_ERROR_COUNTER_H
#define INCLUDED_GR_GAMP_ERROR_COUNTER_H

#include <gnuradio/block.h>
#include <gnuradio/gamp/api.h>

namespace gr::gamp
{

/*! Counts the errors in a prbs_source's bits; see gamp/error_counter.h.
 *
 * The optional output has the BER so far, as a float for every 1024 bits, and 0.5 while none has
 * been compared. Message key: "reset", with any value.
 */
class GR_GAMP_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    static sptr make();

    virtual uint64_t bits() const = 0;
    virtual uint64_t errors() const = 0;
    virtual uint64_t relocks() const = 0;
    virtual uint64_t uncompared() const = 0;
    //! NaN while no bit has been compared.
    virtual double ber() const = 0;
    //! Zeroes the counts and keeps the lock.
    virtual void reset() = 0;
};

} // namespace gr::gamp

#endif
