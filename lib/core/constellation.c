#include "constellation.h"

#include <math.h>
#include <string.h>

/* Runs are multiples of this many floats, so that a kernel's call is worth its cost. */
#define RUN_GRAIN ((size_t)128)
#define HIGHEST_DENSITY 1e4f

size_t gamp_bits_per_symbol(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_tone_plan plan;
    return gamp_tone_plan_init(&plan, waveform, NULL, error) ? plan.bits : 0;
}

void gamp_pseudo_random_bits(uint32_t seed, uint8_t *bits, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        seed = gamp_xorshift(seed);
        bits[i] = (uint8_t)(seed >> 31);
    }
}

static float stretched(const gamp_constellation *c, float value)
{
    return value * (1.0f + c->stretch * value * value) * c->shrink;
}

void gamp_constellation_stretch(gamp_constellation *c, float stretch)
{
    const float centre = 0.5f * (float)(c->levels - 1);
    float power = 0.0f;
    c->stretch = stretch / c->plan->tone_var;
    c->shrink = 1.0f;
    for (int level = 0; level < c->levels; level++)
        power += powf(stretched(c, ((float)level - centre) * c->spacing), 2.0f);
    c->shrink = stretch == 0.0f ? 1.0f : sqrtf(c->plan->tone_var * (float)c->levels / power);
    for (int level = 0; level < c->levels; level++)
        c->places[level] = centre + stretched(c, ((float)level - centre) * c->spacing) / c->spacing;
}

static void add_run(gamp_constellation *c, gamp_run run)
{
    gamp_run *last = &c->runs[c->run_count ? c->run_count - 1 : 0];
    if (c->run_count && last->width == run.width && last->start + last->count == run.start &&
        c->plan->loading) {
        last->count += run.count;
        last->spacing = fminf(last->spacing, run.spacing);
    } else {
        c->runs[c->run_count++] = run;
    }
    c->bits_per_level = run.width > c->bits_per_level ? run.width : c->bits_per_level;
}

static void add_loaded_runs(gamp_constellation *c, gamp_span span, size_t slot)
{
    for (size_t done = 0; done < span.count; done += RUN_GRAIN) {
        const size_t left = span.count - done;
        gamp_run run = {span.start + done, left < RUN_GRAIN ? left : RUN_GRAIN, slot + done, 1,
                        INFINITY};
        for (size_t i = run.start; i < run.start + run.count; i += 2) {
            const gamp_level_axis axis = gamp_constellation_axis(c, i);
            const int width = __builtin_ctz((unsigned)axis.levels);
            run.width = width > run.width ? width : run.width;
            run.spacing = width ? fminf(run.spacing, axis.spacing) : run.spacing;
        }
        add_run(c, run);
    }
}

static void find_runs(gamp_constellation *c)
{
    const gamp_tone_plan *plan = c->plan;
    for (size_t i = 0, slot = 0; i < (size_t)plan->span_count; slot += plan->spans[i++].count)
        if (plan->loading)
            add_loaded_runs(c, plan->spans[i], slot);
        else
            add_run(c, (gamp_run){plan->spans[i].start, plan->spans[i].count, slot,
                                  (int)(plan->bits / plan->active_dims), c->spacing});
    c->levels = 1 << c->bits_per_level;
}

bool gamp_constellation_init(gamp_constellation *c, const gamp_tone_plan *plan,
                             const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    const gamp_loading *loading = plan->loading;
    *c = (gamp_constellation){.kernels = kernels, .plan = plan, .bits = plan->bits};
    if (loading) {
        c->spacing = loading->rms_spacing;
        c->density =
            fminf(4.0f * plan->tone_var / powf(loading->least_spacing, 2.0f), HIGHEST_DENSITY);
    } else {
        c->spacing = sqrtf(12.0f * plan->tone_var / (float)(plan->waveform.qam - 1));
        c->density = (float)(plan->waveform.qam - 1) / 3.0f;
    }
    c->runs = gamp_arena_alloc(arena, 2 + (loading ? plan->dims / RUN_GRAIN : 0), sizeof *c->runs);
    c->mask = gamp_arena_alloc(arena, c->bits, 1);
    if (!gamp_arena_ok(arena, error))
        return false;
    find_runs(c);
    gamp_constellation_stretch(c, 0.0f);
    if (plan->waveform.whiten)
        gamp_pseudo_random_bits(GAMP_WHITENING_SEED, c->mask, c->bits);
    return true;
}

