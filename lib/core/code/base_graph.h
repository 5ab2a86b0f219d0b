/* Protographs of quasi-cyclic LDPC codes, with the shifts that lift them. docs/codes.md specifies
 * the codes.
 *
 * Columns are the message, of which the first two are never sent, then one of parity for each row.
 * The first four rows are the core: their first parity column has three links, two with the same
 * shift, and the next three form a staircase. Each later row ends in a column of its own. */
#ifndef GAMP_BASE_GRAPH_H
#define GAMP_BASE_GRAPH_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_PUNCTURED_COLUMNS 2
#define GAMP_CORE_ROWS 4
#define GAMP_MOST_ROWS 48
#define GAMP_MOST_COLUMNS 80
#define GAMP_MOST_LINKS 320
/* A lifting is a power of two times an odd number below 16, which selects the shifts. */
#define GAMP_LIFTING_FAMILIES 8

typedef struct {
    uint8_t row, column;
    uint16_t shifts[GAMP_LIFTING_FAMILIES];
} gamp_base_link;

typedef struct {
    size_t message_columns, rows, link_count;
    const gamp_base_link *links; /* by row, then column */
} gamp_base_graph;

extern const gamp_base_graph gamp_graph_low, gamp_graph_middle, gamp_graph_high;

GAMP_END_DECLS

#endif
