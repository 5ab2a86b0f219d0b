#ifndef INCLUDED_GR_GAMP_LDPC_H
#define INCLUDED_GR_GAMP_LDPC_H

#include <gnuradio/gamp/api.h>

namespace gr::gamp
{

/*! An LDPC code whose codeword fills `symbols` symbols, whatever the waveform. The mapper or
 * detector that is given it checks that the rate is then from 1/5 to 15/16. */
class GR_GAMP_API ldpc
{
public:
    explicit ldpc(int message_bits, int symbols = 1);

    int message_bits() const { return d_message_bits; }
    int symbols() const { return d_symbols; }

private:
    int d_message_bits, d_symbols;
};

} // namespace gr::gamp

#endif
