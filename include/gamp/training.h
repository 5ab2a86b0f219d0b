/* Takes any symbols with a prefix through a radio; docs/radio.md has the limits.
 *
 * Both ends need the same four settings: `domain` is that of the symbols, fft_len is even and from
 * 16 to 65536, cp_len at most fft_len, and a group has 1 to 4096 `symbols` and at most 2^21
 * samples. On the radio's side samples are complex, and two for each.
 */
#ifndef GAMP_TRAINING_H
#define GAMP_TRAINING_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_training_inserter gamp_training_inserter;
typedef struct gamp_synchronizer gamp_synchronizer;

GAMP_API gamp_training_inserter *gamp_training_inserter_create(gamp_domain domain, int fft_len,
                                                               int cp_len, int symbols,
                                                               gamp_error *error);
GAMP_API void gamp_training_inserter_destroy(gamp_training_inserter *inserter);

/* Takes one symbol with its prefix; or NULL, which ends the stream, so that the next starts
 * another. Returns the number of samples at *out, which are valid until the next call. */
GAMP_API size_t gamp_training_inserter_process(gamp_training_inserter *inserter,
                                               const float *symbol, const float **out);

/* The symbols between two trainings. The library owns this, and later releases may add fields. */
typedef struct {
    const float *samples; /* with their prefixes, at the transmitter's level, in white noise */
    size_t symbols;       /* fewer than usual only at the end of the transmitter's stream */
    const float *taps;    /* fft_len of them, of unit energy: the channel that the samples show */
    int64_t position;     /* of the training before, counted from the first sample ever processed */
    int follows_gap;      /* the group before it was not delivered */
    float snr_db;         /* the samples' mean power over their noise's */
    float frequency_offset; /* cycles per sample of the radio */
    float clock_offset_ppm; /* positive if the receiver samples faster */
} gamp_symbol_group;

GAMP_API gamp_synchronizer *gamp_synchronizer_create(gamp_domain domain, int fft_len, int cp_len,
                                                     int symbols, gamp_error *error);
GAMP_API void gamp_synchronizer_destroy(gamp_synchronizer *synchronizer);

/* Takes samples until it has a group, and returns how many. *group is then valid until the next
 * call; it is NULL only once all are taken and used. Samples that are not finite count as zeros.
 * With NULL for `samples` the stream has ended: call it so until it gives no group. */
GAMP_API size_t gamp_synchronizer_process(gamp_synchronizer *synchronizer, const float *samples,
                                          size_t count, const gamp_symbol_group **group);

GAMP_END_DECLS

#endif
