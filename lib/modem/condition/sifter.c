#include "sifter.h"

#include "clicks.h"
#include "core/noise_profile.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

#define GROUP 16 /* bins */
#define MOST_GROUPS 128
/* Over the median group in our band. The peaks of a fading channel seldom pass it. */
#define TOLERATED 5.0f
/* Without it, the block's ends would spread a strong neighbour over all bins. */
#define TAPER_CELLS 2
#define FAR_LOUDER 1e4f

bool gamp_sifter_init(gamp_sifter *s, const gamp_geometry *geometry, const gamp_kernels *kernels,
                      gamp_arena *arena, gamp_error *error)
{
    s->geometry = geometry;
    s->length = 4 * geometry->sync_len;
    s->cell_len = s->length / GAMP_SCAN_CELLS;
    const int taper_len = TAPER_CELLS * s->cell_len;
    s->taper = gamp_arena_floats(arena, (size_t)taper_len);
    s->samples = (float complex *)gamp_arena_floats(arena, 2 * (size_t)s->length);
    s->bins = (float complex *)gamp_arena_floats(arena, 2 * (size_t)s->length);
    if (!gamp_check_int("sync_len", geometry->sync_len, 128, GROUP * MOST_GROUPS / 4, error) ||
        !gamp_transform_init(&s->transform, GAMP_COMPLEX, s->length, kernels, GAMP_PLAN_REPEATABLE,
                             arena, error))
        return false;
    for (int i = 0; i < taper_len; i++)
        s->taper[i] = (float)pow(sin(0.5 * GAMP_PI * (i + 0.5) / taper_len), 2.0);
    return true;
}

void gamp_sifter_release(gamp_sifter *s)
{
    gamp_transform_release(&s->transform);
}

/* What is far louder than all that follows is the end of something, and so no preamble. It would
 * hide one that follows. */
static void silence_endings(gamp_sifter *s)
{
    float means[GAMP_SCAN_CELLS], peaks[GAMP_SCAN_CELLS], later = 0.0f;
    s->transform.kernels->cell_powers((const float *)s->samples, 2 * (size_t)s->cell_len,
                                      GAMP_SCAN_CELLS, means, peaks);
    for (int cell = GAMP_SCAN_CELLS - 1; cell >= 0; cell--)
        if (cell < GAMP_SCAN_CELLS - TAPER_CELLS && means[cell] > FAR_LOUDER * later)
            memset(s->samples + (ptrdiff_t)cell * s->cell_len, 0,
                   (size_t)s->cell_len * sizeof *s->samples);
        else
            later = fmaxf(later, means[cell]);
}

static void load(gamp_sifter *s, const float complex *samples)
{
    memcpy(s->samples, samples, (size_t)s->length * sizeof *samples);
    silence_endings(s);
    float complex mean = 0.0f;
    volk_32fc_accumulator_s32fc(&mean, s->samples, (unsigned)s->length);
    mean /= (float)s->length;
    for (int i = 0; i < s->length; i++)
        s->samples[i] -= mean;
    for (int i = 0; i < TAPER_CELLS * s->cell_len; i++) {
        s->samples[i] *= s->taper[i];
        s->samples[s->length - 1 - i] *= s->taper[i];
    }
}

/* Returns whether anything was cut. */
static bool cut_peaks(gamp_sifter *s)
{
    const gamp_geometry *g = s->geometry;
    const int groups = s->length / GROUP;
    float means[MOST_GROUPS], peaks[MOST_GROUPS], ours[MOST_GROUPS];
    s->transform.kernels->cell_powers((const float *)s->bins, (size_t)2 * GROUP, (size_t)groups,
                                      means, peaks);
    size_t count = 0;
    for (int i = g->lowest_bin * groups / g->fft_len; i < g->highest_bin * groups / g->fft_len; i++)
        ours[count++] = means[i & (groups - 1)];
    if (!gamp_passes_median(gamp_highest(means, (size_t)groups), TOLERATED, ours, count))
        return false;
    const float highest = TOLERATED * gamp_median(ours, count);
    for (int group = 0; group < groups; group++) {
        if (!(means[group] > highest))
            continue;
        /* Bin by bin for a narrow peak; what is loud throughout goes whole. */
        float complex *bins = s->bins + (ptrdiff_t)group * GROUP;
        for (int i = 0; i < GROUP; i++)
            if (gamp_power_of(bins[i]) > highest || means[group] > GROUP * highest)
                bins[i] = 0.0f;
    }
    return true;
}

void gamp_sifter_take(gamp_sifter *s, const gamp_history *history, int64_t start)
{
    load(s, gamp_history_at(history, start));
    gamp_transform_forward(&s->transform, (const float *)s->samples, (float *)s->bins);
    if (cut_peaks(s))
        gamp_transform_inverse(&s->transform, (const float *)s->bins, (float *)s->samples);
    if (gamp_blank_clicks(s->transform.kernels, s->geometry->domain, (float *)s->samples,
                          (size_t)s->length))
        gamp_transform_forward(&s->transform, (const float *)s->samples, (float *)s->bins);
}
