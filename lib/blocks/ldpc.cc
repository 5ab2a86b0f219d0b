#include <gnuradio/gamp/ldpc.h>

#include "shell.h"

namespace gr::gamp
{

ldpc::ldpc(int message_bits, int symbols) : d_message_bits(message_bits), d_symbols(symbols)
{
    check_range("message_bits", message_bits, GAMP_MIN_MESSAGE_BITS, GAMP_MAX_MESSAGE_BITS);
    check_range("symbols", symbols, 1, GAMP_MAX_CODEWORD_SYMBOLS);
}

} // namespace gr::gamp
