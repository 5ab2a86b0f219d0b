/* Gives up a codeword of format 2 early, if its tones cannot carry its message.
 *
 * Their mean capacity is compared with that of white noise at the mode's threshold. So fading,
 * jammed tones and the lower rate of a padded packet are all allowed for. The detector's noise also
 * holds the channel's errors, which further steps may remove; the noise beside our band does not,
 * so the lower of the two counts. */
#ifndef GAMP_OUTLOOK_H
#define GAMP_OUTLOOK_H

#include "decoder2.h"

/* After a first step that has failed, while the channel is still that of the pilots. */
bool gamp_outlook_has_hope(const gamp_decoder2 *d);

#endif
