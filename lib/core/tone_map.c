#include "tone_map_entries.h"

#include <math.h>
#include <stdio.h>

#define MOST_BINS 65536
#define WEAKEST_RELATIVE_GAIN 1e-6

/* An entry as the user wrote it, such as "pilot_bins[2]". */
typedef struct {
    char text[40];
} entry_name;

static entry_name name_of(const gamp_tone_map *map, size_t i, const char *tone, const char *pilot)
{
    entry_name name;
    snprintf(name.text, sizeof name.text, "%s[%zu]", i < map->tones ? tone : pilot,
             i < map->tones ? i : i - map->tones);
    return name;
}

static entry_name bin_name(const gamp_tone_map *map, size_t i)
{
    return name_of(map, i, "bins", "pilot_bins");
}

static bool check_bins(const gamp_tone_map *map, int lowest, int highest, const char *why,
                       gamp_error *error)
{
    for (size_t i = 0; i < map->count; i++)
        if (map->entries[i].bin < lowest || map->entries[i].bin > highest)
            return gamp_refuse(error, "%s is %d; %sit must be from %d to %d", bin_name(map, i).text,
                               map->entries[i].bin, why, lowest, highest);
    return true;
}

bool gamp_tone_map_fits(const gamp_tone_map *map, gamp_domain domain, int fft_len,
                        gamp_error *error)
{
    char why[96];
    snprintf(why, sizeof why, "for %s samples and fft_len %d%s ",
             domain == GAMP_REAL ? "real" : "complex", fft_len,
             domain == GAMP_REAL ? ", which leave DC unused," : "");
    return check_bins(map, domain == GAMP_REAL ? 1 : -fft_len / 2, fft_len / 2 - 1, why, error);
}

static bool check_unique(const gamp_tone_map *map, gamp_error *error)
{
    uint8_t taken[MOST_BINS / 8] = {0};
    for (size_t i = 0; i < map->count; i++) {
        const int bin = map->entries[i].bin, place = bin + MOST_BINS / 2;
        for (size_t first = 0; taken[place / 8] >> place % 8 & 1; first++)
            if (map->entries[first].bin == bin)
                return gamp_refuse(error, "%s is %d, as is %s; a bin may be used once",
                                   bin_name(map, i).text, bin, bin_name(map, first).text);
        taken[place / 8] |= (uint8_t)(1 << place % 8);
    }
    return true;
}

static double magnitude(gamp_cfloat x)
{
    return hypot((double)x.re, (double)x.im);
}

static bool check_values(gamp_tone_map *map, gamp_error *error)
{
    double strongest = 0.0;
    for (size_t i = 0; i < map->count; i++) {
        const gamp_cfloat x = map->entries[i].value;
        if (!isfinite(x.re) || !isfinite(x.im) || (i < map->tones && magnitude(x) == 0.0))
            return gamp_refuse(error, "%s is %g%+gj; it must be finite%s",
                               name_of(map, i, "gains", "pilot_values").text, x.re, x.im,
                               i < map->tones ? " and not zero" : "");
        strongest = fmax(strongest, magnitude(x));
        map->power += magnitude(x) * magnitude(x);
    }
    for (size_t i = 0; i < map->tones; i++) {
        const gamp_tone_entry tone = map->entries[i];
        if (tone.bits < 1 || tone.bits > GAMP_MAX_TONE_BITS)
            return gamp_refuse(error, "bits[%zu] is %d; it must be from 1 to %d", i, tone.bits,
                               GAMP_MAX_TONE_BITS);
        if (magnitude(tone.value) < WEAKEST_RELATIVE_GAIN * strongest)
            return gamp_refuse(error, "gains[%zu] has size %g; beside one of %g it must reach %g",
                               i, magnitude(tone.value), strongest,
                               WEAKEST_RELATIVE_GAIN * strongest);
        map->bits += (size_t)tone.bits;
    }
    return true;
}

static gamp_cfloat value_at(const float *values, size_t i)
{
    return values ? (gamp_cfloat){values[2 * i], values[2 * i + 1]} : (gamp_cfloat){1.0f, 0.0f};
}

gamp_tone_map *gamp_tone_map_create(const int *bins, const int *bits, const float *gains,
                                    size_t tones, const int *pilot_bins, const float *pilot_values,
                                    size_t pilots, gamp_error *error)
{
    if (!gamp_check_int("the number of bins", (long)tones, 1, MOST_BINS, error) ||
        !gamp_check_int("the number of pilots", (long)pilots, 0, MOST_BINS, error))
        return NULL;
    if (!bins || !bits || (pilots && (!pilot_bins || !pilot_values))) {
        gamp_refuse(error, "the tone map's bins, bits or pilots are NULL");
        return NULL;
    }
    gamp_tone_map *map = gamp_object_create(sizeof *map, error);
    if (!map)
        return NULL;
    map->tones = tones;
    map->count = tones + pilots;
    map->entries = gamp_arena_alloc(&map->arena, map->count, sizeof *map->entries);
    if (gamp_arena_ok(&map->arena, error)) {
        for (size_t i = 0; i < tones; i++)
            map->entries[i] = (gamp_tone_entry){bins[i], bits[i], value_at(gains, i)};
        for (size_t i = 0; i < pilots; i++)
            map->entries[tones + i] =
                (gamp_tone_entry){pilot_bins[i], 0, value_at(pilot_values, i)};
        if (check_bins(map, -MOST_BINS / 2, MOST_BINS / 2 - 1, "", error) &&
            check_unique(map, error) && check_values(map, error))
            return map;
    }
    gamp_tone_map_destroy(map);
    return NULL;
}

void gamp_tone_map_destroy(gamp_tone_map *map)
{
    if (map)
        gamp_arena_release(map->arena);
}
