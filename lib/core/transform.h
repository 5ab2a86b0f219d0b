/* The orthonormal DFT of one symbol: the paper's matrix F, or its complex form.
 *
 * A spectrum has as many floats as its symbol. That of a real symbol holds bins 0 ... N/2 - 1, with
 * the real bin N/2 in place of the imaginary part of bin 0. All arrays come from an arena.
 */
#ifndef GAMP_TRANSFORM_H
#define GAMP_TRANSFORM_H

#include "fft_planner.h"

GAMP_BEGIN_DECLS

typedef struct {
    const gamp_kernels *kernels;
    gamp_domain domain;
    size_t dims;
    float scale;
    gamp_fft_pair plans;
    float *forward_twiddles, *inverse_twiddles;
    float *scratch;
} gamp_transform;

/* Release a zeroed transform whether or not init succeeded. */
bool gamp_transform_init(gamp_transform *transform, gamp_domain domain, int fft_len,
                         const gamp_kernels *kernels, gamp_planning planning, gamp_arena *arena,
                         gamp_error *error);
void gamp_transform_release(gamp_transform *transform);

/* Not in place; the input is kept. */
void gamp_transform_forward(const gamp_transform *transform, const float *symbol, float *spectrum);
void gamp_transform_inverse(gamp_transform *transform, const float *spectrum, float *symbol);

/* For complex symbols, and a pass quicker: the output is sqrt(N) times that of those two. */
void gamp_transform_unscaled(const gamp_transform *transform, bool inverse, const float *in,
                             float *out);

/* The same pass is saved where the caller can scale the input by this on its way. */
static inline float gamp_transform_prescale(const gamp_transform *transform)
{
    return transform->domain == GAMP_COMPLEX ? transform->scale : 1.0f;
}
void gamp_transform_prescaled(gamp_transform *transform, bool inverse, const float *in, float *out);

/* Bin by bin; in place is allowed. */
void gamp_spectrum_multiply(const gamp_transform *transform, const float *spectrum,
                            const float *response, float *product);

GAMP_END_DECLS

#endif
