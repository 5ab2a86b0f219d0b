/* Decodes the payload of an aggregated frame, and carries on behind what fails.
 *
 * Codewords go in groups, whose members all start from the same estimates and so can be decoded at
 * once. A group is as large as the channel has proved steady. That depends on the samples alone,
 * and so the packets do not depend on the threads. */
#ifndef GAMP_AGGREGATE_DECODER_H
#define GAMP_AGGREGATE_DECODER_H

#include "frame.h"
#include "modem/estimate/reacquirer.h"

typedef struct {
    gamp_codeword_decoder *codeword;
    gamp_reacquirer reacquirer;
    float complex *channel; /* and weights, of a member that hands nothing on */
    float *weights;
} gamp_aggregate_decoder;

/* Keeps the pointer. */
bool gamp_aggregate_decoder_init(gamp_aggregate_decoder *d, gamp_codeword_decoder *codeword,
                                 gamp_arena *arena, gamp_error *error);

/* Once the header is read. */
void gamp_aggregate_begin(gamp_frame *frame, const gamp_geometry *g);

/* One codeword, or the search for the next behind one that failed. */
void gamp_aggregate_step(gamp_aggregate_decoder *d, gamp_frame *frame);

/* How many of the next steps' codewords lie before `end` and are not decoded yet. */
size_t gamp_aggregate_waiting(const gamp_frame *frame, int64_t end);

/* Decodes one of those ahead of its step. Threads may do so at once, each for another. */
void gamp_aggregate_decode_ahead(gamp_aggregate_decoder *d, gamp_frame *frame, size_t which);

#endif
