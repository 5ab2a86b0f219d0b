#include "tone_noise.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

#define NEARBY 3 /* tones to either side */
/* Without a code, tones that are given up cost several times their share. */
#define WORTH_OF_A_TONE 10.0f
#define HARMLESS_NOISE 0.05f /* of a tone's power */

void gamp_tone_noise_init(gamp_tone_noise *n, size_t bins, const gamp_kernels *kernels,
                          gamp_arena *arena)
{
    n->kernels = kernels;
    n->powers = gamp_arena_floats(arena, bins);
    n->weights = gamp_arena_floats(arena, bins);
    n->trust = gamp_arena_floats(arena, bins);
}

void gamp_tone_noise_forget(gamp_tone_noise *n, const gamp_geometry *g)
{
    n->looks = 0.0f;
    n->profile = (gamp_noise_profile){1.0f, true};
    for (size_t i = 0; i < gamp_geometry_bins(g); i++) {
        n->powers[i] = 0.0f;
        n->weights[i] = n->trust[i] = 1.0f;
    }
}

/* Bin 0, and every other bin of a shorter symbol. */
static void fill_gaps(const gamp_geometry *g, int length, float *powers)
{
    const int stride = g->fft_len / length;
    const size_t bins = gamp_geometry_bins(g);
    if (g->lowest_bin < 0) {
        float *dc = powers - g->lowest_bin;
        *dc = 0.5f * (dc[-stride] + dc[stride]);
    }
    if (stride == 1)
        return;
    for (size_t i = 1; i + 1 < bins; i += 2)
        powers[i] = 0.5f * (powers[i - 1] + powers[i + 1]);
    if (bins % 2 == 0)
        powers[bins - 1] = powers[bins - 2];
}

/* A mean would remember a loud disturbance for many symbols after it has moved on. */
static void forget_what_has_gone(gamp_tone_noise *n, const float *powers, size_t bins,
                                 float *restrict padded)
{
    memset(padded, 0, (bins + (size_t)2 * NEARBY) * sizeof *padded);
    memcpy(padded + NEARBY, powers, bins * sizeof *padded);
    float *restrict remembered = n->powers;
    for (size_t i = 0; i < bins; i++) {
        float nearby = 0.0f;
        for (size_t k = 0; k <= (size_t)2 * NEARBY; k++)
            nearby += padded[i + k];
        remembered[i] = gamp_lower(nearby, remembered[i]);
    }
}

void gamp_tone_noise_learn(gamp_tone_noise *n, const gamp_geometry *g, int length, float *powers,
                           float looks, float memory, float *scratch)
{
    const size_t bins = gamp_geometry_bins(g);
    fill_gaps(g, length, powers);
    looks *= (float)length / (float)g->fft_len;
    n->looks = fminf(n->looks, memory) + looks;
    const float share = looks / n->looks;
    if (!n->profile.is_white)
        forget_what_has_gone(n, powers, bins, scratch);
    const gamp_term blend[] = {{n->powers, {1.0f - share, 0.0f}}, {powers, {share, 0.0f}}};
    n->kernels->mix(n->powers, blend, 2, bins);
    n->profile =
        gamp_noise_profile_find(n->kernels, n->powers, bins, n->looks, n->weights, scratch);
    if (n->profile.is_white) {
        memcpy(n->trust, n->weights, bins * sizeof *n->trust);
        return;
    }
    /* The demodulator brings the mean power of a sample to about 1. */
    const float signal = 0.5f * (float)g->domain * (float)g->fft_len / (float)bins;
    const float margin = fmaxf(HARMLESS_NOISE * signal / n->profile.floor, 1.0f);
    for (size_t i = 0; i < bins; i++)
        n->trust[i] = margin * n->weights[i] < 1.0f ? margin * n->weights[i] : 1.0f;
}

void gamp_tone_noise_copy(gamp_tone_noise *to, const gamp_tone_noise *from, size_t bins)
{
    memcpy(to->powers, from->powers, bins * sizeof *to->powers);
    memcpy(to->weights, from->weights, bins * sizeof *to->weights);
    memcpy(to->trust, from->trust, bins * sizeof *to->trust);
    to->looks = from->looks;
    to->profile = from->profile;
}

float gamp_tone_noise_benefit(const gamp_tone_noise *n, const float *before, const float *powers,
                              size_t bins)
{
    if (n->profile.is_white && n->kernels->count_below(before, 1.0f, bins) == 0)
        return 1.0f;
    float regained = 0.0f;
    for (size_t i = 0; i < bins; i++)
        regained += n->weights[i] > before[i] ? n->weights[i] - before[i] : 0.0f;
    return gamp_dot(before, powers, bins) / (gamp_dot(n->weights, powers, bins) + 1e-30f) +
           WORTH_OF_A_TONE * regained / (float)bins;
}
