#include "modulation.h"

gamp_modulation *gamp_modulation_create(const gamp_waveform *waveform, const gamp_kernels *kernels,
                                        gamp_error *error)
{
    gamp_modulation *m = gamp_object_create(sizeof *m, error);
    if (m && gamp_tone_plan_init(&m->plan, waveform, &m->arena, error) &&
        gamp_constellation_init(&m->constellation, &m->plan, kernels, &m->arena, error) &&
        (!gamp_modulation_is_coded(m) ||
         gamp_coding_init_as_planned(&m->coding, &m->constellation, &m->arena, error)))
        return m;
    gamp_modulation_destroy(m);
    return NULL;
}

gamp_modulation *gamp_modulation_remap(const gamp_modulation *old, const gamp_tone_map *map,
                                       gamp_error *error)
{
    if (!gamp_check_tone_map(map, error))
        return NULL;
    if (map->bits != old->plan.bits) {
        gamp_refuse(error, "the new tone map carries %zu bits; it must carry %zu, as before",
                    map->bits, old->plan.bits);
        return NULL;
    }
    gamp_waveform waveform = old->plan.waveform;
    waveform.tone_map = map;
    return gamp_modulation_create(&waveform, old->constellation.kernels, error);
}

void gamp_modulation_destroy(gamp_modulation *m)
{
    if (m)
        gamp_arena_release(m->arena);
}
