/* One code of the family: a base graph lifted, shortened and cut to length. */
#ifndef GAMP_LDPC_H
#define GAMP_LDPC_H

#include "base_graph.h"
#include "support/support.h"
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

/* In place of a position, for something that is no part of the codeword. */
#define GAMP_LDPC_NO_BIT UINT32_MAX

/* Check z of its row has bit (z + shift) % lifting of the column. */
typedef struct {
    uint16_t column, shift;
} gamp_circulant;

/* A codeword is columns of `lifting` bits: the message, zeros to fill its last column, and parity.
 */
typedef struct {
    size_t message_bits, sent_bits;
    size_t lifting, message_columns, rows;
    uint16_t row_starts[GAMP_MOST_ROWS + 1];
    gamp_circulant circulants[GAMP_MOST_LINKS];
} gamp_ldpc_code;

/* The sizes of message that give a rate from 1/5 to 15/16; none if the least is above the most. */
size_t gamp_ldpc_least_message(size_t sent_bits);
size_t gamp_ldpc_most_message(size_t sent_bits);

/* For sizes within those limits. */
void gamp_ldpc_choose(gamp_ldpc_code *code, size_t message_bits, size_t sent_bits);

/* The same with any graph that has the rows for this rate. */
void gamp_ldpc_lift(gamp_ldpc_code *code, const gamp_base_graph *graph, size_t message_bits,
                    size_t sent_bits);

/* The least lifting that is at least `size`. */
size_t gamp_ldpc_lifting_from(size_t size);

/* Where in the codeword the sent bit `index` is. */
static inline size_t gamp_ldpc_position(const gamp_ldpc_code *code, size_t index)
{
    const size_t position = index + GAMP_PUNCTURED_COLUMNS * code->lifting;
    return position < code->message_bits
               ? position
               : position - code->message_bits + code->message_columns * code->lifting;
}

static inline size_t gamp_ldpc_length(const gamp_ldpc_code *code)
{
    return (code->message_columns + code->rows) * code->lifting;
}

/* Completes a codeword that starts with its message. */
void gamp_ldpc_encode(const gamp_ldpc_code *code, uint8_t *codeword);

GAMP_END_DECLS

#endif
