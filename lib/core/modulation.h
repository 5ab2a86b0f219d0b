/* All that follows from a waveform, in memory of its own, so that it can be replaced whole. */
#ifndef GAMP_MODULATION_H
#define GAMP_MODULATION_H

#include "coding.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_arena arena;
    gamp_tone_plan plan;
    gamp_constellation constellation;
    gamp_coding coding; /* if the waveform has a code */
} gamp_modulation;

gamp_modulation *gamp_modulation_create(const gamp_waveform *waveform, const gamp_kernels *kernels,
                                        gamp_error *error);

/* The same as `old` but for its tone map, which must carry as many bits. */
gamp_modulation *gamp_modulation_remap(const gamp_modulation *old, const gamp_tone_map *map,
                                       gamp_error *error);

void gamp_modulation_destroy(gamp_modulation *m);

static inline bool gamp_modulation_is_coded(const gamp_modulation *m)
{
    return m->plan.waveform.message_bits > 0;
}

GAMP_END_DECLS

#endif
