/* Simulated annealing on the weighted mean of a graph's thresholds.
 *
 * Finding a threshold takes a dozen evolutions. A move is judged by one instead: near the
 * threshold, the inverse of the iterations needed is close to a straight line in the SNR. */
#include "protograph.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define MOVES_PER_CALIBRATION 250
#define FIRST_TEMPERATURE_DB 0.004
#define LAST_TEMPERATURE_DB 0.0001
#define HOPELESS_DB 0.04f
#define MOST_COLUMN_WEIGHT 32

typedef struct {
    float snr_db, db_per_pace;
    float pace; /* 1 / iterations needed at that SNR */
} gauge;

typedef struct {
    const graph_goal *goal;
    gamp_random *random;
    int use_count;
    float total_weight;
    gauge gauges[MOST_USES];
} search;

static int pick(search *s, int count)
{
    return (int)gamp_random_below(s->random, (uint32_t)count);
}

static float pace_at(const search *s, const protograph *g, int index, float snr_db)
{
    return 1.0f / iterations_needed(g, &s->goal->uses[index], snr_db, 1.7f * s->goal->iterations);
}

/* Returns the mean threshold. */
static float calibrate(search *s, const protograph *g)
{
    float sum = 0.0f;
    for (int i = 0; i < s->use_count; i++) {
        float low = -10.0f, high = 30.0f;
        while (high - low > 0.02f)
            *(pace_at(s, g, i, 0.5f * (low + high)) * s->goal->iterations < 1.0f ? &low : &high) =
                0.5f * (low + high);
        const float pace = pace_at(s, g, i, high), rise = pace_at(s, g, i, high + 0.1f) - pace;
        s->gauges[i] = (gauge){high, 0.1f / fmaxf(rise, 0.02f / s->goal->iterations), pace};
        sum += s->goal->uses[i].weight * high;
    }
    return sum / s->total_weight;
}

static int column_weight(const protograph *g, int column, int rows)
{
    int weight = 0;
    for (int row = 0; row < rows; row++)
        weight += g->linked[row][column];
    return weight;
}

static int count_links(const protograph *g)
{
    int count = 0;
    for (int column = 0; column < g->message_columns + g->rows; column++)
        count += column_weight(g, column, g->rows);
    return count;
}

/* Light columns would make light codewords, and so an error floor. */
static bool is_allowed(const graph_goal *goal, const protograph *g)
{
    for (int column = 0; column < g->message_columns + GAMP_CORE_ROWS; column++) {
        const bool light = column_weight(g, column, GAMP_CORE_ROWS) < goal->least_core_weight ||
                           column_weight(g, column, goal->fewest_rows) < goal->least_weight;
        if ((light && column < g->message_columns) ||
            column_weight(g, column, g->rows) > MOST_COLUMN_WEIGHT)
            return false;
    }
    for (int row = GAMP_CORE_ROWS; row < g->rows; row++) {
        int never_dropped = 0;
        for (int column = 0; column < g->message_columns + GAMP_CORE_ROWS; column++)
            never_dropped += g->linked[row][column] &&
                             (5 * column < 4 * g->message_columns || column >= g->message_columns);
        if (never_dropped < 2)
            return false;
    }
    return count_links(g) <= GAMP_MOST_LINKS;
}

static int free_columns(const protograph *g, int row)
{
    return g->message_columns + (row < GAMP_CORE_ROWS ? 0 : GAMP_CORE_ROWS);
}

/* The core's first row sees one punctured column and its second the other too, so that both can be
 * found without the last parity column. */
static void start_graph(search *s, protograph *g)
{
    const int first = s->goal->message_columns;
    *g = (protograph){first, s->goal->rows, {{0}}};
    for (int row = 0; row < GAMP_CORE_ROWS; row++) {
        for (int column = 0; column < first; column++)
            g->linked[row][column] = row != (column + 3) % GAMP_CORE_ROWS;
        g->linked[row][first] = row != 2;
        g->linked[row][first + row] = true;
        g->linked[row][first + row + 1] = row + 1 < GAMP_CORE_ROWS;
    }
    for (int row = GAMP_CORE_ROWS; row < g->rows; row++) {
        g->linked[row][row % GAMP_PUNCTURED_COLUMNS] = g->linked[row][first + row] = true;
        g->linked[row][2 + row % 5] = true;
        g->linked[row][pick(s, free_columns(g, row))] = true;
    }
    for (int column = 0; column < first; column++)
        while (column_weight(g, column, s->goal->fewest_rows) < s->goal->least_weight)
            g->linked[pick(s, s->goal->fewest_rows)][column] = true;
}