/* These two are inlined with a constant `width`, so that the compiler vectorises them. */
static inline void map_levels(const uint8_t *restrict bits, const uint8_t *restrict mask,
                              size_t count, size_t width, float spacing, float *restrict values)
{
    const float centre = 0.5f * (float)((1 << width) - 1);
    for (size_t i = 0; i < count; i++) {
        uint8_t level = 0;
        for (size_t k = i * width; k < (i + 1) * width; k++)
            level = (uint8_t)(2 * level + ((level ^ bits[k] ^ mask[k]) & 1));
        values[i] = ((float)level - centre) * spacing;
    }
}

static inline void label_levels(const float *restrict values, const uint8_t *restrict mask,
                                size_t count, size_t width, float spacing, uint8_t *restrict bits)
{
    const float per_spacing = 1.0f / spacing, half_levels = 0.5f * (float)(1 << width);
    for (size_t i = 0; i < count; i++) {
        const int level = (int)(values[i] * per_spacing + half_levels);
        const int label = level ^ (level >> 1);
        for (size_t k = 0; k < width; k++)
            bits[i * width + k] = (uint8_t)(((label >> (width - 1 - k)) & 1) ^ mask[i * width + k]);
    }
}

void gamp_constellation_map(const gamp_constellation *c, const uint8_t *bits, float *spectrum)
{
    if (c->plan->loading) {
        gamp_loading_map(c->plan->loading, bits, c->mask, spectrum);
        return;
    }
    const size_t width = (size_t)c->bits_per_level;
    for (size_t i = 0, done = 0; i < (size_t)c->plan->span_count; i++) {
        const gamp_span span = c->plan->spans[i];
        float *values = spectrum + span.start;
        if (width == 1)
            map_levels(bits + done, c->mask + done, span.count, 1, c->spacing, values);
        else if (width == 2)
            map_levels(bits + done, c->mask + done, span.count, 2, c->spacing, values);
        else
            map_levels(bits + done, c->mask + done, span.count, width, c->spacing, values);
        done += span.count * width;
    }
}

void gamp_constellation_bits(const gamp_constellation *c, const float *decided, uint8_t *bits)
{
    if (c->plan->loading) {
        gamp_loading_bits(c->plan->loading, decided, c->mask, bits);
        return;
    }
    const size_t width = (size_t)c->bits_per_level;
    for (size_t i = 0, done = 0; i < (size_t)c->plan->span_count; i++) {
        const gamp_span span = c->plan->spans[i];
        const float *values = decided + span.start;
        if (width == 1)
            label_levels(values, c->mask + done, span.count, 1, c->spacing, bits + done);
        else if (width == 2)
            label_levels(values, c->mask + done, span.count, 2, c->spacing, bits + done);
        else
            label_levels(values, c->mask + done, span.count, width, c->spacing, bits + done);
        done += span.count * width;
    }
}

gamp_level_axis gamp_constellation_axis(const gamp_constellation *c, size_t index)
{
    const gamp_loading *l = c->plan->loading;
    gamp_level_axis axis = {{1.0f, 0.0f}, c->spacing, c->levels};
    if (l) {
        const float *step = l->steps + index / 2 * 2;
        axis.spacing = sqrtf(step[0] * step[0] + step[1] * step[1]);
        axis.direction = (gamp_cfloat){step[0] / axis.spacing, step[1] / axis.spacing};
        axis.levels = l->tops[index] > 0.0f ? (int)l->tops[index] + 1 : 1;
    }
    if (index % 2)
        axis.direction = (gamp_cfloat){-axis.direction.im, axis.direction.re};
    return axis;
}

static gamp_pam_query query_run(const gamp_constellation *c, const gamp_evidence *evidence,
                                const gamp_run *run)
{
    const gamp_loading *l = c->plan->loading;
    const size_t start = run->start;
    gamp_pam_query query = {.levels = 1 << run->width,
                            .spacing = run->spacing,
                            .estimate = evidence->estimate + start,
                            .tone_precision =
                                evidence->tone_precision ? evidence->tone_precision + start : NULL,
                            .precision = evidence->precision,
                            .count = run->count,
                            .places = l ? NULL : c->places};
    if (l)
        query.tables = (gamp_tone_tables){l->tops + start, l->steps + start, l->known + start,
                                          l->first_bits + start};
    return query;
}

/* Labels end in the last plane, so a run with short ones starts in a later plane. */
static size_t first_label(const gamp_constellation *c, const gamp_run *run, size_t stride)
{
    return (size_t)(c->bits_per_level - run->width) * stride + run->slot;
}

