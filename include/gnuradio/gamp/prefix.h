#ifndef INCLUDED_GR_GAMP_PREFIX_H
#define INCLUDED_GR_GAMP_PREFIX_H

#include <gnuradio/gamp/api.h>
#include <gnuradio/sync_decimator.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::gamp
{

//! Vectors of fft_len samples to a stream with a cyclic prefix before each.
template <class Sample>
class GR_GAMP_API cp_insert_blk : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<cp_insert_blk>;
    static sptr make(int fft_len, int cp_len);
};

//! The reverse. The stream must start with the first sample of a prefix.
template <class Sample>
class GR_GAMP_API cp_remove_blk : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<cp_remove_blk>;
    static sptr make(int fft_len, int cp_len);
};

using cp_insert = cp_insert_blk<float>;
using cp_insert_c = cp_insert_blk<gr_complex>;
using cp_remove = cp_remove_blk<float>;
using cp_remove_c = cp_remove_blk<gr_complex>;

} // namespace gr::gamp

#endif
