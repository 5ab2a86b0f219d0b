#include "loading.h"

#include <math.h>
#include <string.h>

/* Of a rectangular constellation whose levels are a unit apart. */
static float grid_power(float real_top, float imaginary_top)
{
    return (real_top * (real_top + 2.0f) + imaginary_top * (imaginary_top + 2.0f)) / 12.0f;
}

static void add_tone(gamp_loading *l, size_t place, int bits, gamp_cfloat gain)
{
    for (size_t part = 0; part < 2; part++) {
        const uint32_t width = (uint32_t)(bits + !part) / 2;
        l->levels[l->level_count++] = (gamp_level){(uint32_t)(place + part), width};
        l->tops[place + part] = (float)((1 << width) - 1);
        l->first_bits[place + part] = (uint32_t)l->bits;
        l->bits += width;
    }
    const float unit_spacing = 1.0f / sqrtf(grid_power(l->tops[place], l->tops[place + 1]));
    l->steps[place] = gain.re * unit_spacing;
    l->steps[place + 1] = gain.im * unit_spacing;
    const float spacing = hypotf(gain.re, gain.im) * unit_spacing;
    l->readers[l->level_count / 2 - 1] = (gamp_tone_reader){
        {l->steps[place] / spacing / spacing, -l->steps[place + 1] / spacing / spacing},
        {0.5f * l->tops[place] + 0.5f, 0.5f * l->tops[place + 1] + 0.5f}};
    l->least_spacing = fminf(l->least_spacing, spacing);
    l->rms_spacing += spacing * spacing;
}

static void fill(gamp_loading *l, const gamp_tone_map *map, int fft_len, float energy)
{
    const double scale = sqrt(energy / map->power);
    for (size_t i = 0; i < l->dims + GAMP_KERNEL_PADDING; i++) {
        l->steps[i] = i % 2 ? 0.0f : 1.0f;
        l->tops[i] = GAMP_UNUSED_TOP;
    }
    l->least_spacing = INFINITY;
    for (const gamp_tone_entry *entry = map->entries; entry < map->entries + map->count; entry++) {
        const size_t place = 2 * (size_t)((entry->bin + fft_len) % fft_len);
        const gamp_cfloat x = {(float)(scale * entry->value.re), (float)(scale * entry->value.im)};
        l->used[place] = l->used[place + 1] = 1.0f;
        l->power[place] = l->power[place + 1] = 0.5f * (x.re * x.re + x.im * x.im);
        if (entry->bits) {
            add_tone(l, place, entry->bits, x);
        } else {
            l->tops[place] = l->tops[place + 1] = 0.0f;
            l->known[place] = x.re;
            l->known[place + 1] = x.im;
        }
    }
    l->rms_spacing = sqrtf(l->rms_spacing / (float)map->tones);
    for (size_t place = 0, count = 0; place < l->dims; place += 2)
        if (l->used[place] != 0.0f)
            l->used_places[count++] = (uint32_t)place;
}

gamp_loading *gamp_loading_create(const gamp_tone_map *map, size_t dims, int fft_len, float energy,
                                  gamp_arena *arena)
{
    gamp_loading *l = gamp_arena_alloc(arena, 1, sizeof *l);
    if (!l)
        return NULL;
    float **spectra[] = {&l->steps, &l->tops, &l->known, &l->used, &l->power};
    for (size_t i = 0; i < sizeof spectra / sizeof *spectra; i++)
        *spectra[i] = gamp_arena_floats(arena, dims);
    l->first_bits = gamp_arena_alloc(arena, dims, sizeof *l->first_bits);
    l->used_places = gamp_arena_alloc(arena, map->count, sizeof *l->used_places);
    l->levels = gamp_arena_alloc(arena, 2 * map->tones, sizeof *l->levels);
    l->readers = gamp_arena_alloc(arena, map->tones, sizeof *l->readers);
    l->dims = dims;
    if (!gamp_arena_ok(arena, NULL))
        return NULL;
    fill(l, map, fft_len, energy);
    return l;
}

