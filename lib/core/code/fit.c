#include "fit.h"

#include "ldpc.h"
#include <stdio.h>

/* A detector keeps about twenty arrays of a codeword's length for each thread. */
#define MOST_CODEWORD_DIMS ((size_t)1 << 21)

static size_t most_symbols(gamp_symbol_size symbol)
{
    const size_t by_memory = MOST_CODEWORD_DIMS / symbol.dims;
    return by_memory < GAMP_MAX_CODEWORD_SYMBOLS ? by_memory : GAMP_MAX_CODEWORD_SYMBOLS;
}

static bool fits(gamp_symbol_size symbol, size_t message_bits, size_t symbols)
{
    return symbols <= most_symbols(symbol) &&
           message_bits >= gamp_ldpc_least_message(symbols * symbol.bits) &&
           message_bits <= gamp_ldpc_most_message(symbols * symbol.bits);
}

static void name_messages(gamp_symbol_size symbol, size_t symbols, char *text, size_t size)
{
    const size_t least = gamp_ldpc_least_message(symbols * symbol.bits);
    if (fits(symbol, least, symbols))
        snprintf(text, size, "%zu to %zu message bits", least,
                 gamp_ldpc_most_message(symbols * symbol.bits));
    else
        snprintf(text, size, "no message");
}

static void name_symbols(gamp_symbol_size symbol, size_t message_bits, char *text, size_t size)
{
    size_t least = 0, most = 0;
    for (size_t symbols = most_symbols(symbol); symbols > 0; symbols--)
        if (fits(symbol, message_bits, symbols)) {
            least = symbols;
            most = most ? most : symbols;
        }
    if (least)
        snprintf(text, size, "%zu to %zu symbols", least, most);
    else
        snprintf(text, size, "no number of them");
}

bool gamp_check_code(int message_bits, int symbols, gamp_symbol_size symbol, gamp_error *error)
{
    if (message_bits == 0)
        return true;
    if (!gamp_check_int("symbols", symbols, 1, GAMP_MAX_CODEWORD_SYMBOLS, error))
        return false;
    const size_t bits = message_bits > 0 ? (size_t)message_bits : 0;
    if (fits(symbol, bits, (size_t)symbols))
        return true;
    char messages[64], counts[64];
    name_messages(symbol, (size_t)symbols, messages, sizeof messages);
    name_symbols(symbol, bits, counts, sizeof counts);
    return gamp_refuse(error,
                       "no code has %d message bits in %d symbols of %zu bits: those take %s, and "
                       "this message fits %s (rates are 1/5 to 15/16, messages %d to %d bits)",
                       message_bits, symbols, symbol.bits, messages, counts, GAMP_MIN_MESSAGE_BITS,
                       GAMP_MAX_MESSAGE_BITS);
}
