/* EP for a frame's limited and filtered symbols, which it takes as tones. Serves both formats. */
#ifndef GAMP_MODEM_DETECTOR_H
#define GAMP_MODEM_DETECTOR_H

#include "core/detect/symbol_detector.h"
#include "modem/estimate/tones.h"

typedef struct {
    const gamp_geometry *geometry;
    gamp_nonlinearity nonlinearity;
    gamp_loop loop;
    gamp_symbol_detector symbols;
    float gain; /* behind the limit */
    float complex *tones;
    float *mean, *variance; /* spectra */
} gamp_modem_detector;

/* The last symbol's tones, as the receiver has them. */
typedef struct {
    const float complex *seen, *channel;
    const float complex *detected; /* a spectrum */
    float gain;                    /* that the limit and its normalisation leave on a tone */
    float tone_var, noise_var;
} gamp_last_symbol;

/* With room for so many symbols. Release a zeroed one whether or not init succeeded. */
bool gamp_modem_detector_init(gamp_modem_detector *d, const gamp_geometry *g,
                              const gamp_constellation *constellation, size_t symbols,
                              gamp_arena *arena, gamp_error *error);
void gamp_modem_detector_release(gamp_modem_detector *d);

/* For the first `symbols`. */
void gamp_modem_detector_set(gamp_modem_detector *d, const gamp_constellation *constellation,
                             float limit, size_t symbols);

/* The spectra that it takes for a symbol, with each tone scaled to the same noise. */
void gamp_modem_detector_whiten(gamp_modem_detector *d, const float complex *seen,
                                const float complex *channel, const float *weights, float *spectrum,
                                float *response);

/* Its posterior of the tones that left the transmitter, distortion included. */
void gamp_modem_detector_sent(gamp_modem_detector *d, size_t symbol, float complex *mean,
                              float *variance);

#endif
