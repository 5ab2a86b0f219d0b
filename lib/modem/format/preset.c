#include "preset.h"

#include "subcarrier.h"
#include <gamp/transmitter.h>
#include <stdio.h>
#include <string.h>

/* clang-format off */
static const gamp_preset PRESETS[] = {
    {.name = "radio",
     /* 252 bytes a symbol, so that 500 or 1000 bytes and their CRC waste almost nothing. The tones
      * stop eight spacings short of a channel half the sample rate wide. */
     .first = {.format = 1, .domain = GAMP_COMPLEX, .fft_len = 2048, .sync_len = 1024,
               .cp_len = 128, .ramp_len = 64, .lowest_bin = -504, .highest_bin = 504,
               .channel_terms = 60, .first = {1, 0.5f, {0.5f, 0.9f, 1.3f, 1.7f}}},
     .second = {.format = 2, .domain = GAMP_COMPLEX, .fft_len = 512, .sync_len = 256,
                .cp_len = 32, .ramp_len = 14, .lowest_bin = -126, .highest_bin = 126,
                .channel_terms = 44, .clock_offset = 120e-6f, .second = {21, 8, 2, 64, 16384}},
     .uncoded_snr_db = 10.1f,
     .snr_db = {-3.8f, -1.5f, 0.7f, 2.8f, 4.6f, 6.9f, 9.1f, 10.6f, 12.9f, 14.4f, 16.6f, 19.1f}},
    {.name = "short",
     /* Without a code, short symbols need milder clipping to converge reliably. */
     .first = {.format = 1, .domain = GAMP_COMPLEX, .fft_len = 256, .sync_len = 256,
               .cp_len = 48, .ramp_len = 24, .lowest_bin = -56, .highest_bin = 56,
               .channel_terms = 22, .first = {3, 0.6f, {0.6f, 1.0f, 1.5f, 2.0f}}},
     .second = {.format = 2, .domain = GAMP_COMPLEX, .fft_len = 256, .sync_len = 256,
                .cp_len = 28, .ramp_len = 12, .lowest_bin = -56, .highest_bin = 56,
                .channel_terms = 36, .clock_offset = 120e-6f, .second = {14, 5, 4, 144, 16384}},
     .uncoded_snr_db = 10.4f,
     .snr_db = {-3.8f, -1.5f, 0.5f, 2.6f, 4.4f, 6.9f, 9.0f, 10.6f, 12.7f, 14.9f, 16.7f, 18.9f}},
    /* 375 Hz to 17.4 kHz at 48 kS/s. */
    {.name = "audio",
     .first = {.format = 1, .domain = GAMP_REAL, .fft_len = 1024, .sync_len = 1024,
               .cp_len = 192, .ramp_len = 64, .lowest_bin = 8, .highest_bin = 371,
               .channel_terms = 48, .first = {1, 0.7f, {0.7f, 1.2f, 1.6f, 2.0f}}},
     .second = {.format = 2, .domain = GAMP_REAL, .fft_len = 512, .sync_len = 512,
                .cp_len = 64, .ramp_len = 16, .lowest_bin = 4, .highest_bin = 185,
                .channel_terms = 56, .clock_offset = 120e-6f, .second = {26, 11, 4, 88, 16384}},
     .uncoded_snr_db = 9.7f,
     .snr_db = {-3.4f, -1.2f, 1.0f, 2.9f, 4.8f, 7.2f, 9.3f, 11.4f, 12.4f, 14.7f, 16.0f, 17.6f}},
    /* The symbols of `radio`, eight times as long, with a third of its share of pilots. */
    {.name = "wide",
     .second = {.format = 2, .domain = GAMP_COMPLEX, .fft_len = 4096, .sync_len = 2048,
                .cp_len = 256, .ramp_len = 32, .lowest_bin = -1024, .highest_bin = 1024,
                .channel_terms = 200, .clock_offset = 120e-6f, .second = {64, 25, 2, 16, 32768}},
     .snr_db = {-3.8f, -1.6f, 0.5f, 2.6f, 4.4f, 6.9f, 8.9f, 10.6f, 12.8f, 15.0f, 16.8f, 19.2f}},
    /* 313 to 2688 Hz at 8 kS/s. Sound cards' clocks are far worse than radios'. */
    {.name = "voice",
     .second = {.format = 2, .domain = GAMP_COMPLEX, .fft_len = 512, .sync_len = 256,
                .cp_len = 60, .ramp_len = 16, .lowest_bin = -76, .highest_bin = 76,
                .channel_terms = 40, .clock_offset = 300e-6f, .expects_emphasis = true,
                .second = {8, 3, 4, 88, 8192}},
     .snr_db = {-3.5f, -1.5f, 0.8f, 2.7f, 4.6f, 7.0f, 8.9f, 10.5f, 12.3f, 14.0f, 16.1f, 19.0f},
     .has_subcarrier = true,
     .crest_db = {0.5f, 0.6f, 0.8f, 1.0f, 1.3f, 1.8f, 2.2f, 2.7f, 3.0f, 3.4f, 3.7f, 4.5f}},
};
/* clang-format on */

