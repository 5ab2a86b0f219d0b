/* The midpoint rule over a curve's Gaussian input, or over its Rayleigh amplitude. */
#ifndef GAMP_INPUT_NODES_H
#define GAMP_INPUT_NODES_H

#include "support/support.h"
#include <math.h>

#define GAMP_INPUT_NODES 8192

typedef struct {
    double input, weight, width;
} gamp_input_node;

static inline gamp_input_node gamp_input_node_at(gamp_domain domain, double signal_var, int index)
{
    const double reach = 7.0; /* deviations: no input is expected beyond */
    const double start = domain == GAMP_REAL ? -reach : 0.0;
    const double width = (reach - start) / GAMP_INPUT_NODES, x = start + (index + 0.5) * width;
    const double density = exp(-0.5 * x * x) * (domain == GAMP_REAL ? 1 / sqrt(2 * GAMP_PI) : x);
    return (gamp_input_node){x * sqrt(signal_var), density * width, width * sqrt(signal_var)};
}

#endif
