/* The search for a base graph: density evolution, and annealing on its result. */
#ifndef GAMP_PROTOGRAPH_H
#define GAMP_PROTOGRAPH_H

#include "core/code/base_graph.h"
#include "front_end.h"
#include "sim/random.h"

typedef struct {
    int message_columns, rows;
    bool linked[GAMP_MOST_ROWS][GAMP_MOST_COLUMNS];
} protograph;

/* One way that a graph is used, and how much its threshold counts. */
typedef struct {
    int dropped_columns, parity_columns; /* shortened from the message; sent */
    const front_end *channel;
    float weight;
} use;

#define MOST_USES 24

typedef struct {
    const char *name;
    int message_columns, rows;
    int fewest_rows;                     /* that any code of this graph has */
    int least_core_weight, least_weight; /* of a message column, in the core and in those rows */
    float iterations;                    /* that a threshold allows; fewer suit shorter codes */
    float cost_of_a_link_db;
    size_t largest_message;
    use uses[MOST_USES]; /* up to the first with no channel */
} graph_goal;

/* Iterations, with a fraction, until every message column is reliable; INFINITY beyond `most`. */
float iterations_needed(const protograph *g, const use *u, float snr_db, float most);

void search_protograph(const graph_goal *goal, long moves, gamp_random *random, protograph *g);

/* Lists the graph's links with shifts that avoid short cycles. Returns how many, or 0 if there is
 * no memory. */
size_t lift_protograph(const protograph *g, const graph_goal *goal, int passes, gamp_random *random,
                       gamp_base_link *links);

#endif
