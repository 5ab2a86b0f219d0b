/* A tone map as tables that lie over the spectrum, so that kernels work on it in place. A *level*
 * is one part of a tone, along its gain or across it. Arrays of floats are whole spectra. */
#ifndef GAMP_LOADING_H
#define GAMP_LOADING_H

#include "tone_map_entries.h"

GAMP_BEGIN_DECLS

typedef struct {
    uint32_t place; /* in the spectrum */
    uint32_t width; /* bits of its label */
} gamp_level;

/* What turns a tone into the numbers of its levels: the real part of x * inverse + centre is the
 * first, give or take a half, and the imaginary part the second. */
typedef struct {
    gamp_cfloat inverse, centre;
} gamp_tone_reader;

typedef struct {
    float *steps, *tops, *known; /* see gamp_tone_tables */
    uint32_t *first_bits;
    float *used;               /* 1 on tones and pilots, else 0 */
    float *power;              /* the mean square of each dimension */
    uint32_t *used_places;     /* of tones and pilots, in increasing order */
    gamp_level *levels;        /* two for each tone, in the order of their bits */
    gamp_tone_reader *readers; /* one for each tone, in the same order */
    size_t level_count;
    size_t dims, bits;
    float least_spacing, rms_spacing;
} gamp_loading;

/* For a map that fits, scaled to this energy. NULL if the arena has failed. */
gamp_loading *gamp_loading_create(const gamp_tone_map *map, size_t dims, int fft_len, float energy,
                                  gamp_arena *arena);

/* Each writes the whole of its output. `mask` is XORed with the bits. */
void gamp_loading_map(const gamp_loading *l, const uint8_t *bits, const uint8_t *mask,
                      float *spectrum);
void gamp_loading_bits(const gamp_loading *l, const float *decided, const uint8_t *mask,
                       uint8_t *bits);

/* From the number of each level, counted from the lowest, to its value. */
void gamp_loading_place_levels(const gamp_loading *l, size_t start, size_t count, float *spectrum);

/* The tones in the order of their bits, without their gains, each part with unit mean square. */
void gamp_loading_gather(const gamp_loading *l, const float *spectrum, float *tones);

GAMP_END_DECLS

#endif
