/* A code over the constellation of several symbols. Satisfied when the parity holds. */
#ifndef GAMP_CODE_PRIOR_H
#define GAMP_CODE_PRIOR_H

#include "core/code/ldpc_decoder.h"
#include "core/coding.h"
#include "prior.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_prior prior;
    const gamp_coding *coding;
    gamp_ldpc_decoder decoder;
    int iterations;      /* at most, in each exchange */
    float failed_checks; /* their share, after the last step */
    int16_t *llrs;       /* the evidence on each label, in the coding's order */
    uint8_t *labels;
} gamp_code_prior;

bool gamp_code_prior_init(gamp_code_prior *c, const gamp_ldpc_room *room,
                          const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);

/* Keeps a pointer to `coding`. Call it again when that changes. */
void gamp_code_prior_set(gamp_code_prior *c, const gamp_coding *coding);

/* Forgets the last codeword. */
void gamp_code_prior_start(gamp_code_prior *c, int iterations);

/* The two halves of an exchange, for evidence that comes a symbol at a time and needs no answer.
 * NULL is an erased symbol. */
void gamp_code_prior_take(gamp_code_prior *c, size_t symbol, const gamp_evidence *evidence);
bool gamp_code_prior_decode(gamp_code_prior *c);

/* After the last exchange: a symbol's likeliest tones, which leaves the unused bins as they are. */
void gamp_code_prior_decide(gamp_code_prior *c, size_t symbol, float *spectrum);

/* And the message and its LLRs. Either may be NULL. */
void gamp_code_prior_message(gamp_code_prior *c, uint8_t *bits, float *llrs);

GAMP_END_DECLS

#endif
