/* Vector approximations of what VOLK lacks or gets wrong (its exp hangs or is 5% off, and it has no
 * erf or Bessel functions). Coefficients are minimax fits of the relative error. */
#ifndef GAMP_SPECIAL_FUNCTIONS_H
#define GAMP_SPECIAL_FUNCTIONS_H

#include "simd.h"

#define SQRT_TWO_PI 2.50662827f
#define LOG2_E 1.44269504f
/* Adding this leaves the nearest integer in the low bits of the mantissa. */
#define ROUNDER 12582912.0f
/* Smaller weights count as zero, so that products of two are never denormal. */
#define LOWEST_EXPONENT (-30.0f)

INLINE vec round_nearest(vec x)
{
    return (x + ROUNDER) - ROUNDER;
}

/* scale * 2^x, within 5e-6 for |x| < 115 and a scale near 1. */
INLINE vec scaled_exp2(float scale, vec x)
{
#ifdef GAMP_ISA_avx512
    const vec f = _mm512_reduce_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#else
    const vec shifted = x + ROUNDER, f = x - (shifted - ROUNDER);
#endif
    const vec power =
        scale +
        f * (scale * 0.6931241f +
             f * (scale * 0.24024099f + f * (scale * 0.055907086f + f * (scale * 0.009583079f))));
#ifdef GAMP_ISA_avx512
    return _mm512_scalef_ps(power, x - f);
#else
    return (vec)((uvec)power + ((uvec)shifted << 23));
#endif
}

/* For |x| < 80. */
INLINE vec exp_bounded(vec x)
{
    return scaled_exp2(1.0f, x * LOG2_E);
}

/* exp(x) for any x <= 0. */
INLINE vec exp_weight(vec x)
{
    return only(less(splat(LOWEST_EXPONENT), x), exp_bounded(x));
}

/* Within 1e-6 absolute for positive normal x. */
INLINE vec vlog(vec x)
{
    const int32_t sqrt_half_bits = 0x3f3504f3;
    const ivec exponent = ((ivec)x - sqrt_half_bits) >> 23;
    const vec mantissa = (vec)((uvec)x - ((uvec)exponent << 23));
    const vec t = (mantissa - 1.0f) / (mantissa + 1.0f), t2 = t * t;
    return __builtin_convertvector(exponent, vec) * 0.69314718f +
           t * (2.0f + t2 * (0.66666667f + t2 * (0.4f + t2 * 0.28571429f)));
}

/* log(exp(a) + exp(b)), within 0.012. */
INLINE vec rough_log_sum(vec a, vec b)
{
    const vec root = vmax(0.909f - 0.1545f * vabs(a - b), splat(0.0f)), square = root * root;
    return square * square + vmax(a, b);
}

/* exp(2 pi j turns), within 3e-7 for a few turns. From the series at half the angle. */
INLINE cvec phasor(vec turns)
{
    const vec x = (float)GAMP_PI * (turns - round_nearest(turns)), square = x * x;
    vec cosine = splat(1.0f), sine = splat(1.0f);
#pragma GCC unroll 6
    for (int n = 12; n > 0; n -= 2) {
        cosine = 1.0f - square * (1.0f / (float)(n * (n - 1))) * cosine;
        sine = 1.0f - square * (1.0f / (float)(n * (n + 1))) * sine;
    }
    sine *= x;
    return (cvec){1.0f - 2.0f * sine * sine, 2.0f * sine * cosine};
}

typedef struct {
    vec m0, m1, m2, m3;
} moments;

/* The integrals of u^k exp(-x u - u^2/2) over u > 0, for x >= 0, within 1.3e-4; m0 is the Mills
 * ratio. All four are quotients of terms of one continued fraction, cut off by a fitted rational
 * function, so they need no subtraction and stay accurate far into the tail. */
INLINE moments gaussian_tail(vec x)
{
    x = vmin(x, splat(1e5f)); /* x^6 must fit a float */
    const vec d4 = (3.0f * x + 18.366863f) * x + 53.546944f;
    const vec d3 = ((x + 6.1406035f) * x + 21.127064f) * x + 33.551342f;
    const vec d2 = x * d3 + d4;
    const vec d1 = x * d2 + 2.0f * d3;
    const vec scale = 1.0f / (x * d1 + d2);
    return (moments){d1 * scale, d2 * scale, 2.0f * d3 * scale, 2.0f * d4 * scale};
}

/* I0(x) exp(-x) for 0 <= x < 1e9, within 0.3%. */
INLINE vec bessel_i0_scaled(vec x)
{
    return rough_inverse_root((((6.2831853f * x + 3.4175909f) * x + 4.4219313f) * x + 1.7558062f) *
                              rough_inverse((x + 0.6749571f) * x + 1.7558062f));
}

/* 1 - I1(x)/I0(x) for 0 <= x < 1e9, within 0.8%. */
INLINE vec bessel_ratio_deficit(vec x)
{
    return ((0.5f * x + 0.24628063f) * x + 1.7938492f) *
           rough_inverse(((x + 0.4648322f) * x + 1.3089105f) * x + 1.7938492f);
}

#endif
