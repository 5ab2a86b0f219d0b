#ifndef INCLUDED_GR_GAMP_CLIPPER_H
#define INCLUDED_GR_GAMP_CLIPPER_H

#include <gnuradio/gamp/curve.h>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

//! Applies a threshold or any other curve to each sample. Message key: "threshold".
template <class Sample>
class GR_GAMP_API clipper_blk : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<clipper_blk>;
    static sptr make(const curve &threshold, int vlen = 1);

    virtual void set_threshold(const curve &threshold) = 0;
};

using clipper = clipper_blk<float>;
using limiter = clipper_blk<gr_complex>;
using amplifier = limiter;

} // namespace gr::gamp

#endif
