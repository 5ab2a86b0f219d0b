/* Bits and power for each tone of a known channel. Not public API; see link.h. */
#ifndef GAMP_SIM_BIT_LOADING_H
#define GAMP_SIM_BIT_LOADING_H

#include <gamp/curve.h>
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

typedef struct {
    gamp_waveform waveform; /* its tones are the candidates */
    const gamp_curve *curve;
    const float *taps;
    size_t tap_count;
    double noise_var; /* per real sample */
    double target_ber;
    /* The share of the curve's distortion that is taken for noise, and the share of what it spreads
     * of a tone over the band that the receiver is taken to collect. */
    double distortion_share, diversity_share;
    int uniform; /* nonzero: the best tones get equal bits and equal power */
} gamp_sim_loading_task;

/* Writes a signed bin, 0 to 12 bits and a gain for each candidate; there are at most fft_len.
 * Returns their number, or 0 on failure. */
GAMP_API size_t gamp_sim_load_tones(const gamp_sim_loading_task *task, int *bins, int *bits,
                                    float *gains, gamp_error *error);

GAMP_END_DECLS

#endif
