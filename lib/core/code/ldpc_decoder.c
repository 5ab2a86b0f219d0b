#include "ldpc_decoder.h"

#include <math.h>
#include <string.h>

/* Two iterations cost about a tenth of a detector's step, which about halves the failed checks. */
#define LEAST_GAIN 0.2f
#define LEAST_ITERATIONS 6
/* Under this share their number goes up and down by chance, so it gets more iterations regardless.
 */
#define NEARLY_DONE 0.02f
#define LAST_TRIES 8

static size_t padded(size_t lifting)
{
    return (lifting + GAMP_LDPC_PADDING - 1) / GAMP_LDPC_PADDING * GAMP_LDPC_PADDING;
}

static size_t columns_of(const gamp_ldpc_code *code)
{
    return code->message_columns + code->rows;
}

/* The last is where LLRs of no bit go. */
static size_t posteriors_of(const gamp_ldpc_code *code)
{
    return columns_of(code) * (padded(code->lifting) + GAMP_LDPC_PADDING) + 1;
}

static size_t messages_of(const gamp_ldpc_code *code)
{
    return code->row_starts[code->rows] * padded(code->lifting);
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

void gamp_ldpc_make_room(gamp_ldpc_room *room, const gamp_ldpc_code *code, size_t llrs)
{
    *room = (gamp_ldpc_room){
        larger(room->llrs, llrs), larger(room->posteriors, posteriors_of(code)),
        larger(room->messages, messages_of(code)), larger(room->lifting, code->lifting)};
}

gamp_ldpc_room gamp_ldpc_room_for_any(size_t message_bits, size_t llrs)
{
    const size_t fewest_columns = gamp_graph_low.message_columns;
    const size_t lifting = gamp_ldpc_lifting_from(message_bits / fewest_columns + 1);
    return (gamp_ldpc_room){llrs, GAMP_MOST_COLUMNS * (padded(lifting) + GAMP_LDPC_PADDING) + 1,
                            GAMP_MOST_LINKS * padded(lifting), lifting};
}

bool gamp_ldpc_decoder_init(gamp_ldpc_decoder *d, const gamp_ldpc_room *room,
                            const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    d->kernels = kernels;
    d->query.posteriors = gamp_arena_alloc(arena, room->posteriors, sizeof(int16_t));
    d->query.messages = gamp_arena_alloc(arena, room->messages, 1);
    d->query.scratch =
        gamp_arena_alloc(arena, GAMP_MOST_COLUMNS * padded(room->lifting), sizeof(int16_t));
    d->query.sums = gamp_arena_alloc(arena, padded(room->lifting), 4);
    d->places = gamp_arena_alloc(arena, room->llrs, sizeof *d->places);
    d->opinions = gamp_arena_alloc(arena, room->llrs + GAMP_KERNEL_PADDING, sizeof(int16_t));
    return gamp_arena_ok(arena, error);
}

static uint16_t difference(size_t a, size_t b, size_t lifting)
{
    return (uint16_t)(a < b ? a + lifting - b : a - b);
}

static uint32_t place_of(const gamp_ldpc_decoder *d, uint32_t position)
{
    const uint32_t lifting = (uint32_t)d->code->lifting, column = position / lifting;
    return column * (uint32_t)d->stride +
           difference(position % lifting, d->resting[column], lifting);
}

void gamp_ldpc_decoder_set_code(gamp_ldpc_decoder *d, const gamp_ldpc_code *code,
                                const uint32_t *positions, size_t count)
{
    const size_t links = code->row_starts[code->rows], lifting = code->lifting;
    d->code = code;
    d->stride = padded(lifting) + GAMP_LDPC_PADDING;
    d->query.links = d->links;
    d->query.row_starts = code->row_starts;
    d->query.rows = code->rows;
    d->query.lifting = lifting;
    for (size_t i = 0; i < links; i++)
        d->resting[code->circulants[i].column] = code->circulants[i].shift;
    uint16_t before[GAMP_MOST_COLUMNS];
    memcpy(before, d->resting, sizeof before);
    for (size_t i = 0; i < links; i++) {
        const gamp_circulant link = code->circulants[i];
        d->links[i] = (gamp_ldpc_link){(uint32_t)(link.column * d->stride),
                                       difference(link.shift, d->resting[link.column], lifting),
                                       difference(link.shift, before[link.column], lifting)};
        before[link.column] = link.shift;
    }
    d->llr_count = count;
    const uint32_t nowhere = (uint32_t)posteriors_of(code) - 1;
    for (size_t i = 0; i < count; i++)
        d->places[i] = positions[i] == GAMP_LDPC_NO_BIT ? nowhere : place_of(d, positions[i]);
}

void gamp_ldpc_decoder_start(gamp_ldpc_decoder *d)
{
    const gamp_ldpc_code *code = d->code;
    memset(d->query.posteriors, 0, posteriors_of(code) * sizeof(int16_t));
    memset(d->query.messages, 0, messages_of(code));
    memset(d->opinions, 0, d->llr_count * sizeof(int16_t));
    for (size_t filler = code->message_bits; filler % code->lifting; filler++)
        d->query.posteriors[place_of(d, (uint32_t)filler)] = -2 * GAMP_LDPC_MOST_MESSAGE;
}

static void take_evidence(gamp_ldpc_decoder *d, const int16_t *llrs)
{
    const size_t count = d->llr_count;
    const uint32_t *restrict places = d->places;
    int16_t *restrict posteriors = d->query.posteriors, *restrict opinions = d->opinions;
    for (size_t i = 0; i < count; i++)
        opinions[i] = (int16_t)(opinions[i] + llrs[i]);
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        posteriors[places[i]] = opinions[i];
    for (size_t column = 0; column < columns_of(d->code); column++) {
        int16_t *first = posteriors + column * d->stride;
        memmove(first + d->code->lifting, first, GAMP_LDPC_PADDING * sizeof *first);
    }
}

static void give_opinions(gamp_ldpc_decoder *d, const int16_t *llrs)
{
    const size_t count = d->llr_count;
    const uint32_t *restrict places = d->places;
    const int16_t *restrict posteriors = d->query.posteriors;
    int16_t *restrict opinions = d->opinions;
    for (size_t i = 0; i < count; i++)
        opinions[i] = (int16_t)(posteriors[places[i]] - llrs[i]);
}

static bool parity_holds(const gamp_ldpc_decoder *d)
{
    for (size_t row = 0; row < d->code->rows; row++)
        if (d->kernels->ldpc_failed_checks(&d->query, row, row + 1))
            return false;
    return true;
}

bool gamp_ldpc_decoder_run(gamp_ldpc_decoder *d, const int16_t *llrs, int iterations)
{
    take_evidence(d, llrs);
    bool holds = false;
    for (int iteration = 0; iteration < iterations && !holds; iteration++) {
        d->kernels->ldpc_iterate(&d->query);
        holds = parity_holds(d);
    }
    give_opinions(d, llrs);
    return holds;
}

/* Counting costs a tenth of an iteration, so it is done after every second one. */
float gamp_ldpc_decoder_run_while_gaining(gamp_ldpc_decoder *d, const int16_t *llrs,
                                          int most_iterations)
{
    take_evidence(d, llrs);
    float failed = INFINITY;
    for (int iterations = 1;; iterations++) {
        d->kernels->ldpc_iterate(&d->query);
        if (parity_holds(d))
            return 0.0f;
        if (iterations < most_iterations && (iterations % 2 || iterations < LEAST_ITERATIONS - 2))
            continue;
        const float before = failed;
        failed = (float)d->kernels->ldpc_failed_checks(&d->query, 0, d->code->rows) /
                 (float)(d->code->rows * d->code->lifting);
        const bool stalls = failed > (1.0f - LEAST_GAIN) * before &&
                            (failed > NEARLY_DONE || iterations >= LAST_TRIES);
        if (stalls || iterations >= most_iterations)
            break;
    }
    give_opinions(d, llrs);
    return failed;
}

void gamp_ldpc_decoder_decide(const gamp_ldpc_decoder *d, size_t first, size_t count,
                              uint8_t *restrict bits)
{
    const uint32_t *places = d->places + first;
    const int16_t *posteriors = d->query.posteriors;
    for (size_t i = 0; i < count; i++)
        bits[i] = posteriors[places[i]] > 0;
}

void gamp_ldpc_decoder_message(const gamp_ldpc_decoder *d, int16_t *llrs)
{
    const size_t lifting = d->code->lifting;
    for (size_t done = 0, count = 0; done < d->code->message_bits; done += count) {
        const size_t place = place_of(d, (uint32_t)done);
        const size_t to_wrap = lifting - larger(place % d->stride, done % lifting);
        count = d->code->message_bits - done < to_wrap ? d->code->message_bits - done : to_wrap;
        memcpy(llrs + done, d->query.posteriors + place, count * sizeof *llrs);
    }
}
