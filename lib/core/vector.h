/* VOLK and simple kernels on plain float arrays of exact length. In place is allowed. */
#ifndef GAMP_VECTOR_H
#define GAMP_VECTOR_H

#include "kernels/kernels.h"
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <volk/volk.h>

#ifndef CMPLXF /* glibc keeps it from clang */
#define CMPLXF(re, im) __builtin_complex((float)(re), (float)(im))
#endif

static inline void gamp_scale(float *out, const float *in, float scale, size_t count)
{
    volk_32f_s32f_multiply_32f(out, in, scale, (unsigned)count);
}

static inline float gamp_dot(const float *a, const float *b, size_t count)
{
    float sum = 0.0f;
    volk_32f_x2_dot_prod_32f(&sum, a, b, (unsigned)count);
    return sum;
}

static inline float gamp_energy(const float *values, size_t count)
{
    return gamp_dot(values, values, count);
}

static inline void gamp_multiply_complex(float *out, const float *a, const float *b, size_t samples)
{
    volk_32fc_x2_multiply_32fc((lv_32fc_t *)out, (const lv_32fc_t *)a, (const lv_32fc_t *)b,
                               (unsigned)samples);
}

/* The sum of a * conj(b). */
static inline float complex gamp_correlate(const float *a, const float *b, size_t samples)
{
    lv_32fc_t sum = 0.0f;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, (const lv_32fc_t *)a, (const lv_32fc_t *)b,
                                         (unsigned)samples);
    return sum;
}

/* Clips real samples, or limits the envelope of complex ones. */
static inline void gamp_saturate(const gamp_kernels *kernels, gamp_domain domain, float limit,
                                 const float *in, size_t dims, float *out)
{
    if (domain == GAMP_REAL)
        kernels->clip(out, in, -limit, limit, dims);
    else
        kernels->limit_envelope(out, in, limit, dims);
}

/* Unlike fminf and fmaxf, these need no call. With a NaN they give `b`. */
static inline float gamp_lower(float a, float b)
{
    return a < b ? a : b;
}

static inline float gamp_higher(float a, float b)
{
    return a > b ? a : b;
}

/* Turns sample n by phase + n * step, in a padded array. */
static inline void gamp_rotate(const gamp_kernels *kernels, float complex *samples, double phase,
                               double step, size_t count)
{
    float *parts = (float *)samples;
    kernels->rotate(parts, &(gamp_rotation){parts, parts, false, {0.0f, 0.0f}, 1.0f, phase, step},
                    2 * count);
}

static inline double complex gamp_widen(gamp_cfloat x)
{
    return x.re + I * (double)x.im;
}

static inline gamp_cfloat gamp_narrow(double complex x)
{
    return (gamp_cfloat){(float)creal(x), (float)cimag(x)};
}

static inline double gamp_power_of(double complex x)
{
    return creal(x) * creal(x) + cimag(x) * cimag(x);
}

#endif
