#include <gnuradio/gamp/predistorter.h>

#include "shell.h"
#include <gamp/predistorter.h>

namespace gr::gamp
{

class predistorter_impl : public shell<predistorter>
{
public:
    predistorter_impl(const curve &amplifier, float peak, float drive_db)
        : gr::sync_block("predistorter", stream_of<gr_complex>(), stream_of<gr_complex>()),
          d_core(own(gamp_predistorter_destroy, gamp_predistorter_create, amplifier.get(), peak))
    {
        set_drive_db(drive_db);
        accept_commands(
            {{"drive_db", [this](const pmt::pmt_t &value) { set_drive_db(to_number(value)); }}});
    }

    void set_drive_db(float drive_db) final
    {
        const auto guard = lock();
        checked(gamp_predistorter_set_drive, d_core.get(), drive_db);
    }

    int work(int items, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const auto guard = lock();
        gamp_predistorter_process(d_core.get(), input_floats(in), items, output_floats(out));
        return items;
    }

private:
    const handle<gamp_predistorter> d_core;
};

predistorter::sptr predistorter::make(const curve &amplifier, float peak, float drive_db)
{
    return gnuradio::make_block_sptr<predistorter_impl>(amplifier, peak, drive_db);
}

} // namespace gr::gamp
