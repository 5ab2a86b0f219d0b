/* Takes a symbol's tones again, given what they should be: blanked samples are filled in, and
 * fainter clicks found. */
#ifndef GAMP_REPAIR_H
#define GAMP_REPAIR_H

#include "demodulator.h"

typedef struct {
    float complex *window, *expected;
} gamp_repairer;

void gamp_repairer_init(gamp_repairer *r, size_t fft_len, gamp_arena *arena);

/* For the demodulator's last symbol. Returns false, and leaves `tones` alone, if there was nothing
 * of the kind.  */
bool gamp_repair_symbol(gamp_repairer *r, gamp_demodulator *d, const gamp_alignment *a,
                        const float complex *expected, float complex *tones);

#endif
