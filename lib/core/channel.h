/* A known frequency response, and what receivers derive from it. Arrays are spectra. */
#ifndef GAMP_CHANNEL_H
#define GAMP_CHANNEL_H

#include "transform.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_transform *transform;
    float *response;     /* H; load it, then call gamp_channel_update */
    float *gain;         /* |H|, once for each real dimension */
    float *derotation;   /* conj(H) / |H| */
    float *zero_forcing; /* conj(H) / max(|H|^2, floor) */
    float floor;         /* of |H|^2 */
    float noise_gain;    /* mean |zero_forcing|^2 */
} gamp_channel;

bool gamp_check_taps(gamp_domain domain, int fft_len, const float *taps, size_t tap_count,
                     gamp_error *error);

/* Keeps a pointer to `transform`. */
bool gamp_channel_init(gamp_channel *channel, gamp_transform *transform, gamp_arena *arena,
                       gamp_error *error);

/* Sets `response` from checked taps; none means a flat channel. */
void gamp_channel_load_taps(gamp_channel *channel, const float *taps, size_t tap_count);
void gamp_channel_load_response(gamp_channel *channel, const float *response);
void gamp_channel_update(gamp_channel *channel, float floor_db);
/* The same for `gain` and `derotation` alone. */
void gamp_channel_split(gamp_channel *channel);
/* Multiplies those two, as if a filter with no phase followed the noise. */
void gamp_channel_scale(gamp_channel *channel, const float *scales);

GAMP_END_DECLS

#endif
