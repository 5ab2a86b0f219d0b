/* A decoder with noise for evidence, so that its sweeps can be timed alone. */
#ifndef GAMP_SIM_SWEEPER_H
#define GAMP_SIM_SWEEPER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_sim_sweeper gamp_sim_sweeper;

/* 8064 message bits at rate 1/2, on the named set of kernels. */
GAMP_API gamp_sim_sweeper *gamp_sim_sweeper_create(const char *kernels, gamp_error *error);
GAMP_API void gamp_sim_sweeper_destroy(gamp_sim_sweeper *sweeper);

/* Takes the evidence in, sweeps so often with a test of the parity after each, and gives its
 * opinions out. */
GAMP_API void gamp_sim_sweeper_run(gamp_sim_sweeper *sweeper, int sweeps);

GAMP_END_DECLS

#endif
