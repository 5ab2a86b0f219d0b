/* Whether a code fits its symbols, and what would. */
#ifndef GAMP_CODE_FIT_H
#define GAMP_CODE_FIT_H

#include "support/support.h"

typedef struct {
    size_t dims, bits; /* its floats, and the bits that its tones carry */
} gamp_symbol_size;

/* True also for a message of 0 bits, which is no code. */
bool gamp_check_code(int message_bits, int symbols, gamp_symbol_size symbol, gamp_error *error);

#endif
