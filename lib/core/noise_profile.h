/* Tells the bins that hold more than white noise, from what a fit left in each. */
#ifndef GAMP_NOISE_PROFILE_H
#define GAMP_NOISE_PROFILE_H

#include "support/support.h"

GAMP_BEGIN_DECLS

typedef struct {
    float floor;   /* the power in an ordinary bin */
    bool is_white; /* then `floor` is the plain mean, and all weights are 1 */
} gamp_noise_profile;

/* Each of `powers` is the mean of `looks` squared residuals. A weight is the floor over its bin's
 * noise, and is 1 unless the bin, or a run of up to 27 around it, stands out by more than chance
 * would make it: white noise lowers about one weight in 10,000. `scratch` holds 2 count + 1, and it
 * and `powers` are padded. */
gamp_noise_profile gamp_noise_profile_find(const gamp_kernels *kernels, const float *powers,
                                           size_t count, float looks, float *weights,
                                           float *scratch);

/* Whether `highest` is above `ratio` times the median of `values`; far quicker than finding that.
 */
static inline bool gamp_passes_median(const gamp_kernels *kernels, float highest, float ratio,
                                      const float *values, size_t count)
{
    return kernels->count_below(values, highest / ratio, count) > count / 2;
}

GAMP_END_DECLS

#endif
