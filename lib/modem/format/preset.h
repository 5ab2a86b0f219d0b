/* What the two ends agree on by name. */
#ifndef GAMP_PRESET_H
#define GAMP_PRESET_H

#include "geometry.h"
#include "modes.h"

GAMP_BEGIN_DECLS

typedef struct {
    const char *name;
    gamp_geometry first, second;
    /* At which a tenth of 1000-byte packets are lost in white noise, for `wide` in aggregated
     * frames; from tools/modem_trials.py. */
    float uncoded_snr_db, snr_db[GAMP_MODE_COUNT];
    /* Its complex frames go out as real audio. A voice radio keeps the envelope's peak at its full
     * power, so they are limited as an amplifier would do it: this far above their rms, in dB. */
    bool has_subcarrier;
    float crest_db[GAMP_MODE_COUNT];
} gamp_preset;

const gamp_preset *gamp_preset_find(const char *name, gamp_error *error);

/* The kind and the bins of the samples that go out: on a subcarrier, those of the audio. */
gamp_geometry gamp_preset_as_sent(const gamp_preset *preset, const gamp_geometry *g);

/* Mode 0 is format 1. NULL if the preset has no such mode. */
const gamp_geometry *gamp_preset_geometry(const gamp_preset *preset, int mode, gamp_error *error);

GAMP_END_DECLS

#endif