const char *gamp_preset_name(size_t index)
{
    return index < sizeof PRESETS / sizeof *PRESETS ? PRESETS[index].name : NULL;
}

const gamp_preset *gamp_preset_find(const char *name, gamp_error *error)
{
    char names[64] = "";
    for (size_t i = 0; gamp_preset_name(i); i++) {
        if (name && strcmp(name, PRESETS[i].name) == 0)
            return &PRESETS[i];
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s",
                 i == 0                    ? ""
                 : gamp_preset_name(i + 1) ? ", "
                                           : " or ",
                 PRESETS[i].name);
    }
    gamp_refuse(error, "preset is \"%.40s\"; it must be %s", name ? name : "", names);
    return NULL;
}

const gamp_geometry *gamp_preset_geometry(const gamp_preset *preset, int mode, gamp_error *error)
{
    if (mode == 0 && !preset->first.format) {
        gamp_refuse(error, "mode is 0; the preset %s has no format 1, so it must be from 1 to %d",
                    preset->name, GAMP_MODE_COUNT);
        return NULL;
    }
    if (!gamp_check_int("mode", mode, preset->first.format ? 0 : 1, GAMP_MODE_COUNT, error))
        return NULL;
    return mode ? &preset->second : &preset->first;
}

gamp_geometry gamp_preset_as_sent(const gamp_preset *preset, const gamp_geometry *g)
{
    gamp_geometry sent = *g;
    if (preset->has_subcarrier) {
        sent.domain = GAMP_REAL;
        sent.lowest_bin += (int)(GAMP_SUBCARRIER * g->fft_len);
        sent.highest_bin += (int)(GAMP_SUBCARRIER * g->fft_len);
    }
    return sent;
}

int gamp_preset_domain(const char *preset, gamp_error *error)
{
    const gamp_preset *found = gamp_preset_find(preset, error);
    return found ? (int)gamp_preset_as_sent(found, &found->second).domain : 0;
}

static gamp_mode_description describe(const gamp_preset *preset, int mode)
{
    const gamp_geometry *g = mode ? &preset->second : &preset->first;
    const gamp_geometry sent = gamp_preset_as_sent(preset, g);
    gamp_mode_description d = {.struct_size = sizeof d,
                               .qam = 4,
                               .code_rate = 1.0f,
                               .limit = g->first.default_limits[0],
                               .band = gamp_geometry_band(g),
                               .snr_db = preset->uncoded_snr_db,
                               .centre = 0.5f * (float)(sent.lowest_bin + sent.highest_bin) /
                                         (float)g->fft_len};
    if (mode) {
        const gamp_mode *m = gamp_mode_at(mode);
        const gamp_shaping shaping = gamp_mode_shaping(m, g->domain, true);
        d.qam = m->qam;
        d.code_rate = (float)m->rate / GAMP_RATE_UNIT;
        d.limit = shaping.limit;
        d.rounds = shaping.rounds.count;
        d.level = shaping.rounds.level;
        d.snr_db = preset->snr_db[mode - 1];
    }
    return d;
}

int gamp_mode_count(void)
{
    return GAMP_MODE_COUNT;
}

gamp_status gamp_describe_mode(const char *preset, int mode, gamp_mode_description *description,
                               gamp_error *error)
{
    const gamp_preset *found = gamp_preset_find(preset, error);
    gamp_mode_description known = {.struct_size = sizeof known};
    if (!found || !gamp_preset_geometry(found, mode, error) ||
        !gamp_read_config(&known, description, "description", error))
        return GAMP_INVALID_ARGUMENT;
    known = describe(found, mode);
    known.struct_size = description->struct_size;
    memcpy(description, &known, known.struct_size);
    return GAMP_OK;
}
