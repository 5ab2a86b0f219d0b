/* Belief propagation that can be continued with better evidence. LLRs are in the fixed point of
 * kernels.h, positive for 1. */
#ifndef GAMP_LDPC_DECODER_H
#define GAMP_LDPC_DECODER_H

#include "ldpc.h"

GAMP_BEGIN_DECLS

/* What a decoder needs room for. Start from zeros. */
typedef struct {
    size_t sent_bits, posteriors, messages, lifting;
} gamp_ldpc_room;

typedef struct {
    const gamp_kernels *kernels;
    const gamp_ldpc_code *code;
    gamp_ldpc_query query;
    gamp_ldpc_link links[GAMP_MOST_LINKS];
    size_t stride;                       /* between the columns of the posteriors */
    uint16_t resting[GAMP_MOST_COLUMNS]; /* the bit of each column that is stored first */
    uint32_t *places;                    /* of each LLR's bit among the posteriors */
    int16_t *opinions;                   /* on each LLR's bit, from the checks alone */
} gamp_ldpc_decoder;

void gamp_ldpc_make_room(gamp_ldpc_room *room, const gamp_ldpc_code *code);

bool gamp_ldpc_decoder_init(gamp_ldpc_decoder *d, const gamp_ldpc_room *room,
                            const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);

/* LLR i will be that of the codeword's bit positions[i]. Keeps a pointer to `code`. */
void gamp_ldpc_decoder_set_code(gamp_ldpc_decoder *d, const gamp_ldpc_code *code,
                                const uint32_t *positions);

/* Forgets the last codeword. */
void gamp_ldpc_decoder_start(gamp_ldpc_decoder *d);

/* Replaces the evidence, which is within GAMP_LDPC_MOST_EVIDENCE, and keeps the checks' messages.
 * Then sweeps until the parity holds, at most this often, and returns whether it does. */
bool gamp_ldpc_decoder_run(gamp_ldpc_decoder *d, const int16_t *llrs, int sweeps);

/* The posteriors of the message. */
void gamp_ldpc_decoder_message(const gamp_ldpc_decoder *d, int16_t *llrs);

GAMP_END_DECLS

#endif
