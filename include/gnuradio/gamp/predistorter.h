#ifndef INCLUDED_GR_GAMP_PREDISTORTER_H
#define INCLUDED_GR_GAMP_PREDISTORTER_H

#include <gnuradio/gamp/curve.h>
#include <gnuradio/sync_block.h>

namespace gr::gamp
{

//! The inverse of an amplifier's curve; see <gamp/predistorter.h>. Message key: "drive_db".
class GR_GAMP_API predistorter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<predistorter>;
    static sptr make(const curve &amplifier, float peak = 0.8f, float drive_db = 0.0f);

    virtual void set_drive_db(float drive_db) = 0;
};

} // namespace gr::gamp

#endif
