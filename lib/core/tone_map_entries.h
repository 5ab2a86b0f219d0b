/* The inside of a gamp_tone_map. */
#ifndef GAMP_TONE_MAP_ENTRIES_H
#define GAMP_TONE_MAP_ENTRIES_H

#include "support/support.h"
#include <gamp/tone_map.h>

GAMP_BEGIN_DECLS

typedef struct {
    int bin;
    int bits;          /* 0 for a pilot */
    gamp_cfloat value; /* the gain, or the pilot */
} gamp_tone_entry;

struct gamp_tone_map {
    gamp_arena arena;
    gamp_tone_entry *entries; /* the tones, then the pilots */
    size_t tones, count;
    size_t bits;
    double power; /* of all entries together */
};

static inline bool gamp_check_tone_map(const gamp_tone_map *map, gamp_error *error)
{
    if (!map)
        gamp_refuse(error, "the tone map is NULL");
    return map != NULL;
}

bool gamp_tone_map_fits(const gamp_tone_map *map, gamp_domain domain, int fft_len,
                        gamp_error *error);

GAMP_END_DECLS

#endif
