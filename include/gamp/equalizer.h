/* Zero-forcing equalizer, the paper's equation (19), for symbols whose prefix is removed. */
#ifndef GAMP_EQUALIZER_H
#define GAMP_EQUALIZER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

/* Plain inversion lets rare nulls dominate the noise. This floor gains over 4 dB on the paper's
 * channel. */
#define GAMP_DEFAULT_FLOOR_DB (-30.0f)

typedef struct gamp_equalizer gamp_equalizer;

/* `taps` is an impulse response of 1 to fft_len samples. Each bin is multiplied by
 * conj(H) / max(|H|^2, floor), where the floor lies floor_db (-120 to 0) from the mean of |H|^2. */
GAMP_API gamp_equalizer *gamp_equalizer_create(gamp_domain domain, int fft_len, const float *taps,
                                               size_t tap_count, float floor_db, gamp_error *error);
GAMP_API void gamp_equalizer_destroy(gamp_equalizer *equalizer);

GAMP_API gamp_status gamp_equalizer_set_taps(gamp_equalizer *equalizer, const float *taps,
                                             size_t tap_count, gamp_error *error);

/* Output noise variance over input noise variance, for white noise. */
GAMP_API float gamp_equalizer_noise_gain(const gamp_equalizer *equalizer);

/* In place is allowed. */
GAMP_API void gamp_equalizer_process(gamp_equalizer *equalizer, const float *in, size_t symbols,
                                     float *out);

GAMP_END_DECLS

#endif
