/* Gives up a codeword of format 2 early, if its tones cannot carry its message.
 *
 * Their mean capacity, from the channel and the noise that the detector has learnt, is compared
 * with that of white noise at the mode's threshold. So fading, jammed tones and the lower rate of a
 * padded packet are all allowed for. */
#ifndef GAMP_OUTLOOK_H
#define GAMP_OUTLOOK_H

#include "decoder2.h"

/* What the first step left. */
typedef struct {
    float margin_db, failed_checks;
} gamp_outlook;

/* Call after each step that fails, from the first. */
bool gamp_outlook_has_hope(gamp_outlook *first, const gamp_decoder2 *d);

#endif
