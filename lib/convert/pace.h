/* How much may be written to a device whose queue cannot be seen, judged by the host's clock.
 *
 * The device's crystal differs from that clock, so two bounds on the queue are kept. The lower one
 * drains as the fastest crystal would, and is kept at the depth: no drift runs the queue dry. The
 * upper one drains as the slowest would, and so reaches zero only in a true underrun. */
#ifndef GAMP_PACE_H
#define GAMP_PACE_H

#include <gamp/api.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

/* Of the device's crystal against the host's, relative. */
#define GAMP_PACE_TOLERANCE 1e-4

/* Set the first three, and leave the rest at zero. */
typedef struct {
    double rate;        /* samples a second */
    double depth;       /* samples to keep queued */
    double slack;       /* samples that buffers on the way may hold besides */
    double least, most; /* the bounds, in samples */
    double time;        /* at which they held, in seconds */
    bool is_filled;     /* since the start, or the last underrun */
    uint64_t underruns;
} gamp_pace;

/* The samples that may be written at this time, in seconds of a steady clock. */
size_t gamp_pace_room(gamp_pace *pace, double now);

void gamp_pace_wrote(gamp_pace *pace, size_t count);

GAMP_END_DECLS

#endif
