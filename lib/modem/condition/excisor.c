#include "excisor.h"

#include "core/noise_profile.h"
#include "core/vector.h"
#include "sync/clicks.h"
#include "sync/leveller.h"
#include <math.h>
#include <string.h>

#define GROUP 16 /* bins */
#define MOST_GROUPS 512
/* Over the median group in our band. The peaks of a fading channel seldom pass it. */
#define TOLERATED 5.0f
/* Without it, the block's ends would spread a strong neighbour over all bins. */
#define TAPER_CELLS 2
#define FAR_LOUDER 1e4f
#define MOST_CLICKED_CELLS 2

bool gamp_excisor_init(gamp_excisor *s, const gamp_geometry *geometry, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error)
{
    s->geometry = geometry;
    s->length = 4 * geometry->sync_len;
    s->cell_len = s->length / GAMP_SCAN_CELLS;
    const int taper_len = TAPER_CELLS * s->cell_len;
    s->taper = gamp_arena_floats(arena, 2 * (size_t)taper_len);
    s->samples = (float complex *)gamp_arena_floats(arena, 2 * (size_t)s->length);
    s->bins = (float complex *)gamp_arena_floats(arena, 2 * (size_t)s->length);
    if (!gamp_check_int("sync_len", geometry->sync_len, 128, GROUP * MOST_GROUPS / 4, error) ||
        !gamp_transform_init(&s->transform, GAMP_COMPLEX, s->length, kernels,
                             GAMP_PLAN_MEASURED_IF_LONG, arena, error))
        return false;
    for (ptrdiff_t i = 0; i < taper_len; i++)
        s->taper[2 * i] = s->taper[2 * i + 1] =
            (float)pow(sin(0.5 * GAMP_PI * ((double)i + 0.5) / taper_len), 2.0);
    return true;
}

void gamp_excisor_release(gamp_excisor *s)
{
    gamp_transform_release(&s->transform);
}

/* What is far louder than all that follows is the end of something, and so no preamble. It would
 * hide one that follows. Returns the samples, or a copy without it. */
static const float complex *silence_endings(gamp_excisor *s, const float complex *samples)
{
    float means[GAMP_SCAN_CELLS], later = 0.0f;
    s->transform.kernels->cell_powers((const float *)samples, 2 * (size_t)s->cell_len,
                                      GAMP_SCAN_CELLS, means, NULL);
    s->is_steady = !gamp_may_be_unsteady(means, GAMP_SCAN_CELLS,
                                         gamp_geometry_band(s->geometry) * (float)s->cell_len);
    for (int cell = GAMP_SCAN_CELLS - 1; cell >= 0; cell--) {
        if (cell >= GAMP_SCAN_CELLS - TAPER_CELLS || !(means[cell] > FAR_LOUDER * later)) {
            later = gamp_higher(means[cell], later);
            continue;
        }
        if (samples != s->samples)
            samples = memcpy(s->samples, samples, (size_t)s->length * sizeof *samples);
        memset(s->samples + (ptrdiff_t)cell * s->cell_len, 0,
               (size_t)s->cell_len * sizeof *s->samples);
    }
    return samples;
}

static void load(gamp_excisor *s, const float complex *samples)
{
    const size_t count = 2 * (size_t)s->length, tapered = 2 * (size_t)s->cell_len * TAPER_CELLS;
    s->transform.kernels->remove_mean((float *)s->samples,
                                      (const float *)silence_endings(s, samples), count);
    float *parts = (float *)s->samples;
    const float *restrict taper = s->taper;
    for (size_t i = 0; i < tapered; i++)
        parts[i] *= taper[i];
    for (size_t i = 0; i < tapered; i++)
        parts[count - tapered + i] *= 1.0f - taper[i];
}

/* Returns whether anything was cut. */
static bool cut_peaks(gamp_excisor *s)
{
    const gamp_geometry *g = s->geometry;
    const int groups = s->length / GROUP;
    const gamp_kernels *kernels = s->transform.kernels;
    /* The second half repeats the first, so that our band is one run. */
    float means[2 * MOST_GROUPS + GAMP_KERNEL_PADDING];
    kernels->cell_powers((const float *)s->bins, (size_t)2 * GROUP, (size_t)groups, means, NULL);
    memcpy(means + groups, means, (size_t)groups * sizeof *means);
    const int first = g->lowest_bin * groups / g->fft_len;
    const float *ours = means + groups + first;
    const size_t count = (size_t)(g->highest_bin * groups / g->fft_len - first);
    if (!gamp_passes_median(kernels, kernels->highest(means, (size_t)groups), TOLERATED, ours,
                            count))
        return false;
    const float highest = TOLERATED * kernels->median(ours, count);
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

static void transform(gamp_excisor *s)
{
    gamp_transform_unscaled(&s->transform, false, (const float *)s->samples, (float *)s->bins);
}

/* Returns the number of samples. */
static size_t blank_clicks(gamp_excisor *s)
{
    const size_t blanked = gamp_blank_clicks(s->transform.kernels, s->geometry->domain,
                                             (float *)s->samples, (size_t)s->length);
    if (blanked)
        transform(s);
    return blanked;
}

/* A long click's spectrum has peaks too, and cutting those would spread it in time. So clicks go
 * first, unless they are so long that they may be a neighbour's burst. */
static bool cut_peaks_but_for_clicks(gamp_excisor *s, const float complex *samples)
{
    if (!cut_peaks(s))
        return false;
    const size_t blanked = blank_clicks(s);
    if (blanked > (size_t)MOST_CLICKED_CELLS * (size_t)s->cell_len) {
        load(s, samples);
        transform(s);
    }
    return !blanked || cut_peaks(s);
}

void gamp_excisor_take(gamp_excisor *s, const gamp_history *history, int64_t start)
{
    const float complex *samples = gamp_history_at(history, start);
    load(s, samples);
    transform(s);
    if (cut_peaks_but_for_clicks(s, samples)) {
        s->is_steady = false; /* what was cut may have hidden the rest */
        float *parts = (float *)s->samples;
        gamp_transform_unscaled(&s->transform, true, (const float *)s->bins, parts);
        gamp_scale(parts, parts, 1.0f / (float)s->length, s->transform.dims);
    }
    blank_clicks(s);
}

void gamp_excisor_level(gamp_excisor *s)
{
    const size_t tapered = (size_t)TAPER_CELLS * (size_t)s->cell_len,
                 between = (size_t)s->length - 2 * tapered;
    if (s->is_steady || !gamp_level_samples(s->transform.kernels, GAMP_LEVEL_AS_GAIN,
                                            gamp_geometry_band(s->geometry),
                                            (float *)(s->samples + tapered), between))
        return;
    memset(s->samples, 0, tapered * sizeof *s->samples);
    memset(s->samples + tapered + between, 0, tapered * sizeof *s->samples);
    transform(s);
}
