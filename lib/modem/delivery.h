/* Hands the packets of decoded frames to the user, and counts what became of each.
 *
 * Packets go in the order in which their last codewords end, so that the order is the same wherever
 * the receiver's rounds of work fall. */
#ifndef GAMP_DELIVERY_H
#define GAMP_DELIVERY_H

#include "decode/frame.h"

typedef struct {
    const gamp_geometry *geometry; /* of format 2 */
    int delay;                     /* of the samples, on their way to the frames */
    bool keep_damaged, is_hurried;
    gamp_packet_handler *handler;
    void *context;
    gamp_receiver_counters counters;
    gamp_packet last; /* that was received; for an aggregated frame, with its first number */
} gamp_delivery;

/* All that ends by `horizon`. Returns whether that left any frame unused. */
bool gamp_deliver(gamp_delivery *d, gamp_frame *frames, size_t count, int64_t horizon);

/* At the input's end: counts the frames under way as truncated, and leaves all unused. */
void gamp_delivery_finish(gamp_delivery *d, gamp_frame *frames, size_t count);

#endif
