/* Detects codewords. EP has the decoder in its loop; the other algorithms finish each symbol alone
 * and then decode once. */
#ifndef GAMP_CODEWORD_DETECTOR_H
#define GAMP_CODEWORD_DETECTOR_H

#include "code_prior.h"
#include "symbol_detector.h"

GAMP_BEGIN_DECLS

/* Where the loop last made progress. */
typedef struct {
    float tone_var, log_noise_var; /* summed over the symbols */
    int idle_steps;
} gamp_milestone;

typedef struct {
    gamp_symbol_detector *symbols; /* with the loop and the limit on iterations */
    gamp_code_prior code;
    gamp_milestone milestone;
    int steps;
    bool audible, holds; /* any symbol is; the parity does */
    bool can_cancel;     /* EP has just decoded a whole codeword */
} gamp_codeword_detector;

/* Keeps a pointer to `symbols`, whose loop has room for a codeword. */
bool gamp_codeword_detector_init(gamp_codeword_detector *d, gamp_symbol_detector *symbols,
                                 const gamp_ldpc_room *room, gamp_arena *arena, gamp_error *error);

/* Keeps a pointer to `coding`. */
void gamp_codeword_detector_set_coding(gamp_codeword_detector *d, const gamp_coding *coding);

/* `bits` and `llrs` are the message's, and may be NULL. */
gamp_symbol_report gamp_codeword_detector_run(gamp_codeword_detector *d, const float *samples,
                                              uint8_t *bits, float *llrs);

/* The same for EP in parts, for a caller that learns channel and noise between steps. A step
 * returns whether another is worth taking.
 *
 * An eager start iterates on in place of another step. That is far quicker, but on the poorer
 * evidence the parity holds for a wrong codeword about once in 10,000, so the caller needs a CRC.
 */
void gamp_codeword_detector_start(gamp_codeword_detector *d, bool eager);
void gamp_codeword_detector_load(gamp_codeword_detector *d, size_t symbol, const float *samples);
bool gamp_codeword_detector_step(gamp_codeword_detector *d);

/* The parity may hold long before EP has taken the distortion off. For a plot, this does so in the
 * last symbol, with the decoded tones. */
void gamp_codeword_detector_cancel(gamp_codeword_detector *d);

/* The estimates of the last symbol's tones, as a spectrum. */
const float *gamp_codeword_detector_last_tones(const gamp_codeword_detector *d);

GAMP_END_DECLS

#endif
