#include "deaggregator.h"

size_t gamp_deaggregator_add(gamp_deaggregator *d, gamp_stream_part part, gamp_codeword_label label)
{
    d->packets = d->packets ? d->packets : label.packets;
    d->is_in_step &= part.first == d->end;
    d->end = part.first + part.count;
    if (d->is_in_step || label.number < d->number || label.number > d->packets)
        return 0;
    const size_t lost = label.number - d->number;
    d->number = label.number;
    d->start = part.first + label.start;
    d->is_in_step = label.start < part.count;
    return lost;
}

bool gamp_deaggregator_next(gamp_deaggregator *d, const uint8_t *stream,
                            gamp_aggregated_packet *packet)
{
    if (!d->is_in_step || d->number == d->packets || d->start + GAMP_PACKET_OVERHEAD > d->end)
        return false;
    const uint8_t *first = stream + d->start;
    const size_t length = gamp_read_two_bytes(first);
    if (d->start + length + GAMP_PACKET_OVERHEAD > d->end)
        return false;
    d->is_in_step = length && gamp_crc_syndrome(first, GAMP_LENGTH_BYTES + length) == 0;
    if (!d->is_in_step)
        return false;
    *packet = (gamp_aggregated_packet){first + GAMP_LENGTH_BYTES, length, d->number++};
    d->start += length + GAMP_PACKET_OVERHEAD;
    return true;
}
