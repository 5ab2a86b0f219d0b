/* Recovers bits from symbols that went through a known nonlinearity and channel.
 *
 * Symbols, or with a code codewords, are detected independently: a bad one cannot spoil the next,
 * and the output does not depend on how the input is split between calls or threads.
 * docs/detector.md has the mathematics.
 */
#ifndef GAMP_DETECTOR_H
#define GAMP_DETECTOR_H

#include <gamp/curve.h>
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_THREADS 256

typedef struct gamp_detector gamp_detector;

typedef struct {
    size_t struct_size;
    const char *algorithm; /* "ep", "gamp" (the paper's), "canceller" or "conventional" */
    const char *kernels;   /* a gamp_kernel_set_name(), or NULL for the default */
    const float *taps;     /* the channel's impulse response, at most fft_len samples */
    size_t tap_count;      /* 0 for a flat channel */
    float noise_var;       /* per real sample (I or Q) at the input; 0 to estimate it */
    int max_iter;          /* 1 to 1000, all attempts together */
    int filtered;          /* nonzero: the transmitter has a gamp_tone_filter behind its curve */
    int track_gain;        /* nonzero: the input has an unknown positive gain */
    int threads;           /* 1 to GAMP_MAX_THREADS */
    /* Nonzero: choose FFT algorithms without timing them. Slower for long FFTs, but rounding, and
     * so every output, is the same from run to run. */
    int repeatable;
} gamp_detector_config;

static inline gamp_detector_config gamp_default_detector_config(void)
{
    const gamp_detector_config config = {
        sizeof(gamp_detector_config), "ep", NULL, NULL, 0, 0.0f, 30, 0, 0, 1, 0};
    return config;
}

typedef struct {
    int iterations;  /* 0 for a symbol that held NaN, Inf or only silence */
    int converged;   /* the decisions explain the input down to the noise; with a code, the parity
                        holds */
    float residual;  /* mean square of the input less its reconstruction, per real sample */
    float noise_var; /* as given, or as estimated from this symbol */
    float gain;      /* 1 unless tracked */
    float reserved[3];
} gamp_symbol_report;

/* `config` may be NULL for the defaults. */
GAMP_API gamp_detector *gamp_detector_create(const gamp_waveform *waveform, const gamp_curve *curve,
                                             const gamp_detector_config *config, gamp_error *error);
GAMP_API void gamp_detector_destroy(gamp_detector *detector);

GAMP_API gamp_status gamp_detector_set_curve(gamp_detector *detector, const gamp_curve *curve,
                                             gamp_error *error);
GAMP_API gamp_status gamp_detector_set_noise_var(gamp_detector *detector, float noise_var,
                                                 gamp_error *error);
GAMP_API gamp_status gamp_detector_set_taps(gamp_detector *detector, const float *taps,
                                            size_t tap_count, gamp_error *error);
GAMP_API gamp_status gamp_detector_set_algorithm(gamp_detector *detector, const char *algorithm,
                                                 gamp_error *error);
/* The new map must carry as many bits as the tones did. */
GAMP_API gamp_status gamp_detector_set_tone_map(gamp_detector *detector, const gamp_tone_map *map,
                                                gamp_error *error);

/* Noise that is not white: that in each bin over noise_var, from 1e-6 to INFINITY, which erases the
 * bin. There are fft_len values in FFT order, or fft_len / 2 + 1 for real samples, or none for
 * white noise. Only "ep" uses this and the next. */
GAMP_API gamp_status gamp_detector_set_bin_noise(gamp_detector *detector, const float *variances,
                                                 size_t count, gamp_error *error);
/* Nonzero: a symbol or codeword whose residual is far larger in some bins is detected again, with
 * those counting for less. Nothing is remembered from one to the next. */
GAMP_API void gamp_detector_learn_bin_noise(gamp_detector *detector, int learn);

/* Each symbol takes fft_len samples, and gives gamp_bits_per_symbol() bits, as many LLRs (positive
 * for 1, within +-64) and one report. Any of the three outputs may be NULL. With a code, each
 * whole codeword among the symbols gives message_bits of them and one report instead. */
GAMP_API void gamp_detector_process(gamp_detector *detector, const float *samples, size_t symbols,
                                    uint8_t *bits, float *llrs, gamp_symbol_report *reports);

/* For a log. Call it after gamp_detector_process, with the same samples and its reports. Returns
 * NULL, or a static text on what is likely missing once many symbols in a row have not matched the
 * settings in a way that no noise explains. It changes no output. */
GAMP_API const char *gamp_detector_check_input(gamp_detector *detector, const float *samples,
                                               size_t symbols, const gamp_symbol_report *reports);

/* The last symbol's tones before the decision, for a constellation plot: one complex value per
 * tone that carries bits, without its gain, on a grid whose parts have unit mean square. Where
 * "ep" has decoded a codeword, they have its distortion taken off. */
GAMP_API void gamp_detector_last_tones(const gamp_detector *detector, float *tones);

GAMP_END_DECLS

#endif
