/* From a symbol on air to one at the transmitter's rate.
 *
 * Each of its bins arrives twice, a sample rate apart, and for a real symbol as often again in its
 * mirror image. Adding those in proportion to their gains loses nothing, and is the pulse's matched
 * filter too. What remains is a channel with no phase, in white noise.
 *
 * That sum is also one of the spectra of the even and the odd samples, whose transforms are quicker
 * than one of twice the length. */
#ifndef GAMP_COMBINER_H
#define GAMP_COMBINER_H

#include "core/transform.h"
#include "format.h"

typedef struct {
    const gamp_training_format *format;
    gamp_transform on_air, folded;
    float complex *matched; /* the conjugate response, over that noise */
    float complex *bins, *sums, *samples;
    float *powers;              /* of the response in each bin on air, over its noise */
    float *scales;              /* that make the noise white, and the channel's mean power 1 */
    float complex *weights[2];  /* of the even and the odd samples' bins */
    float complex *half_sample; /* the response of such a delay */
} gamp_combiner;

/* Keeps a pointer to `format`. Release a zeroed combiner whether or not init succeeded. */
bool gamp_combiner_init(gamp_combiner *c, const gamp_training_format *format,
                        const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);
void gamp_combiner_release(gamp_combiner *c);

/* The samples' mean holds a little of the signal, which is missing once that is taken off as DC. */
typedef struct {
    double frequency; /* radians per sample */
    float depth;      /* the missing power, over the noise's in a bin */
} gamp_dc_notch;

/* `impulse` is cyclic, as a gamp_response_tools has it, and the windows start at its delay `first`.
 * Writes the channel that remains to `taps`. */
void gamp_combiner_set_channel(gamp_combiner *c, const float complex *impulse, int first,
                               gamp_dc_notch notch, float *taps);

/* From 2 fft_len samples to a symbol with its prefix. */
void gamp_combine_symbol(gamp_combiner *c, const float complex *window, float gain, float *symbol);

#endif
