/* Belief propagation that can be continued with better evidence. LLRs are in the fixed point of
 * kernels.h, positive for 1. */
#ifndef GAMP_LDPC_DECODER_H
#define GAMP_LDPC_DECODER_H

#include "ldpc.h"

GAMP_BEGIN_DECLS

/* What a decoder needs room for. Start from zeros. */
typedef struct {
    size_t llrs, posteriors, messages, lifting;
} gamp_ldpc_room;

typedef struct {
    const gamp_kernels *kernels;
    const gamp_ldpc_code *code;
    gamp_ldpc_query query;
    gamp_ldpc_link links[GAMP_MOST_LINKS];
    size_t stride;                       /* between the columns of the posteriors */
    uint16_t resting[GAMP_MOST_COLUMNS]; /* the bit of each column that is stored first */
    size_t llr_count;
    uint32_t *places;  /* of each LLR's bit among the posteriors */
    int16_t *opinions; /* on each LLR's bit, from the checks alone */
} gamp_ldpc_decoder;

void gamp_ldpc_make_room(gamp_ldpc_room *room, const gamp_ldpc_code *code, size_t llrs);

/* For every code up to these sizes. */
gamp_ldpc_room gamp_ldpc_room_for_any(size_t message_bits, size_t llrs);

bool gamp_ldpc_decoder_init(gamp_ldpc_decoder *d, const gamp_ldpc_room *room,
                            const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);

/* LLR i will be that of the codeword's bit positions[i], or ignored for GAMP_LDPC_NO_BIT; each sent
 * bit comes once. Keeps a pointer to `code`. */
void gamp_ldpc_decoder_set_code(gamp_ldpc_decoder *d, const gamp_ldpc_code *code,
                                const uint32_t *positions, size_t count);

/* Forgets the last codeword. */
void gamp_ldpc_decoder_start(gamp_ldpc_decoder *d);

/* Replaces the evidence, which is within GAMP_LDPC_MOST_EVIDENCE, and keeps the checks' messages.
 * Then iterates until the parity holds, at most this often, and returns whether it does. */
bool gamp_ldpc_decoder_run(gamp_ldpc_decoder *d, const int16_t *llrs, int iterations);

/* The same, for a caller that can bring better evidence: it stops once iterations gain little.
 * Returns the share of the checks that fail, and leaves no opinions if that is 0. */
float gamp_ldpc_decoder_run_while_gaining(gamp_ldpc_decoder *d, const int16_t *llrs,
                                          int most_iterations);

/* For an LLR of no bit, whose opinion means nothing until this is called after each run. */
static inline void gamp_ldpc_decoder_impose(gamp_ldpc_decoder *d, size_t index, int16_t opinion)
{
    d->opinions[index] = opinion;
}

/* The likelier value of the bit of each of these LLRs. */
void gamp_ldpc_decoder_decide(const gamp_ldpc_decoder *d, size_t first, size_t count,
                              uint8_t *bits);

/* The posteriors of the message. */
void gamp_ldpc_decoder_message(const gamp_ldpc_decoder *d, int16_t *llrs);

GAMP_END_DECLS

#endif