static inline float half_of_top(float top)
{
    return top > 0.0f ? 0.5f * top : 0.0f;
}

void gamp_loading_place_levels(const gamp_loading *l, size_t start, size_t count,
                               float *restrict spectrum)
{
    const float *restrict steps = l->steps, *restrict tops = l->tops, *restrict known = l->known;
    for (size_t i = start; i < start + count; i += 2) {
        const float along = spectrum[i] - half_of_top(tops[i]);
        const float across = spectrum[i + 1] - half_of_top(tops[i + 1]);
        spectrum[i] = along * steps[i] - across * steps[i + 1] + known[i];
        spectrum[i + 1] = along * steps[i + 1] + across * steps[i] + known[i + 1];
    }
}

void gamp_loading_map(const gamp_loading *l, const uint8_t *bits, const uint8_t *mask,
                      float *spectrum)
{
    memset(spectrum, 0, l->dims * sizeof *spectrum);
    for (const gamp_level *level = l->levels; level < l->levels + l->level_count; level++) {
        int number = 0;
        for (uint32_t k = 0; k < level->width; k++)
            number = 2 * number + ((number ^ *bits++ ^ *mask++) & 1);
        spectrum[level->place] = (float)number;
    }
    gamp_loading_place_levels(l, 0, l->dims, spectrum);
}

/* In spacings from the constellation's centre. */
static inline gamp_cfloat without_gain(const gamp_tone_reader *reader, const float *x)
{
    return (gamp_cfloat){x[0] * reader->inverse.re - x[1] * reader->inverse.im,
                         x[0] * reader->inverse.im + x[1] * reader->inverse.re};
}

/* Writes up to eight bits of a label, one to a byte, and if there is room whatever fills eight. */
static inline uint8_t *write_label(uint32_t label, uint32_t width, uint8_t *bits,
                                   const uint8_t *end)
{
    /* Copies of a byte, nine bits apart, have each of its bits at the top of a byte once. */
    const uint64_t from_top = (uint8_t)(label << (8 - width));
    const uint64_t spread = (from_top * 0x8040201008040201u >> 7) & 0x0101010101010101u;
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && end - bits >= 8)
        memcpy(bits, &spread, 8);
    else
        for (uint32_t k = 0; k < width; k++)
            bits[k] = (uint8_t)(spread >> 8 * k);
    return bits + width;
}

static inline uint32_t gray_label(float number)
{
    return (uint32_t)((int)number ^ (int)number >> 1);
}

void gamp_loading_bits(const gamp_loading *l, const float *decided, const uint8_t *restrict mask,
                       uint8_t *restrict bits)
{
    const size_t count = l->bits;
    const gamp_level *end = l->levels + l->level_count;
    const gamp_tone_reader *reader = l->readers;
    uint8_t *next = bits;
    for (const gamp_level *tone = l->levels; tone < end; tone += 2, reader++) {
        const gamp_cfloat position = without_gain(reader, decided + tone->place);
        const uint32_t width = tone[0].width + tone[1].width;
        if (width <=
            2) { /* the signs are the bits, and the second goes first in case there is none */
            next[width - 1] = position.im > 0.0f;
            next[0] = position.re > 0.0f;
            next += width;
            continue;
        }
        const uint32_t label = gray_label(position.re + reader->centre.re) << tone[1].width |
                               gray_label(position.im + reader->centre.im);
        if (width > 8)
            next = write_label(label >> 8, width - 8, next, bits + count);
        next = write_label(label, width > 8 ? 8 : width, next, bits + count);
    }
    for (size_t i = 0; i < count; i++)
        bits[i] ^= mask[i];
}

void gamp_loading_gather(const gamp_loading *l, const float *spectrum, float *tones)
{
    for (size_t i = 0; i < l->level_count; i += 2) {
        const size_t place = l->levels[i].place;
        const gamp_cfloat position = without_gain(&l->readers[i / 2], spectrum + place);
        const float scale = sqrtf(2.0f / grid_power(l->tops[place], l->tops[place + 1]));
        tones[i] = scale * position.re;
        tones[i + 1] = scale * position.im;
    }
}
