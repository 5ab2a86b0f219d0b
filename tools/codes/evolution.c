/* Density evolution of the layered decoder, with the detector in the loop. */
#include "information.h"
#include "protograph.h"
#include <math.h>

#define ITERATIONS_PER_STEP 4
/* A bit is then wrong three times in ten million. */
#define RELIABLE 25.0f

typedef struct {
    int sent[GAMP_MOST_COLUMNS], sent_count;
    float evidence[GAMP_MOST_COLUMNS], opinion[GAMP_MOST_COLUMNS];
    int columns[GAMP_MOST_ROWS * GAMP_MOST_COLUMNS], row_starts[GAMP_MOST_ROWS + 1], rows;
    float messages[GAMP_MOST_ROWS * GAMP_MOST_COLUMNS];
} evolution;

static void start(evolution *e, const protograph *g, const use *u)
{
    const int kept = g->message_columns - u->dropped_columns;
    e->rows = u->parity_columns > GAMP_CORE_ROWS ? u->parity_columns : GAMP_CORE_ROWS;
    e->sent_count = e->row_starts[0] = 0;
    for (int column = 0; column < GAMP_MOST_COLUMNS; column++) {
        const bool present = column < kept || column >= g->message_columns;
        if (present && column >= GAMP_PUNCTURED_COLUMNS &&
            column < g->message_columns + u->parity_columns)
            e->sent[e->sent_count++] = column;
        e->evidence[column] = e->opinion[column] = 0.0f;
    }
    for (int row = 0, count = 0; row < e->rows; e->row_starts[++row] = count)
        for (int column = 0; column < g->message_columns + e->rows; column++) {
            e->columns[count] = column;
            e->messages[count] = 0.0f;
            count += g->linked[row][column] && (column < kept || column >= g->message_columns);
        }
}

/* The share of sent column `index` that lies in part `part` of `parts` equal ones. */
static float overlap(int index, int count, int part, int parts)
{
    const int from = index * parts > part * count ? index * parts : part * count;
    const int to =
        (index + 1) * parts < (part + 1) * count ? (index + 1) * parts : (part + 1) * count;
    return to > from ? (float)(to - from) / (float)parts : 0.0f;
}

static void detect(evolution *e, const front_end *channel, float snr_db)
{
    float opinions[2] = {0}, answers[GAMP_MAX_LABEL_BITS], reliabilities[GAMP_MAX_LABEL_BITS] = {0};
    for (int i = 0; i < e->sent_count; i++) {
        const float information = look_up(&information_table, e->opinion[e->sent[i]]);
        for (int half = 0; half < 2; half++)
            opinions[half] +=
                information * overlap(i, e->sent_count, half, 2) * 2.0f / (float)e->sent_count;
    }
    const int bits = front_end_answer(channel, snr_db, opinions, answers);
    for (int k = 0; k < bits; k++)
        reliabilities[k] = reliability_of(answers[k]);
    for (int i = 0; i < e->sent_count; i++) {
        const int k = i * bits / e->sent_count;
        const float share = overlap(i, e->sent_count, k, bits);
        e->evidence[e->sent[i]] =
            share < 1.0f && k + 1 < bits
                ? reliability_of(share * answers[k] + (1.0f - share) * answers[k + 1])
                : reliabilities[k];
    }
}

static void iterate(evolution *e)
{
    for (int row = 0; row < e->rows; row++) {
        const int *columns = e->columns + e->row_starts[row];
        float *messages = e->messages + e->row_starts[row], doubts[GAMP_MOST_COLUMNS];
        const int degree = e->row_starts[row + 1] - e->row_starts[row];
        double total = 0.0;
        for (int i = 0; i < degree; i++) {
            e->opinion[columns[i]] -= messages[i];
            doubts[i] =
                look_up(&reciprocal_table, e->evidence[columns[i]] + e->opinion[columns[i]]);
            total += doubts[i];
        }
        for (int i = 0; i < degree; i++) {
            messages[i] = look_up(&reciprocal_table, (float)(total - doubts[i]));
            e->opinion[columns[i]] += messages[i];
        }
    }
}

float iterations_needed(const protograph *g, const use *u, float snr_db, float most)
{
    evolution e;
    start(&e, g, u);
    float before = LEAST_RELIABILITY;
    for (int done = 0; (float)done < most; done++) {
        if (done == 0 || (u->channel->qam && done % ITERATIONS_PER_STEP == 0))
            detect(&e, u->channel, snr_db);
        iterate(&e);
        const int columns = g->message_columns - u->dropped_columns;
        float least = INFINITY;
        for (int column = 0; column < columns; column++)
            least = e.evidence[column] + e.opinion[column] < least
                        ? e.evidence[column] + e.opinion[column]
                        : least;
        if (least > RELIABLE)
            return (float)done + logf(RELIABLE / before) / logf(least / before);
        before = least > LEAST_RELIABILITY ? least : LEAST_RELIABILITY;
    }
    return INFINITY;
}
