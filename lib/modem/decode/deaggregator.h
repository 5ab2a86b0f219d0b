/* Takes the packets out of an aggregated frame's stream, as its parts arrive or fail to. */
#ifndef GAMP_DEAGGREGATOR_H
#define GAMP_DEAGGREGATOR_H

#include "modem/format/aggregate.h"

GAMP_BEGIN_DECLS

/* Starts zeroed. */
typedef struct {
    size_t packets;  /* in the frame; 0 until a label has told */
    size_t number;   /* of the next packet: those before are delivered or lost */
    size_t start;    /* of that packet in the stream */
    size_t end;      /* of the parts so far */
    bool is_in_step; /* `start` is known, and nothing from there to `end` is missing */
} gamp_deaggregator;

typedef struct {
    const uint8_t *bytes;
    size_t length, number;
} gamp_aggregated_packet;

/* Parts come in their order. Returns how many packets this one shows to be lost. */
size_t gamp_deaggregator_add(gamp_deaggregator *d, gamp_stream_part part,
                             gamp_codeword_label label);

/* The next packet that is whole in the parts so far, and whose CRC is right. */
bool gamp_deaggregator_next(gamp_deaggregator *d, const uint8_t *stream,
                            gamp_aggregated_packet *packet);

/* The packets that are neither delivered nor known to be lost. A frame of which nothing is known
 * counts as one. */
static inline size_t gamp_deaggregator_outstanding(const gamp_deaggregator *d)
{
    return d->packets ? d->packets - d->number : 1;
}

GAMP_END_DECLS

#endif
