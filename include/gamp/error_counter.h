/* Counts the errors in gamp_prbs's sequence, from wherever in it the input starts.
 *
 * Once locked, it compares every bit, however many are wrong. It moves only when it finds the
 * sequence at another place, and then recounts the bits since the jump, so `errors` can fall.
 * Locking takes about 110 clean bits, and works up to a BER of 0.2.
 */
#ifndef GAMP_ERROR_COUNTER_H
#define GAMP_ERROR_COUNTER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_error_counter gamp_error_counter;

typedef struct {
    uint64_t bits;       /* compared */
    uint64_t errors;     /* among those */
    uint64_t relocks;    /* jumps followed; bits that never arrived are not counted */
    uint64_t uncompared; /* bits that came before the sequence was first found */
} gamp_error_counts;

GAMP_API gamp_error_counter *gamp_error_counter_create(gamp_error *error);
GAMP_API void gamp_error_counter_destroy(gamp_error_counter *counter);

/* Only each byte's lowest bit counts. How the input is split between calls does not matter. */
GAMP_API void gamp_error_counter_process(gamp_error_counter *counter, const uint8_t *bits,
                                         size_t count);
GAMP_API gamp_error_counts gamp_error_counter_counts(const gamp_error_counter *counter);
/* NaN while no bit has been compared. */
GAMP_API double gamp_error_counter_ber(const gamp_error_counter *counter);
/* Zeroes the counts and keeps the lock. */
GAMP_API void gamp_error_counter_reset(gamp_error_counter *counter);

GAMP_END_DECLS

#endif
