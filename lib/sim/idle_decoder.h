/* A decoder with noise for evidence, so that its iterations can be timed alone. */
#ifndef GAMP_SIM_IDLE_DECODER_H
#define GAMP_SIM_IDLE_DECODER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_sim_idle_decoder gamp_sim_idle_decoder;

/* 8064 message bits at rate 1/2, on the named set of kernels. */
GAMP_API gamp_sim_idle_decoder *gamp_sim_idle_decoder_create(const char *kernels,
                                                             gamp_error *error);
GAMP_API void gamp_sim_idle_decoder_destroy(gamp_sim_idle_decoder *idle_decoder);

/* Takes the evidence in, iterates so often with a test of the parity after each, and gives its
 * opinions out. */
GAMP_API void gamp_sim_idle_decoder_run(gamp_sim_idle_decoder *idle_decoder, int iterations);

GAMP_END_DECLS

#endif
