#include <gnuradio/gamp/prbs_source.h>

#include "shell.h"
#include <gamp/prbs.h>

namespace gr::gamp
{

class prbs_source_impl : public prbs_source
{
public:
    prbs_source_impl()
        : gr::sync_block("prbs_source", gr::io_signature::make(0, 0, 0), stream_of<uint8_t>())
    {
    }

    int work(int bits, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        gamp_prbs_generate(d_prbs.get(), static_cast<uint8_t *>(out[0]), bits);
        return bits;
    }

private:
    handle<gamp_prbs> d_prbs = own(gamp_prbs_destroy, gamp_prbs_create);
};

prbs_source::sptr prbs_source::make()
{
    return gnuradio::make_block_sptr<prbs_source_impl>();
}

} // namespace gr::gamp
