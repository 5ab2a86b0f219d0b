/* Takes a symbol's tones again, given what they should be: blanked samples are filled in, fainter
 * clicks found, and a gain that moves is undone. */
#ifndef GAMP_REPAIR_H
#define GAMP_REPAIR_H

#include "demodulator.h"

typedef struct {
    float complex *window, *expected;
} gamp_repairer;

void gamp_repairer_init(gamp_repairer *r, size_t fft_len, gamp_arena *arena);

/* For the demodulator's last symbol. Returns false, and leaves `tones` alone, if there was nothing
 * of the kind. `last_gain` is that at the symbol's end. */
bool gamp_repair_symbol(gamp_repairer *r, gamp_demodulator *d, const gamp_alignment *a,
                        const float complex *expected, float complex *tones,
                        float complex *last_gain);

#endif
