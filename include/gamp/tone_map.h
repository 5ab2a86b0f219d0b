/* Any set of tones, each with its own constellation and gain, and pilots.
 *
 * Bins are signed: -fft_len / 2 to fft_len / 2 - 1 for complex samples, and 1 to fft_len / 2 - 1
 * for real ones. Bits fill the tones in the order given, real part then imaginary part, as Gray
 * labels with the most significant bit first. Of an odd count the real part has one more. Each
 * constellation has unit power before its gain, and the symbol as a whole is then scaled to the
 * power that waveform.h states. Maps are immutable, and objects copy what they need of them.
 */
#ifndef GAMP_TONE_MAP_H
#define GAMP_TONE_MAP_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_TONE_BITS 12

typedef struct gamp_tone_map gamp_tone_map;

/* `bins`, `bits` (1 to 12) and the complex `gains` (NULL for all ones) have `tones` entries. The
 * weakest gain may be 120 dB below the strongest gain or pilot. Pilots have complex values, which a
 * detector takes as known. */
GAMP_API gamp_tone_map *gamp_tone_map_create(const int *bins, const int *bits, const float *gains,
                                             size_t tones, const int *pilot_bins,
                                             const float *pilot_values, size_t pilots,
                                             gamp_error *error);
GAMP_API void gamp_tone_map_destroy(gamp_tone_map *map);

GAMP_END_DECLS

#endif
