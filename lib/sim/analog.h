/* What an amplifier sees: symbols after ideal interpolation. Not public API; see link.h.
 *
 * Each symbol is taken as periodic, so the steps between symbols, which a modem must smooth, do not
 * count against the spectrum. */
#ifndef GAMP_SIM_ANALOG_H
#define GAMP_SIM_ANALOG_H

#include "core/peak_rounds.h"
#include <gamp/curve.h>

GAMP_BEGIN_DECLS

#define GAMP_INTERPOLATION 8

typedef struct gamp_sim_analog gamp_sim_analog;

typedef struct {
    double backoff_db; /* the amplifier's highest output power over its mean */
    /* The occupied band over the stronger of its neighbours, which are as wide and touch it. */
    double aclr_db;
} gamp_sim_emission;

GAMP_API gamp_sim_analog *gamp_sim_analog_create(const gamp_waveform *waveform,
                                                 const gamp_curve *curve, bool filtered,
                                                 gamp_peak_rounds rounds, uint64_t seed,
                                                 gamp_error *error);
GAMP_API void gamp_sim_analog_destroy(gamp_sim_analog *analog);

/* Each symbol's peak over its mean power, in dB, before and after interpolation. */
GAMP_API void gamp_sim_analog_papr(gamp_sim_analog *analog, size_t first, size_t symbols,
                                   float *sampled_db, float *analog_db);

/* Drives `amplifier`, which must suit the domain, at an rms of drive_db. `spectrum` takes the mean
 * power of GAMP_INTERPOLATION * fft_len bins in FFT order, or half as many for real samples. */
GAMP_API gamp_sim_emission gamp_sim_analog_amplify(gamp_sim_analog *analog,
                                                   const gamp_curve *amplifier, double drive_db,
                                                   float *spectrum);

GAMP_END_DECLS

#endif
