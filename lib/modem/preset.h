/* The shapes of frames. All but `default_limits` and `channel_terms` is part of the format. */
#ifndef GAMP_PRESET_H
#define GAMP_PRESET_H

#include "core/support.h"

GAMP_BEGIN_DECLS

#define GAMP_QAM_COUNT 4
#define GAMP_MAX_CHANNEL_TERMS 60

typedef struct {
    const char *name;
    gamp_domain domain;
    int fft_len;
    int sync_len; /* of preamble and header symbols: fft_len or half of it */
    int cp_len;
    int ramp_len;                /* the start of the prefix, which overlaps the last symbol */
    int lowest_bin, highest_bin; /* of payload tones; bin 0 is never used */
    int header_symbols;
    float header_limit;
    float default_limits[GAMP_QAM_COUNT];
    int channel_terms; /* the most that a channel estimate uses; sets the delay spread it can hold
                        */
} gamp_preset;

const gamp_preset *gamp_preset_find(const char *name, gamp_error *error);

/* How early a receiver starts its FFT, so that echoes may come as far before the mean as after. */
static inline int gamp_preset_backoff(const gamp_preset *preset)
{
    return (preset->cp_len - preset->ramp_len) / 2;
}

static inline int gamp_preset_sync_period(const gamp_preset *preset)
{
    return preset->sync_len + preset->cp_len;
}

/* From the lowest bin to the highest, bin 0 included. */
static inline size_t gamp_preset_bins(const gamp_preset *preset)
{
    return (size_t)(preset->highest_bin - preset->lowest_bin) + 1;
}

GAMP_END_DECLS

#endif