static void exchange(bool *a, bool *b)
{
    const bool first = *a;
    *a = *b;
    *b = first;
}

/* Adds or removes a link, moves one along its row or its column, or swaps two columns or rows. */
static void move(search *s, protograph *g)
{
    const int row = pick(s, pick(s, 2) ? g->rows : (g->rows + s->goal->fewest_rows) / 3 + 1);
    const int other_row = pick(s, g->rows), kind = pick(s, 20);
    const int column = pick(s, free_columns(g, row)), other = pick(s, free_columns(g, row));
    if (kind < 4)
        g->linked[row][column] ^= true;
    else if (kind < 12)
        exchange(&g->linked[row][column], &g->linked[row][other]);
    else if (kind < 18 && column < free_columns(g, other_row))
        exchange(&g->linked[row][column], &g->linked[other_row][column]);
    else if (kind == 18 && column < g->message_columns && other < g->message_columns)
        for (int i = 0; i < g->rows; i++)
            exchange(&g->linked[i][column], &g->linked[i][other]);
    else if (kind == 19 && row >= GAMP_CORE_ROWS && other_row >= GAMP_CORE_ROWS)
        for (int i = 0; i < free_columns(g, row); i++)
            exchange(&g->linked[row][i], &g->linked[other_row][i]);
}

static int first_changed_row(const protograph *a, const protograph *b)
{
    int row = 0;
    while (row < a->rows && memcmp(a->linked[row], b->linked[row], sizeof a->linked[row]) == 0)
        row++;
    return row;
}

static void try_move(search *s, protograph *g, double temperature_db)
{
    protograph moved;
    int changed = g->rows;
    while (changed == g->rows || !is_allowed(s->goal, &moved)) {
        moved = *g;
        move(s, &moved);
        changed = first_changed_row(g, &moved);
    }
    float paces[MOST_USES];
    float loss_db = s->goal->cost_of_a_link_db * (float)(count_links(&moved) - count_links(g));
    for (int i = 0; i < s->use_count; i++) {
        const use *u = &s->goal->uses[i];
        const gauge *now = &s->gauges[i];
        const bool affected = changed < u->parity_columns || changed < GAMP_CORE_ROWS;
        paces[i] = affected ? pace_at(s, &moved, i, now->snr_db) : now->pace;
        loss_db += (now->pace - paces[i]) * now->db_per_pace * u->weight / s->total_weight;
        if (loss_db > HOPELESS_DB || paces[i] < 0.5f * now->pace)
            return;
    }
    if (loss_db > -temperature_db * log((pick(s, 1 << 24) + 1.0) / (1 << 24)))
        return;
    *g = moved;
    for (int i = 0; i < s->use_count; i++)
        s->gauges[i].pace = paces[i];
}

void search_protograph(const graph_goal *goal, long moves, gamp_random *random, protograph *g)
{
    search s = {.goal = goal, .random = random};
    while (s.use_count < MOST_USES && goal->uses[s.use_count].channel)
        s.total_weight += goal->uses[s.use_count++].weight;
    start_graph(&s, g);
    for (long done = 0; done < moves; done++) {
        if (done % MOVES_PER_CALIBRATION == 0)
            calibrate(&s, g);
        try_move(&s, g,
                 FIRST_TEMPERATURE_DB *
                     pow(LAST_TEMPERATURE_DB / FIRST_TEMPERATURE_DB, (double)done / (double)moves));
    }
    fprintf(stderr, "%s: %d links, mean threshold %.3f dB:", goal->name, count_links(g),
            calibrate(&s, g));
    for (int i = 0; i < s.use_count; i++)
        fprintf(stderr, " %.2f", s.gauges[i].snr_db);
    fputc('\n', stderr);
}
