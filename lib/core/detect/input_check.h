/* Tells input that does not match the detector's settings from input that is only noisy.
 *
 * Circular noise adds nothing to the mean fourth power of the tones, whatever its level. So that
 * mean must equal the one of noiseless symbols, made here with the same curve and channel. A wrong
 * gain scales it, and a wrong timing or carrier averages it away.
 */
#ifndef GAMP_INPUT_CHECK_H
#define GAMP_INPUT_CHECK_H

#include "problem.h"

GAMP_BEGIN_DECLS

/* Sums over tones z. */
typedef struct {
    double fourth_re, fourth_im; /* z^4 */
    double power[3];             /* |z|^2, |z|^4, |z|^8 */
} gamp_tone_moments;

typedef struct {
    gamp_tone_moments heard, expected;
    size_t tones, symbols; /* in those sums */
    size_t resting;        /* symbols to pass over */
    size_t dead;           /* silent or not finite, in a row */
    const char *suspicion; /* from the last sums */
    uint32_t seed;
    uint8_t *bits;
    float *gathered;
} gamp_input_check;

bool gamp_input_check_init(gamp_input_check *c, const gamp_tone_plan *plan, gamp_arena *arena,
                           gamp_error *error);

/* Forgets the evidence so far, as when a codeword has been decoded. */
void gamp_input_check_acquit(gamp_input_check *c);

/* Takes the next symbol. Returns what is likely wrong, or NULL. Uses the problem's scratch space.
 */
const char *gamp_input_check_add(gamp_input_check *c, gamp_problem *p, const float *samples);

GAMP_END_DECLS

#endif
