#include "constellation.h"

#include <math.h>
#include <string.h>

static int bits_per_level(int qam)
{
    return __builtin_ctz((unsigned)qam) / 2;
}

size_t gamp_bits_per_symbol(const gamp_waveform *waveform, gamp_error *error)
{
    gamp_tone_plan plan;
    return gamp_tone_plan_init(&plan, waveform, error) ? plan.bits : 0;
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

bool gamp_constellation_init(gamp_constellation *c, const gamp_tone_plan *plan,
                             const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    c->kernels = kernels;
    c->plan = plan;
    c->bits_per_level = bits_per_level(plan->waveform.qam);
    c->levels = 1 << c->bits_per_level;
    c->spacing = sqrtf(12.0f * plan->tone_var / (float)(plan->waveform.qam - 1));
    c->bits = plan->bits;
    gamp_constellation_stretch(c, 0.0f);
    c->mask = gamp_arena_alloc(arena, c->bits, 1);
    if (!gamp_arena_ok(arena, error))
        return false;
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

static gamp_pam_query query_span(const gamp_constellation *c, const gamp_evidence *evidence,
                                 int index)
{
    const gamp_span span = c->plan->spans[index];
    return (gamp_pam_query){c->levels,
                            c->spacing,
                            evidence->estimate + span.start,
                            evidence->tone_precision ? evidence->tone_precision + span.start : NULL,
                            evidence->precision,
                            span.count,
                            c->places};
}

size_t gamp_constellation_decide(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *decided)
{
    size_t changes = 0;
    for (int i = 0; i < c->plan->span_count; i++) {
        const gamp_pam_query query = query_span(c, evidence, i);
        changes += c->kernels->pam_slice(&query, decided + c->plan->spans[i].start);
    }
    return changes;
}

void gamp_constellation_llrs(const gamp_constellation *c, const gamp_evidence *evidence,
                             float *llrs)
{
    for (size_t i = 0, done = 0; i < (size_t)c->plan->span_count; i++) {
        const gamp_pam_query query = query_span(c, evidence, (int)i);
        c->kernels->pam_llr(&query, llrs + done);
        done += query.count * (size_t)c->bits_per_level;
    }
    for (size_t i = 0; i < c->bits; i++)
        llrs[i] *= (float)(1 - 2 * c->mask[i]);
}

float gamp_constellation_margins(const gamp_constellation *c, const gamp_evidence *evidence,
                                 float *margins)
{
    float least = INFINITY;
    for (int i = 0; i < c->plan->span_count; i++) {
        const gamp_pam_query query = query_span(c, evidence, i);
        least = fminf(least, c->kernels->pam_margins(&query, margins + c->plan->spans[i].start));
    }
    return least;
}

void gamp_constellation_map_planes(const gamp_constellation *c, const uint8_t *restrict bits,
                                   size_t stride, float *spectrum)
{
    for (int s = 0; s < c->plan->span_count; bits += c->plan->spans[s++].count) {
        const size_t count = c->plan->spans[s].count;
        float *restrict values = spectrum + c->plan->spans[s].start;
        /* A Gray label folds the levels in two with each bit, from the least significant. */
        float reach = 0.5f * c->spacing;
        memset(values, 0, count * sizeof *values);
        for (size_t k = (size_t)c->bits_per_level; k-- > 0; reach *= 2.0f)
            for (size_t i = 0; i < count; i++)
                values[i] = (float)(2 * bits[k * stride + i] - 1) * (reach - values[i]);
        for (size_t i = 0; c->stretch != 0.0f && i < count; i++)
            values[i] = stretched(c, values[i]);
    }
}

void gamp_constellation_demap(const gamp_constellation *c, const gamp_evidence *evidence,
                              const gamp_label_llrs *opinions, int16_t *llrs)
{
    for (size_t i = 0, done = 0; i < (size_t)c->plan->span_count; i++) {
        const gamp_pam_query query = query_span(c, evidence, (int)i);
        c->kernels->coded_pam_demap(
            &query, &(gamp_label_llrs){opinions->first + done, opinions->stride}, llrs + done);
        done += query.count;
    }
}

gamp_pam_sums gamp_constellation_posterior(const gamp_constellation *c,
                                           const gamp_evidence *evidence,
                                           const gamp_label_llrs *opinions, float *mean,
                                           float *variance)
{
    gamp_tone_plan_clear_unused(c->plan, mean);
    if (variance)
        gamp_tone_plan_clear_unused(c->plan, variance);
    gamp_pam_sums total = {0};
    for (size_t i = 0, done = 0; i < (size_t)c->plan->span_count; i++) {
        const gamp_pam_query query = query_span(c, evidence, (int)i);
        const size_t start = c->plan->spans[i].start;
        float *span_variance = variance ? variance + start : NULL;
        const gamp_pam_sums sums =
            opinions ? c->kernels->coded_pam_posterior(
                           &query, &(gamp_label_llrs){opinions->first + done, opinions->stride},
                           mean + start, span_variance)
                     : c->kernels->pam_posterior(&query, mean + start, span_variance);
        done += query.count;
        total.variance += sums.variance;
        total.scaled_variance += sums.scaled_variance;
        total.scaled_misfit += sums.scaled_misfit;
    }
    return total;
}
