/* training_insert's signal, as in docs/training_format.md. Lengths are in its input's samples;
 * a radio has two for each. */
#ifndef GAMP_TRAINING_FORMAT_H
#define GAMP_TRAINING_FORMAT_H

#include "support/support.h"
#include <complex.h>

/* Rising, falling, and falling again with a shift that gives the training's level. */
#define GAMP_CHIRPS 3
#define GAMP_LEVELS 256
/* The pulse's reach to either side. A chirp's prefix has room for it beside the echoes. */
#define GAMP_PULSE_REACH 8

typedef struct {
    gamp_domain domain;
    size_t fft_len, cp_len, symbols;
    size_t chirp_len, chirp_period; /* without and with its prefix */
    size_t training_len, symbol_len;
} gamp_training_format;

bool gamp_training_format_init(gamp_training_format *f, gamp_domain domain, int fft_len, int cp_len,
                               int symbols, gamp_error *error);

/* The rising chirp at any time from 0 to chirp_len. The falling one is its conjugate. */
float complex gamp_chirp_at(const gamp_training_format *f, double time);

/* Between a power and the nearest level, and from that to its amplitude. */
int gamp_training_level(double power);
float gamp_training_amplitude(int level);

#endif
