/* Blanks clicks: samples far louder than those around them. The level is a median, which follows a
 * step at once and ignores a burst of up to 128 samples. */
#ifndef GAMP_CLICKS_H
#define GAMP_CLICKS_H

#include "support/support.h"

GAMP_BEGIN_DECLS

#define GAMP_CLICK_CELL 16
#define GAMP_MOST_CLICK_CELLS 512

/* Sets them to exactly 0, and returns how many. `count` is whole cells, and no more than the most.
 * `domain` says whether the imaginary parts, which are always there, are unused. */
size_t gamp_blank_clicks(const gamp_kernels *kernels, gamp_domain domain, float *parts,
                         size_t count);

GAMP_END_DECLS

#endif