size_t gamp_constellation_decide(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *decided)
{
    size_t changes = 0;
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++) {
        const gamp_pam_query query = query_run(c, evidence, run);
        changes += c->kernels->pam_slice(&query, decided + run->start);
    }
    return changes;
}

void gamp_constellation_llrs(const gamp_constellation *c, const gamp_evidence *evidence,
                             float *llrs)
{
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++) {
        const gamp_pam_query query = query_run(c, evidence, run);
        c->kernels->pam_llr(&query,
                            c->plan->loading ? llrs : llrs + run->slot * (size_t)run->width);
    }
    for (size_t i = 0; i < c->bits; i++)
        llrs[i] *= (float)(1 - 2 * c->mask[i]);
}

float gamp_constellation_margins(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *margins)
{
    float least = INFINITY;
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++) {
        const gamp_pam_query query = query_run(c, evidence, run);
        least = fminf(least, c->kernels->pam_margins(&query, margins + run->start));
    }
    return least;
}

static void map_loaded_planes(const gamp_constellation *c, const gamp_run *run,
                              const uint8_t *restrict bits, size_t stride, float *spectrum)
{
    const float *restrict tops = c->plan->loading->tops + run->start;
    float *restrict numbers = spectrum + run->start;
    const size_t count = run->count;
    memset(numbers, 0, count * sizeof *numbers);
    for (size_t k = (size_t)run->width, top = 1; k-- > 0; top = 2 * top + 1)
        for (size_t i = 0; i < count; i++) {
            const float folds = tops[i] >= (float)top ? (float)bits[k * stride + i] : 0.0f;
            numbers[i] += folds * ((float)top - 2.0f * numbers[i]);
        }
    gamp_loading_place_levels(c->plan->loading, run->start, count, spectrum);
}

/* A Gray label folds the levels in two with each bit, from the least significant. */
static void map_even_planes(const gamp_constellation *c, const gamp_run *run,
                            const uint8_t *restrict bits, size_t stride, float *spectrum)
{
    const size_t count = run->count;
    float *restrict values = spectrum + run->start;
    float reach = 0.5f * c->spacing;
    memset(values, 0, count * sizeof *values);
    for (size_t k = (size_t)run->width; k-- > 0; reach *= 2.0f)
        for (size_t i = 0; i < count; i++)
            values[i] = (float)(2 * bits[k * stride + i] - 1) * (reach - values[i]);
    for (size_t i = 0; c->stretch != 0.0f && i < count; i++)
        values[i] = stretched(c, values[i]);
}

void gamp_constellation_map_planes(const gamp_constellation *c, const uint8_t *bits, size_t stride,
                                   float *spectrum)
{
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++)
        (c->plan->loading ? map_loaded_planes : map_even_planes)(
            c, run, bits + first_label(c, run, stride), stride, spectrum);
}

void gamp_constellation_demap(const gamp_constellation *c, const gamp_evidence *evidence,
                              const gamp_label_llrs *opinions, int16_t *llrs)
{
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++) {
        const gamp_pam_query query = query_run(c, evidence, run);
        const size_t first = first_label(c, run, opinions->stride);
        c->kernels->coded_pam_demap(
            &query, &(gamp_label_llrs){opinions->first + first, opinions->stride}, llrs + first);
    }
}

gamp_pam_sums gamp_constellation_posterior(const gamp_constellation *c,
                                           const gamp_evidence *evidence,
                                           const gamp_label_llrs *opinions, float *mean,
                                           float *variance)
{
    gamp_tone_plan_clear_outside(c->plan, mean);
    if (variance)
        gamp_tone_plan_clear_outside(c->plan, variance);
    gamp_pam_sums total = {0};
    for (const gamp_run *run = c->runs; run < c->runs + c->run_count; run++) {
        const gamp_pam_query query = query_run(c, evidence, run);
        float *run_variance = variance ? variance + run->start : NULL;
        gamp_pam_sums sums;
        if (opinions) {
            const gamp_label_llrs own = {opinions->first + first_label(c, run, opinions->stride),
                                         opinions->stride};
            sums = c->kernels->coded_pam_posterior(&query, &own, mean + run->start, run_variance);
        } else {
            sums = c->kernels->pam_posterior(&query, mean + run->start, run_variance);
        }
        total.variance += sums.variance;
        total.scaled_variance += sums.scaled_variance;
        total.scaled_misfit += sums.scaled_misfit;
    }
    return total;
}
