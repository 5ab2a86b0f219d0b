#include "preset.h"

#include <gamp/transmitter.h>
#include <string.h>

static const gamp_preset PRESETS[] = {
    /* 252 bytes a symbol, so that 500 or 1000 bytes and their CRC waste almost nothing. The tones
     * stop eight spacings short of a channel half the sample rate wide. */
    {"radio", GAMP_COMPLEX, 2048, 1024, 128, 64, -504, 504, 1, 0.5f, {0.5f, 0.9f, 1.3f, 1.7f}, 60},
    /* Short symbols need milder clipping to converge reliably. */
    {"short", GAMP_COMPLEX, 256, 256, 48, 24, -56, 56, 3, 0.6f, {0.6f, 1.0f, 1.5f, 2.0f}, 22},
    /* 375 Hz to 17.4 kHz at 48 kS/s. */
    {"audio", GAMP_REAL, 1024, 1024, 192, 64, 8, 371, 1, 0.7f, {0.7f, 1.2f, 1.6f, 2.0f}, 48},
};

const gamp_preset *gamp_preset_find(const char *name, gamp_error *error)
{
    for (size_t i = 0; name && i < sizeof PRESETS / sizeof *PRESETS; i++)
        if (strcmp(name, PRESETS[i].name) == 0)
            return &PRESETS[i];
    gamp_refuse(error, "preset is \"%.40s\"; it must be radio, short or audio", name ? name : "");
    return NULL;
}

int gamp_preset_domain(const char *preset, gamp_error *error)
{
    const gamp_preset *found = gamp_preset_find(preset, error);
    return found ? (int)found->domain : 0;
}
