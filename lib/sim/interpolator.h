/* A stream of complex samples at a whole multiple of its rate, through the resampler's filter. Not
 * public API: it is exported for lib/convert. */
#ifndef GAMP_SIM_INTERPOLATOR_H
#define GAMP_SIM_INTERPOLATOR_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

/* Of the input's rate. The images of what lies below it are at least 70 dB down. */
#define GAMP_SIM_INTERPOLATOR_HIGHEST 0.3
#define GAMP_SIM_INTERPOLATOR_MOST_FACTOR 1024

typedef struct gamp_sim_interpolator gamp_sim_interpolator;

GAMP_API gamp_sim_interpolator *gamp_sim_interpolator_create(int factor, gamp_error *error);
GAMP_API void gamp_sim_interpolator_destroy(gamp_sim_interpolator *interpolator);

/* The input samples that it has taken but not yet passed on. */
GAMP_API size_t gamp_sim_interpolator_held(const gamp_sim_interpolator *interpolator);

/* Returns the number of samples, of which number `factor` n is the input's number n. NULL ends the
 * stream, and gives what is held. */
GAMP_API size_t gamp_sim_interpolator_process(gamp_sim_interpolator *interpolator, const float *in,
                                              size_t count, float *out);

GAMP_END_DECLS

#endif
