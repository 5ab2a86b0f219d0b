/* Zeroes each symbol's unused bins, which removes the out-of-band part of clipping distortion. */
#ifndef GAMP_TONE_FILTER_H
#define GAMP_TONE_FILTER_H

#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

typedef struct gamp_tone_filter gamp_tone_filter;

GAMP_API gamp_tone_filter *gamp_tone_filter_create(const gamp_waveform *waveform,
                                                   gamp_error *error);
GAMP_API void gamp_tone_filter_destroy(gamp_tone_filter *filter);

GAMP_API gamp_status gamp_tone_filter_set_tone_map(gamp_tone_filter *filter,
                                                   const gamp_tone_map *map, gamp_error *error);

/* In place is allowed. */
GAMP_API void gamp_tone_filter_process(gamp_tone_filter *filter, const float *in, size_t symbols,
                                       float *out);

GAMP_END_DECLS

#endif
