/* What a frame keeps while its aggregated payload is decoded and delivered. */
#ifndef GAMP_AGGREGATE_FRAME_H
#define GAMP_AGGREGATE_FRAME_H

#include "codeword_decoder.h"
#include "deaggregator.h"

#define GAMP_LARGEST_GROUP 8

/* One codeword of a group. */
typedef struct {
    uint8_t *bytes;
    int64_t horizon;
    bool is_decoded;
    gamp_codeword_result result;
    bool has_faded;
    float channel_change; /* from the group's estimate, over the noise; the last member's only */
    float mistuning;      /* of that estimate, in tones; the same */
} gamp_group_member;

/* A codeword whose part of the stream is stored, for delivery when its horizon's turn comes. */
typedef struct {
    int64_t horizon;
    gamp_stream_part part;
    gamp_codeword_label label;
    float snr_db, iterations, frequency_offset, clock_offset_ppm;
} gamp_stored_codeword;

/* Kept from one use of the frame to the next. */
typedef struct {
    uint8_t *member_bytes[GAMP_LARGEST_GROUP];
    gamp_stored_codeword *stored;
    float complex *channel;
    float *weights;
} gamp_aggregate_memory;

typedef struct {
    size_t next_index; /* of the group's first codeword; a guess, behind a hole */
    gamp_group_member group[GAMP_LARGEST_GROUP];
    size_t members, collected;
    gamp_sync handed_on; /* by the last member */
    bool has_handed_on, has_seen_hole;

    gamp_stored_codeword *stored;
    size_t stored_count, delivered_count;
    gamp_deaggregator deaggregator;
    bool is_duplicate;
} gamp_aggregate_frame;

#endif
