#ifndef INCLUDED_GR_GAMP_TRAINING_H
#define INCLUDED_GR_GAMP_TRAINING_H

#include <gnuradio/block.h>
#include <gnuradio/gamp/api.h>

namespace gr::gamp
{

//! Samples from cp_insert to complex samples for a radio, two for each, with a training around
//! every `symbols` symbols.
template <class Sample>
class GR_GAMP_API training_insert_blk : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<training_insert_blk>;
    static sptr make(int fft_len, int cp_len, int symbols = 8);
};

//! The reverse: whole groups of symbols for cp_remove, each with the tags "taps" and "gamp_sync".
template <class Sample>
class GR_GAMP_API synchronizer_blk : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<synchronizer_blk>;
    static sptr make(int fft_len, int cp_len, int symbols = 8);

    //! So far: groups delivered, and those of them that came first or after a loss.
    virtual uint64_t groups() const = 0;
    virtual uint64_t acquisitions() const = 0;
    //! Of the latest group; see gamp_symbol_group.
    virtual float snr_db() const = 0;
    virtual float frequency_offset() const = 0;
    virtual float clock_offset_ppm() const = 0;
};

using training_insert = training_insert_blk<float>;
using training_insert_c = training_insert_blk<gr_complex>;
using synchronizer = synchronizer_blk<float>;
using synchronizer_c = synchronizer_blk<gr_complex>;

} // namespace gr::gamp

#endif
