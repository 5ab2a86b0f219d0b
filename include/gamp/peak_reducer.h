/* Further rounds of clipping and filtering, for symbols that have been through a curve and a
 * gamp_tone_filter. The filter brings peaks back; these rounds take most of them off again, so that
 * the amplifier can run up to 1 dB nearer to saturation.
 *
 * Each symbol comes out as it went in plus a small remainder that is uncorrelated with it. A
 * detector needs no setting for that, and takes it for noise. */
#ifndef GAMP_PEAK_REDUCER_H
#define GAMP_PEAK_REDUCER_H

#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

typedef struct gamp_peak_reducer gamp_peak_reducer;

/* Each of 0 to 64 rounds clips at `level` (0.5 to 10) times the symbol's rms, then filters. */
GAMP_API gamp_peak_reducer *gamp_peak_reducer_create(const gamp_waveform *waveform, int rounds,
                                                     float level, gamp_error *error);
GAMP_API void gamp_peak_reducer_destroy(gamp_peak_reducer *reducer);

GAMP_API gamp_status gamp_peak_reducer_set_tone_map(gamp_peak_reducer *reducer,
                                                    const gamp_tone_map *map, gamp_error *error);

/* In place is allowed. */
GAMP_API void gamp_peak_reducer_process(gamp_peak_reducer *reducer, const float *in, size_t symbols,
                                        float *out);

GAMP_END_DECLS

#endif
