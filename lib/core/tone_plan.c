#include "tone_plan.h"

#include "code/fit.h"
#include "vector.h"
#include <string.h>

bool gamp_check_symbol_size(gamp_domain domain, int fft_len, gamp_error *error)
{
    if (domain != GAMP_REAL && domain != GAMP_COMPLEX)
        return gamp_refuse(error, "domain is %d; it must be GAMP_REAL or GAMP_COMPLEX", domain);
    return (fft_len >= 16 && fft_len <= 65536 && fft_len % 2 == 0) ||
           gamp_refuse(error, "fft_len is %d; it must be even and from 16 to 65536", fft_len);
}

bool gamp_check_qam(int qam, gamp_error *error)
{
    return qam == 4 || qam == 16 || qam == 64 || qam == 256 ||
           gamp_refuse(error, "qam is %d; it must be 4, 16, 64 or 256", qam);
}

static bool place_tones(gamp_tone_plan *plan, gamp_error *error)
{
    gamp_waveform *w = &plan->waveform;
    if (!gamp_check_qam(w->qam, error) ||
        !gamp_check_int("oversampling", w->oversampling, 1, 16, error))
        return false;
    const int band_edge = w->fft_len / (2 * w->oversampling); /* the first bin outside */
    if (band_edge < 2)
        return gamp_refuse(error, "oversampling is %d; with fft_len %d it must be from 1 to %d",
                           w->oversampling, w->fft_len, w->fft_len / 4);
    if (!gamp_check_int("first_tone", w->first_tone, 0, band_edge - 1, error))
        return false;
    const int past_dc = w->first_tone ? w->first_tone : 1;
    const int room = w->domain == GAMP_REAL ? band_edge - past_dc : 2 * (band_edge - w->first_tone);
    if (!gamp_check_int("tones", w->tones, 0, room, error))
        return false;
    if (w->tones == 0)
        w->tones = room;

    const size_t tones = (size_t)w->tones, negative = w->domain == GAMP_REAL ? 0 : tones / 2;
    const size_t first = (size_t)(w->domain == GAMP_REAL ? past_dc : w->first_tone);
    plan->spans[0] = (gamp_span){2 * first, 2 * (tones - negative)};
    plan->spans[1] = (gamp_span){2 * ((size_t)(w->fft_len - past_dc) + 1 - negative), 2 * negative};
    plan->span_count = negative ? 2 : 1;
    plan->active_dims = plan->span_dims = 2 * tones;
    plan->bits = tones * (size_t)__builtin_ctz((unsigned)w->qam);
    return true;
}

/* One span for each side of DC that has any. */
static bool place_map(gamp_tone_plan *plan, const gamp_tone_map *map, gamp_error *error)
{
    gamp_waveform *w = &plan->waveform;
    if (!gamp_tone_map_fits(map, w->domain, w->fft_len, error))
        return false;
    for (int negative = 0; negative < 2; negative++) {
        int first = w->fft_len, last = -1;
        for (size_t i = 0; i < map->count; i++) {
            const int bin = map->entries[i].bin + negative * w->fft_len;
            if ((map->entries[i].bin < 0) == negative) {
                first = bin < first ? bin : first;
                last = bin > last ? bin : last;
            }
        }
        if (last < first)
            continue;
        const gamp_span span = {2 * (size_t)first, 2 * (size_t)(last + 1 - first)};
        plan->spans[plan->span_count++] = span;
        plan->span_dims += span.count;
    }
    w->tones = (int)map->tones;
    plan->active_dims = 2 * map->count;
    plan->bits = map->bits;
    return true;
}

bool gamp_tone_plan_init(gamp_tone_plan *plan, const gamp_waveform *waveform, gamp_arena *arena,
                         gamp_error *error)
{
    *plan = (gamp_tone_plan){.waveform = gamp_default_waveform()};
    gamp_waveform *w = &plan->waveform;
    if (!gamp_read_config(w, waveform, "waveform", error) ||
        !gamp_check_symbol_size(w->domain, w->fft_len, error))
        return false;
    const gamp_tone_map *map = w->tone_map;
    w->tone_map = NULL;
    if (!(map ? place_map(plan, map, error) : place_tones(plan, error)))
        return false;

    plan->dims = (size_t)w->fft_len * (size_t)w->domain;
    const float energy = (float)(w->domain == GAMP_REAL ? w->fft_len - 2 : w->fft_len);
    plan->signal_var = energy / (float)plan->dims;
    plan->tone_var = energy / (float)plan->active_dims;
    if (map && arena)
        plan->loading = gamp_loading_create(map, plan->dims, w->fft_len, energy, arena);
    return (!arena || gamp_arena_ok(arena, error)) &&
           gamp_check_code(plan->waveform.message_bits, plan->waveform.codeword_symbols,
                           (gamp_symbol_size){plan->dims, plan->bits}, error);
}

void gamp_tone_plan_clear_outside(const gamp_tone_plan *plan, float *spectrum)
{
    size_t from = 0;
    for (int i = 0; i < plan->span_count; i++) {
        memset(spectrum + from, 0, (plan->spans[i].start - from) * sizeof *spectrum);
        from = plan->spans[i].start + plan->spans[i].count;
    }
    memset(spectrum + from, 0, (plan->dims - from) * sizeof *spectrum);
}

void gamp_tone_plan_clear_unused(const gamp_tone_plan *plan, float *spectrum)
{
    gamp_tone_plan_clear_outside(plan, spectrum);
    if (plan->active_dims < plan->span_dims)
        volk_32f_x2_multiply_32f(spectrum, spectrum, plan->loading->used, (unsigned)plan->dims);
}

void gamp_tone_plan_gather(const gamp_tone_plan *plan, const float *spectrum, float *tones)
{
    if (plan->loading)
        gamp_loading_gather(plan->loading, spectrum, tones);
    for (int i = 0; !plan->loading && i < plan->span_count; tones += plan->spans[i++].count)
        gamp_scale(tones, spectrum + plan->spans[i].start, 1.0f / sqrtf(plan->tone_var),
                   plan->spans[i].count);
}

float gamp_tone_plan_weighted_power(const gamp_tone_plan *plan, const float *weight)
{
    float sum = 0.0f;
    for (size_t i = 0; plan->loading && i < plan->dims; i++)
        sum += weight[i] * weight[i] * plan->loading->power[i];
    for (int i = 0; !plan->loading && i < plan->span_count; i++)
        sum += plan->tone_var * gamp_energy(weight + plan->spans[i].start, plan->spans[i].count);
    return sum;
}
