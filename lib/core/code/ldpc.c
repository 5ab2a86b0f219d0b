#include "ldpc.h"

#include <string.h>

size_t gamp_ldpc_least_message(size_t sent_bits)
{
    const size_t by_rate = (sent_bits + 4) / 5;
    return by_rate > GAMP_MIN_MESSAGE_BITS ? by_rate : GAMP_MIN_MESSAGE_BITS;
}

size_t gamp_ldpc_most_message(size_t sent_bits)
{
    const size_t by_rate = sent_bits - (sent_bits + 15) / 16;
    return by_rate < GAMP_MAX_MESSAGE_BITS ? by_rate : GAMP_MAX_MESSAGE_BITS;
}

size_t gamp_ldpc_lifting_from(size_t size)
{
    size_t step = 1;
    while (size > 16 * step)
        step *= 2;
    return (size + step - 1) / step * step;
}

static size_t columns_for(size_t bits, size_t lifting)
{
    return (bits + lifting - 1) / lifting;
}

void gamp_ldpc_lift(gamp_ldpc_code *code, const gamp_base_graph *graph, size_t message_bits,
                    size_t sent_bits)
{
    const size_t lifting =
        gamp_ldpc_lifting_from(columns_for(message_bits, graph->message_columns));
    const size_t family = (lifting >> __builtin_ctz((unsigned)lifting)) / 2;
    const size_t rows = GAMP_PUNCTURED_COLUMNS + columns_for(sent_bits - message_bits, lifting);
    code->message_bits = message_bits;
    code->sent_bits = sent_bits;
    code->lifting = lifting;
    code->message_columns = columns_for(message_bits, lifting);
    code->rows = rows > GAMP_CORE_ROWS ? rows : GAMP_CORE_ROWS;

    const size_t dropped = graph->message_columns - code->message_columns;
    uint16_t count = code->row_starts[0] = 0;
    for (size_t i = 0; i < graph->link_count && graph->links[i].row < code->rows; i++) {
        const gamp_base_link *link = &graph->links[i];
        const bool parity = link->column >= graph->message_columns;
        if (parity || link->column < code->message_columns)
            code->circulants[count++] =
                (gamp_circulant){(uint16_t)(link->column - (parity ? dropped : 0)),
                                 (uint16_t)(link->shifts[family] % lifting)};
        code->row_starts[link->row + 1] = count;
    }
}

/* sum[z] ^= column[(z + shift) % lifting] */
static void add_turned(uint8_t *restrict sum, const uint8_t *restrict column, size_t shift,
                       size_t lifting)
{
    for (size_t z = 0; z < lifting - shift; z++)
        sum[z] ^= column[z + shift];
    for (size_t z = 0; z < shift; z++)
        sum[lifting - shift + z] ^= column[z];
}

/* Adds the row's columns before `end` to column `end`, as seen from `turn` checks earlier. */
static void add_row(const gamp_ldpc_code *code, size_t row, size_t end, size_t turn,
                    uint8_t *codeword)
{
    const size_t lifting = code->lifting;
    for (size_t i = code->row_starts[row]; i < code->row_starts[row + 1]; i++) {
        const gamp_circulant link = code->circulants[i];
        if (link.column < end)
            add_turned(codeword + end * lifting, codeword + link.column * lifting,
                       (link.shift + lifting - turn) % lifting, lifting);
    }
}

/* In the sum of the core's rows the staircase cancels, and so do two of the three links of the
 * first parity column. Every other column then follows from one row. */
void gamp_ldpc_encode(const gamp_ldpc_code *code, uint8_t *codeword)
{
    const size_t first = code->message_columns;
    memset(codeword + code->message_bits, 0, gamp_ldpc_length(code) - code->message_bits);
    size_t unpaired_shift = 0;
    for (size_t i = 0; i < code->row_starts[GAMP_CORE_ROWS]; i++)
        unpaired_shift ^= code->circulants[i].column == first ? code->circulants[i].shift : 0;
    for (size_t row = 0; row < GAMP_CORE_ROWS; row++)
        add_row(code, row, first, unpaired_shift, codeword);
    for (size_t i = 1; i < code->rows; i++)
        add_row(code, i < GAMP_CORE_ROWS ? i - 1 : i, first + i, 0, codeword);
}
