/* Random multipath channels: paths with fixed delays and Gaussian gains. */
#ifndef GAMP_MULTIPATH_H
#define GAMP_MULTIPATH_H

#include "core/tone_plan.h"
#include "random.h"

GAMP_BEGIN_DECLS

#define GAMP_MAX_PATHS 64

typedef struct {
    gamp_domain domain;
    int path_count;
    double delay[GAMP_MAX_PATHS]; /* samples */
    double amplitude[GAMP_MAX_PATHS];
    size_t tap_count;
} gamp_multipath;

/* "paper", "exponential", "epa" or "eva"; the last two need the sample rate in Hz. */
bool gamp_multipath_init(gamp_multipath *m, const char *name, const gamp_tone_plan *plan,
                         double sample_rate, gamp_error *error);

/* Writes tap_count samples, of no particular energy. */
void gamp_multipath_draw(const gamp_multipath *m, gamp_random *random, float *taps);

GAMP_END_DECLS

#endif
