/* Noise that differs from bin to bin: as given, times what the residuals of one symbol or codeword
 * show. The loop sees each bin scaled so that its noise is white. */
#ifndef GAMP_BIN_NOISE_H
#define GAMP_BIN_NOISE_H

#include "loop.h"

GAMP_BEGIN_DECLS

/* Serves one thread. */
typedef struct {
    gamp_loop *loop;
    const float *given;      /* a scale for each real dimension of a spectrum */
    float *scales;           /* the same, times the root of the weights */
    float *powers, *weights; /* for each observed bin */
    float *previous, *scratch;
    float looks;
} gamp_bin_noise;

/* Keeps pointers to `loop` and `given`. */
bool gamp_bin_noise_init(gamp_bin_noise *n, gamp_loop *loop, const float *given, gamp_arena *arena,
                         gamp_error *error);

/* Turns relative variances, as the public header describes them, into `given`. None is white. */
bool gamp_bin_noise_read(const gamp_tone_plan *plan, const float *variances, size_t count,
                         float *given, gamp_error *error);

/* Gives the loop the given noise alone, or, if `in_use` is false, none. */
void gamp_bin_noise_reset(gamp_bin_noise *n, bool in_use);

/* Adds what these decided tones leave of a symbol. */
void gamp_bin_noise_add(gamp_bin_noise *n, size_t symbol, const float *decided);

/* From what was added. Returns false, and changes nothing, if that would make little difference. */
bool gamp_bin_noise_learn(gamp_bin_noise *n);

GAMP_END_DECLS

#endif
