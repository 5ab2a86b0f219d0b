#include "delivery.h"

#include <stdlib.h>

/* Two of a frame's preambles can be sighted so differently that both are followed up. */
static bool repeats(const gamp_delivery *d, const gamp_frame *frame, const gamp_packet *other)
{
    return frame->format == 2 && frame->second.header.mode && other->mode &&
           frame->second.header.sequence == other->sequence &&
           llabs(frame->packet.position - other->position) < d->geometry->fft_len;
}

/* Without its header, a frame is known only by where its preamble ended. */
static bool coincides(const gamp_delivery *d, const gamp_frame2 *frame, const gamp_frame2 *other)
{
    return !frame->header.mode && frame->start > 0.0 &&
           frame->sync.alignment.inverted == other->sync.alignment.inverted &&
           fabs(frame->start - other->start) < d->geometry->sync_len;
}

/* Whether another follow-up of the same frame has yet to be concluded. */
static bool has_twin(const gamp_delivery *d, const gamp_frame *frame, const gamp_frame *frames,
                     size_t count)
{
    for (const gamp_frame *other = frames; other < frames + count; other++)
        if (other != frame && other->state != GAMP_FRAME_UNUSED && other->is_certain &&
            (repeats(d, frame, &other->packet) || coincides(d, &frame->second, &other->second)))
            return true;
    return false;
}

/* Repeated preambles, read from their second chirp on, look like those of an inverted spectrum. */
static bool was_misread(const gamp_delivery *d, const gamp_frame *frame)
{
    return frame->format == 2 && !frame->second.header.mode &&
           frame->second.sync.alignment.inverted != (d->last.inverted != 0);
}

static void count_packets(gamp_delivery *d, gamp_frame_state state, size_t packets)
{
    gamp_receiver_counters *c = &d->counters;
    uint64_t *counter = state == GAMP_FRAME_RECEIVED      ? &c->packets
                        : state == GAMP_FRAME_BAD_CRC     ? &c->bad_crc
                        : state == GAMP_FRAME_LOST_LOCK   ? &c->lost_lock
                        : state == GAMP_FRAME_UNSUPPORTED ? &c->unsupported
                        : state == GAMP_FRAME_BAD_HEADER  ? &c->bad_headers
                                                          : &c->truncated;
    *counter += packets;
    c->preambles += packets;
    c->hurried += state == GAMP_FRAME_BAD_CRC && d->is_hurried ? packets : 0;
}

static void hand_over(const gamp_delivery *d, gamp_packet packet)
{
    packet.position -= d->delay;
    d->handler(d->context, &packet);
}

/* Counts a frame, or the rest of an aggregated one, as it stands, and leaves it unused. */
static void conclude(gamp_delivery *d, gamp_frame *frame, const gamp_frame *frames, size_t count)
{
    const gamp_aggregate_frame *a = &frame->second.aggregate;
    const gamp_frame_state state = frame->state;
    frame->state = GAMP_FRAME_UNUSED;
    if (state == GAMP_FRAME_FALSE_ALARM || was_misread(d, frame) ||
        (a->delivered_count ? a->is_duplicate : repeats(d, frame, &d->last)))
        return;
    /* A frame is lost only when its last follow-up has failed. */
    if (state != GAMP_FRAME_RECEIVED && !a->delivered_count && has_twin(d, frame, frames, count))
        return;
    count_packets(d, state, gamp_deaggregator_outstanding(&a->deaggregator));
    d->counters.repaired += frame->packet.repaired_bits > 0;
    if (state == GAMP_FRAME_RECEIVED)
        d->last = frame->packet;
    if (state == GAMP_FRAME_RECEIVED ||
        (state == GAMP_FRAME_BAD_CRC && d->keep_damaged && !a->stored_count))
        hand_over(d, frame->packet);
}

static void deliver_codeword(gamp_delivery *d, gamp_frame *frame)
{
    gamp_aggregate_frame *a = &frame->second.aggregate;
    if (!a->delivered_count) {
        a->is_duplicate = repeats(d, frame, &d->last);
        d->last = frame->packet;
    }
    const gamp_stored_codeword *codeword = &a->stored[a->delivered_count++];
    if (a->is_duplicate)
        return;
    count_packets(d, GAMP_FRAME_BAD_CRC,
                  gamp_deaggregator_add(&a->deaggregator, codeword->part, codeword->label));
    gamp_packet packet = frame->packet;
    packet.crc_ok = true;
    packet.snr_db = codeword->snr_db;
    packet.iterations = codeword->iterations;
    packet.frequency_offset = codeword->frequency_offset;
    packet.clock_offset_ppm = codeword->clock_offset_ppm;
    for (gamp_aggregated_packet next;
         gamp_deaggregator_next(&a->deaggregator, frame->bytes, &next);) {
        packet.bytes = next.bytes;
        packet.length = next.length;
        packet.sequence = (uint16_t)(frame->second.header.sequence + next.number);
        count_packets(d, GAMP_FRAME_RECEIVED, 1);
        hand_over(d, packet);
    }
}

static bool has_stored_codeword(const gamp_frame *frame)
{
    return frame->second.aggregate.delivered_count < frame->second.aggregate.stored_count;
}

/* Of the next thing that the frame has to deliver. */
static int64_t due_at(const gamp_frame *frame)
{
    const gamp_aggregate_frame *a = &frame->second.aggregate;
    if (frame->state == GAMP_FRAME_UNUSED)
        return INT64_MAX;
    return has_stored_codeword(frame)       ? a->stored[a->delivered_count].horizon
           : gamp_frame_is_under_way(frame) ? INT64_MAX
                                            : gamp_frame_horizon(frame);
}

bool gamp_deliver(gamp_delivery *d, gamp_frame *frames, size_t count, int64_t horizon)
{
    for (bool has_room = false;;) {
        gamp_frame *first = frames;
        for (gamp_frame *frame = frames + 1; frame < frames + count; frame++)
            first = due_at(frame) < due_at(first) ? frame : first;
        if (due_at(first) > horizon)
            return has_room;
        if (has_stored_codeword(first)) {
            deliver_codeword(d, first);
        } else {
            conclude(d, first, frames, count);
            has_room = true;
        }
    }
}

void gamp_delivery_finish(gamp_delivery *d, gamp_frame *frames, size_t count)
{
    for (gamp_frame *frame = frames; frame < frames + count; frame++)
        if (gamp_frame_is_under_way(frame) && frame->is_certain)
            conclude(d, frame, frames, count);
        else
            frame->state = GAMP_FRAME_UNUSED;
}
