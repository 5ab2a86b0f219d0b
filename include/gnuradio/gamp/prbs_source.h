#ifndef INCLUDED_GR_GAMP_PRBS_SOURCE_H
#define INCLUDED_GR_GAMP_PRBS_SOURCE_H

#include <gnuradio/gamp/api.h>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

//! Known bits for an error_counter, one per byte, without end.
class GR_GAMP_API prbs_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<prbs_source>;
    static sptr make();
};

} // namespace gr::gamp

#endif
