/* Which graph serves which size and rate. Part of the format. */
#include "ldpc.h"

void gamp_ldpc_choose(gamp_ldpc_code *code, size_t message_bits, size_t sent_bits)
{
    const bool is_short = message_bits <= 2048;
    const bool high = 10 * message_bits > (is_short ? 7 : 6) * sent_bits;
    const bool low = is_short || 16 * message_bits < 5 * sent_bits;
    gamp_ldpc_lift(code,
                   high  ? &gamp_graph_high
                   : low ? &gamp_graph_low
                         : &gamp_graph_middle,
                   message_bits, sent_bits);
}
