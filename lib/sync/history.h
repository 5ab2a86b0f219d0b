/* The receiver's recent samples, addressed by their position in the stream. Real samples are kept
 * as complex ones, so that all of the receiver's demodulator serves both. */
#ifndef GAMP_HISTORY_H
#define GAMP_HISTORY_H

#include "support/support.h"
#include <complex.h>

typedef struct {
    const gamp_kernels *kernels;
    float complex *samples;
    size_t capacity, depth; /* at least `depth` samples before each new one are kept */
    size_t batch;           /* the most taken at once */
    int64_t first, end;     /* positions; those before the stream are zeros */
} gamp_history;

bool gamp_history_init(gamp_history *h, size_t depth, size_t batch, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error);

/* Moves the end on by `count`, or a batch, and returns how far. What was there beyond `depth` may
 * be gone afterwards. Threads may then write the new samples, each a part. */
size_t gamp_history_extend(gamp_history *h, size_t count);
void gamp_history_write(const gamp_history *h, int64_t position, const float *samples, size_t count,
                        gamp_domain domain);

static inline const float complex *gamp_history_at(const gamp_history *h, int64_t position)
{
    return h->samples + (position - h->first);
}

#endif
