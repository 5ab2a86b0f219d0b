/* Gray-labelled PAM levels on a plan's active tones, and the whitening of their bits. Every array
 * of floats is a whole spectrum, from an arena. */
#ifndef GAMP_CONSTELLATION_H
#define GAMP_CONSTELLATION_H

#include "tone_plan.h"

GAMP_BEGIN_DECLS

/* A part of a span that one call of a kernel serves. */
typedef struct {
    size_t start, count;
    size_t slot;   /* of its start, among the spans' dimensions */
    int width;     /* of its longest label */
    float spacing; /* its least */
} gamp_run;

typedef struct {
    const gamp_kernels *kernels;
    const gamp_tone_plan *plan;
    int levels, bits_per_level; /* with a tone map, the most */
    float spacing;              /* with a tone map, the rms */
    float density;              /* 4 tone_var over the square of the least spacing */
    gamp_run *runs;
    size_t run_count;
    float places[GAMP_MAX_LEVELS]; /* see gamp_pam_query */
    float stretch, shrink;
    size_t bits;   /* per symbol */
    uint8_t *mask; /* all zero without whitening */
} gamp_constellation;

/* The levels plus Gaussian noise of variance 1 / (precision * tone_precision[i]). */
typedef struct {
    float *estimate;
    float *tone_precision; /* NULL for all ones */
    float precision;
} gamp_evidence;

/* Part of the waveform: changing it makes old recordings unreadable. */
#define GAMP_WHITENING_SEED 0x9E3779B9u

static inline uint32_t gamp_xorshift(uint32_t state)
{
    state ^= state << 13;
    state ^= state >> 17;
    return state ^ state << 5;
}

/* Fills `bits` with the top bit of each step of that from `seed`. */
void gamp_pseudo_random_bits(uint32_t seed, uint8_t *bits, size_t count);

/* Keeps a pointer to `plan`. */
bool gamp_constellation_init(gamp_constellation *c, const gamp_tone_plan *plan,
                             const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);

/* Moves a level x, in units of the rms, to x (1 + stretch x^2), and then restores the power. Nearer
 * to Gaussian, the levels carry more at the same SNR. Only for use with a code. */
void gamp_constellation_stretch(gamp_constellation *c, float stretch);

/* Mapping and deciding leave the unused bins as they are. */
void gamp_constellation_map(const gamp_constellation *c, const uint8_t *bits, float *spectrum);
/* Returns how many levels changed. */
size_t gamp_constellation_decide(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *decided);
void gamp_constellation_bits(const gamp_constellation *c, const float *decided, uint8_t *bits);
void gamp_constellation_llrs(const gamp_constellation *c, const gamp_evidence *evidence,
                             float *llrs);

/* How much likelier each decision is than its rival, as a log. Returns the least. */
float gamp_constellation_margins(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *margins);

/* The line through the complex plane on which the level at `index` lies. */
typedef struct {
    gamp_cfloat direction; /* of unit length */
    float spacing;
    int levels;
} gamp_level_axis;

gamp_level_axis gamp_constellation_axis(const gamp_constellation *c, size_t index);

/* For a code, which does its own whitening. Bits and LLRs are laid out as in gamp_label_llrs,
 * with bits_per_level planes and a place for each of the spans' dimensions. */
void gamp_constellation_map_planes(const gamp_constellation *c, const uint8_t *bits, size_t stride,
                                   float *spectrum);
void gamp_constellation_demap(const gamp_constellation *c, const gamp_evidence *evidence,
                              const gamp_label_llrs *opinions, int16_t *llrs);

/* The input step, equations (16) and (17); unused bins are known zeros. Not in place; `opinions`
 * and `variance` may be NULL. */
gamp_pam_sums gamp_constellation_posterior(const gamp_constellation *c,
                                           const gamp_evidence *evidence,
                                           const gamp_label_llrs *opinions, float *mean,
                                           float *variance);

GAMP_END_DECLS

#endif
