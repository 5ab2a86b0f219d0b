#include "fit.h"

#include "ldpc.h"
#include <stdio.h>

/* A detector keeps about twenty arrays of a codeword's length for each thread. */
#define MOST_CODEWORD_DIMS ((size_t)1 << 21)

static size_t most_symbols(const gamp_tone_plan *plan)
{
    const size_t by_memory = MOST_CODEWORD_DIMS / plan->dims;
    return by_memory < GAMP_MAX_CODEWORD_SYMBOLS ? by_memory : GAMP_MAX_CODEWORD_SYMBOLS;
}

static bool fits(const gamp_tone_plan *plan, size_t message_bits, size_t symbols)
{
    return symbols <= most_symbols(plan) &&
           message_bits >= gamp_ldpc_least_message(symbols * plan->bits) &&
           message_bits <= gamp_ldpc_most_message(symbols * plan->bits);
}

static void name_messages(const gamp_tone_plan *plan, size_t symbols, char *text, size_t size)
{
    const size_t least = gamp_ldpc_least_message(symbols * plan->bits);
    if (fits(plan, least, symbols))
        snprintf(text, size, "%zu to %zu message bits", least,
                 gamp_ldpc_most_message(symbols * plan->bits));
    else
        snprintf(text, size, "no message");
}

static void name_symbols(const gamp_tone_plan *plan, size_t message_bits, char *text, size_t size)
{
    size_t least = 0, most = 0;
    for (size_t symbols = most_symbols(plan); symbols > 0; symbols--)
        if (fits(plan, message_bits, symbols)) {
            least = symbols;
            most = most ? most : symbols;
        }
    if (least)
        snprintf(text, size, "%zu to %zu symbols", least, most);
    else
        snprintf(text, size, "no number of them");
}

bool gamp_check_code(const gamp_tone_plan *plan, gamp_error *error)
{
    const gamp_waveform *w = &plan->waveform;
    if (w->message_bits == 0)
        return true;
    if (!gamp_check_int("symbols", w->codeword_symbols, 1, GAMP_MAX_CODEWORD_SYMBOLS, error))
        return false;
    const size_t symbols = (size_t)w->codeword_symbols;
    const size_t message_bits = w->message_bits > 0 ? (size_t)w->message_bits : 0;
    if (fits(plan, message_bits, symbols))
        return true;
    char messages[64], counts[64];
    name_messages(plan, symbols, messages, sizeof messages);
    name_symbols(plan, message_bits, counts, sizeof counts);
    return gamp_refuse(error,
                       "no code has %d message bits in %zu symbols of %zu bits: those take %s, and "
                       "this message fits %s (rates are 1/5 to 15/16, messages %d to %d bits)",
                       w->message_bits, symbols, plan->bits, messages, counts,
                       GAMP_MIN_MESSAGE_BITS, GAMP_MAX_MESSAGE_BITS);
}
