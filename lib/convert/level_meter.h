/* Whether real samples have just become louder: their recent power against their usual power.
 *
 * The recent average spans some 70 independent samples of a voice channel, so noise alone all but
 * never doubles it, while a signal as strong as the noise does. */
#ifndef GAMP_LEVEL_METER_H
#define GAMP_LEVEL_METER_H

#include <gamp/api.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

/* Set the first, and leave the rest at zero. */
typedef struct {
    double rate;          /* samples a second */
    double recent, usual; /* powers */
} gamp_level_meter;

/* Takes in the next samples, and returns whether the level has risen by 3 dB. */
bool gamp_level_meter_has_risen(gamp_level_meter *meter, const float *samples, size_t count);

/* After a pause in which the samples were not taken in. */
void gamp_level_meter_forget_recent(gamp_level_meter *meter);

GAMP_END_DECLS

#endif
