/* Learns a transmitter's curve, and the channel behind it, from received symbols and their bits.
 *
 * The first symbol should be a known one. From then on a detector's decisions serve, if it is given
 * what has been learnt. A symbol that fits far worse than those before it is passed over, unless
 * that lasts. docs/amplifiers.md#learning-from-afar has the method.
 */
#ifndef GAMP_LEARNER_H
#define GAMP_LEARNER_H

#include <gamp/curve.h>
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_LEARNT_TAPS 256

typedef struct gamp_learner gamp_learner;

typedef struct {
    size_t struct_size;
    /* The length of the impulse response: 1 to 256, and at most fft_len. A quarter of it lies ahead
     * of the symbol's timing. */
    int tap_count;
    float memory; /* in symbols: older ones count for less by a factor of e; 1 to 1e6 */
    int filtered; /* nonzero: the transmitter has a gamp_tone_filter behind its curve */
    int reserved;
} gamp_learner_config;

static inline gamp_learner_config gamp_default_learner_config(void)
{
    const gamp_learner_config config = {sizeof(gamp_learner_config), 32, 16.0f, 0, 0};
    return config;
}

/* `config` may be NULL for the defaults. It starts with a straight line and a flat channel. */
GAMP_API gamp_learner *gamp_learner_create(const gamp_waveform *waveform,
                                           const gamp_learner_config *config, gamp_error *error);
GAMP_API void gamp_learner_destroy(gamp_learner *learner);

/* The new map must carry as many bits as the tones did. */
GAMP_API gamp_status gamp_learner_set_tone_map(gamp_learner *learner, const gamp_tone_map *map,
                                               gamp_error *error);

/* The next symbols are known to drive the amplifier this much harder, from -60 to 60 dB. What is
 * learnt is the curve at 0 dB; see gamp_curve_create_driven. */
GAMP_API gamp_status gamp_learner_set_drive(gamp_learner *learner, float drive_db,
                                            gamp_error *error);

/* `samples` and `bits` are laid out as a detector takes and gives them. Returns how many of the
 * symbols it learnt from. */
GAMP_API size_t gamp_learner_process(gamp_learner *learner, const float *samples,
                                     const uint8_t *bits, size_t symbols);

/* The curve as gamp_curve_create_table takes it, with a linear gain of about 1. Returns the number
 * of points. Any array may be NULL; the phases of a real curve are 0. */
GAMP_API size_t gamp_learner_curve(const gamp_learner *learner, float *input, float *output,
                                   float *phase);

/* Writes fft_len samples, which hold all the gain. Taps ahead of the timing are at their end. */
GAMP_API void gamp_learner_taps(const gamp_learner *learner, float *taps);

GAMP_END_DECLS

#endif
