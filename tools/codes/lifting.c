/* Shifts that open the base graph's short cycles.
 *
 * A cycle of the base graph stays closed in the code if its shifts, taken with alternating signs,
 * sum to a multiple of the lifting. It does the more harm the shorter it is and the fewer other
 * checks its bits have. Each shift in turn takes the value with the least harm, summed over all the
 * liftings of its family, which share it. */
#include "core/code/ldpc.h"
#include "protograph.h"
#include <math.h>
#include <string.h>

#define LONGEST_CYCLE 8
#define MOST_CYCLES 1500000
#define HARM_PER_OTHER_CHECK 0.75f
#define HARM_PER_TWO_LINKS 0.04f
#define LEAST_HARM 2e-4f
/* Smaller liftings cannot avoid even the shortest cycles. */
#define LEAST_LIFTING 4

typedef struct {
    uint16_t links[LONGEST_CYCLE];
    int length;
    float harm;
} cycle;

typedef struct {
    const protograph *graph;
    const graph_goal *goal;
    gamp_base_link *links;
    size_t link_count, cycle_count;
    uint8_t weights[GAMP_MOST_ROWS + 1][GAMP_MOST_COLUMNS]; /* of each column, in so many rows */
    cycle *cycles;
    int *sums;         /* of each cycle's shifts */
    uint32_t *members; /* for each link in turn, LONGEST_CYCLE * cycle + its place there */
    size_t member_starts[GAMP_MOST_LINKS + 1];
    float *harms, *total; /* of each value of one shift */
} lifter;

/* At the highest rate that has the cycle. */
static float harm_of(const lifter *l, const cycle *c)
{
    int rows = l->goal->fewest_rows, other_checks = 0;
    for (int i = 0; i < c->length; i++)
        rows = l->links[c->links[i]].row < rows ? rows : l->links[c->links[i]].row + 1;
    for (int i = 0; i < c->length; i += 2) {
        const int column = l->links[c->links[i]].column;
        /* A bit that is not sent has no evidence of its own to break a tie. */
        other_checks += (l->weights[rows][column] - 2) / (column < GAMP_PUNCTURED_COLUMNS ? 2 : 1);
    }
    const float harm = powf(HARM_PER_OTHER_CHECK, (float)other_checks);
    return (c->length == 4 ? harm + 0.1f : harm) *
           powf(HARM_PER_TWO_LINKS, 0.5f * (float)(c->length - 4));
}

static bool is_on(const cycle *c, size_t link)
{
    for (int i = 0; i < c->length; i++)
        if (c->links[i] == link)
            return true;
    return false;
}

/* A cycle is listed once: from its lowest link, along that link's row first. */
static void extend(lifter *l, cycle *c)
{
    const gamp_base_link *first = &l->links[c->links[0]],
                         *last = &l->links[c->links[c->length - 1]];
    const bool along_row = c->length % 2;
    if (!along_row && c->length > 2 && last->column == first->column) {
        c->harm = harm_of(l, c);
        if (c->harm > LEAST_HARM && l->cycle_count < MOST_CYCLES)
            l->cycles[l->cycle_count++] = *c;
    }
    for (size_t i = c->links[0] + 1u; c->length < LONGEST_CYCLE && i < l->link_count; i++) {
        const gamp_base_link *next = &l->links[i];
        if (along_row ? next->row != last->row : next->column != last->column)
            continue;
        const bool cannot_close = c->length == LONGEST_CYCLE - 1 && next->column != first->column;
        if (cannot_close || is_on(c, i))
            continue;
        c->links[c->length++] = (uint16_t)i;
        extend(l, c);
        c->length--;
    }
}

static void list_cycles(lifter *l)
{
    for (size_t i = 0; i < l->link_count; i++)
        extend(l, &(cycle){{(uint16_t)i}, 1, 0.0f});
    size_t count = 0;
    for (size_t link = 0; link < l->link_count; l->member_starts[++link] = count)
        for (size_t i = 0; i < l->cycle_count; i++)
            for (int place = 0; place < l->cycles[i].length; place++)
                if (l->cycles[i].links[place] == link)
                    l->members[count++] = (uint32_t)(i * LONGEST_CYCLE + (size_t)place);
}

static int sign_at(uint32_t member)
{
    return member % 2 ? -1 : 1;
}

static void add_shift(lifter *l, size_t link, int shift)
{
    for (size_t i = l->member_starts[link]; i < l->member_starts[link + 1]; i++)
        l->sums[l->members[i] / LONGEST_CYCLE] += sign_at(l->members[i]) * shift;
}

/* With the link's own shift taken out of the sums. */
static int best_shift(lifter *l, size_t link, int largest, gamp_random *random)
{
    memset(l->harms, 0, (size_t)largest * sizeof *l->harms);
    memset(l->total, 0, (size_t)largest * sizeof *l->total);
    for (size_t i = l->member_starts[link]; i < l->member_starts[link + 1]; i++) {
        const size_t index = l->members[i] / LONGEST_CYCLE;
        const int closing = -sign_at(l->members[i]) * l->sums[index] + LONGEST_CYCLE * largest;
        l->harms[closing % largest] += l->cycles[index].harm;
    }
    /* Chance alone closes a cycle once in `lifting` times, so that weight makes all count alike. */
    for (int lifting = largest; lifting >= LEAST_LIFTING; lifting /= 2) {
        for (int shift = 0; shift < largest; shift++)
            l->total[shift] += (float)lifting * l->harms[shift % lifting];
        if (lifting % 2)
            break;
        for (int shift = 0; shift < lifting / 2; shift++)
            l->harms[shift] += l->harms[shift + lifting / 2];
    }
    const int start = (int)gamp_random_below(random, (uint32_t)largest);
    int best = start;
    for (int i = 1; i < largest; i++)
        best = l->total[(start + i) % largest] < l->total[best] ? (start + i) % largest : best;
    return best;
}

/* The encoder needs the parity columns unshifted where each is computed, and in the core's last
 * row.
 */
static bool is_free(const protograph *g, const gamp_base_link *link)
{
    const int parity = link->column - g->message_columns;
    if (link->row >= GAMP_CORE_ROWS)
        return parity != link->row;
    return parity < 0 || (parity == 0 && link->row == 1);
}

static void choose_shifts(lifter *l, size_t family, int largest, int passes, gamp_random *random)
{
    memset(l->sums, 0, l->cycle_count * sizeof *l->sums);
    for (int pass = -1; pass < passes; pass++)
        for (size_t i = 0; i < l->link_count; i++) {
            uint16_t *shift = &l->links[i].shifts[family];
            if (!is_free(l->graph, &l->links[i]))
                continue;
            add_shift(l, i, -*shift);
            /* A few random values keep the early passes out of the nearest minimum. */
            const bool shaken =
                pass < 0 || (2 * pass < passes && gamp_random_below(random, 25) == 0);
            *shift = (uint16_t)(shaken ? (int)gamp_random_below(random, (uint32_t)largest)
                                       : best_shift(l, i, largest, random));
            add_shift(l, i, *shift);
        }
}

size_t lift_protograph(const protograph *g, const graph_goal *goal, int passes, gamp_random *random,
                       gamp_base_link *links)
{
    const size_t columns = (size_t)g->message_columns;
    const size_t most = gamp_ldpc_lifting_from((goal->largest_message + columns - 1) / columns);
    gamp_arena arena = {0};
    lifter l = {.graph = g, .goal = goal, .links = links};
    l.cycles = gamp_arena_alloc(&arena, MOST_CYCLES, sizeof *l.cycles);
    l.sums = gamp_arena_alloc(&arena, MOST_CYCLES, sizeof *l.sums);
    l.members = gamp_arena_alloc(&arena, MOST_CYCLES, LONGEST_CYCLE * sizeof *l.members);
    l.harms = gamp_arena_floats(&arena, most);
    l.total = gamp_arena_floats(&arena, most);
    for (int row = 0; !arena.failed && row < g->rows; row++)
        for (int column = 0; column < g->message_columns + g->rows; column++) {
            l.weights[row + 1][column] = l.weights[row][column] + g->linked[row][column];
            if (g->linked[row][column])
                links[l.link_count++] = (gamp_base_link){(uint8_t)row, (uint8_t)column, {0}};
        }
    list_cycles(&l);
    for (size_t family = 0; !arena.failed && family < GAMP_LIFTING_FAMILIES; family++) {
        size_t largest = 2 * family + 1;
        while (2 * largest <= most)
            largest *= 2;
        choose_shifts(&l, family, (int)largest, passes, random);
    }
    gamp_arena_release(arena);
    return l.link_count;
}
