/* The vector type and the few operations that differ between instruction sets. Arithmetic uses the
 * compiler's vector operators, so the generic set is portable C with no intrinsics. */
#ifndef GAMP_SIMD_H
#define GAMP_SIMD_H

#include "kernels.h"
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

/* EACH_LANE(f) expands to f(0), f(1), ... f(LANES - 1). */
#define FOUR_LANES(f, first) f((first)), f((first) + 1), f((first) + 2), f((first) + 3)
#if defined(GAMP_ISA_avx512)
#define LANES 16
#define EACH_LANE(f) FOUR_LANES(f, 0), FOUR_LANES(f, 4), FOUR_LANES(f, 8), FOUR_LANES(f, 12)
#elif defined(GAMP_ISA_avx2)
#define LANES 8
#define EACH_LANE(f) FOUR_LANES(f, 0), FOUR_LANES(f, 4)
#else
#define LANES 4
#define EACH_LANE(f) FOUR_LANES(f, 0)
#endif

typedef float vec __attribute__((vector_size(4 * LANES)));
typedef int32_t ivec __attribute__((vector_size(4 * LANES)));
typedef uint32_t uvec __attribute__((vector_size(4 * LANES)));

/* clang-format off */
#if defined(GAMP_ISA_avx512)
#include <immintrin.h>
typedef __mmask16 mask;
INLINE mask less(vec a, vec b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
INLINE vec choose(mask m, vec yes, vec no) { return _mm512_mask_blend_ps(m, no, yes); }
INLINE vec only(mask m, vec x) { return _mm512_maskz_mov_ps(m, x); }
INLINE vec vmin(vec a, vec b) { return _mm512_min_ps(a, b); }
INLINE vec vmax(vec a, vec b) { return _mm512_max_ps(a, b); }
INLINE vec vsqrt(vec a) { return _mm512_sqrt_ps(a); }
INLINE bool any(mask m) { return m != 0; }
INLINE size_t lane_count(mask m) { return (size_t)__builtin_popcount(m); }
#elif defined(GAMP_ISA_avx2)
#include <immintrin.h>
typedef __m256 mask;
INLINE mask less(vec a, vec b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); }
INLINE vec choose(mask m, vec yes, vec no) { return _mm256_blendv_ps(no, yes, m); }
INLINE vec only(mask m, vec x) { return _mm256_and_ps(m, x); }
INLINE vec vmin(vec a, vec b) { return _mm256_min_ps(a, b); }
INLINE vec vmax(vec a, vec b) { return _mm256_max_ps(a, b); }
INLINE vec vsqrt(vec a) { return _mm256_sqrt_ps(a); }
INLINE bool any(mask m) { return _mm256_movemask_ps(m) != 0; }
INLINE size_t lane_count(mask m) { return (size_t)__builtin_popcount((unsigned)_mm256_movemask_ps(m)); }
#elif defined(GAMP_ISA_neon)
#include <arm_neon.h>
typedef uint32x4_t mask;
INLINE mask less(vec a, vec b) { return vcltq_f32(a, b); }
INLINE vec choose(mask m, vec yes, vec no) { return vbslq_f32(m, yes, no); }
INLINE vec only(mask m, vec x) { return (vec)(m & (mask)x); }
INLINE vec vmin(vec a, vec b) { return vminnmq_f32(a, b); }
INLINE vec vmax(vec a, vec b) { return vmaxnmq_f32(a, b); }
INLINE vec vsqrt(vec a) { return vsqrtq_f32(a); }
INLINE bool any(mask m) { return vmaxvq_u32(m) != 0; }
INLINE size_t lane_count(mask m) { return vaddvq_u32(m >> 31); }
#else
typedef ivec mask;
INLINE mask less(vec a, vec b) { return a < b; }
INLINE vec choose(mask m, vec yes, vec no) { return (vec)((m & (ivec)yes) | (~m & (ivec)no)); }
INLINE vec only(mask m, vec x) { return (vec)(m & (ivec)x); }
INLINE vec vmin(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec vmax(vec a, vec b) { return choose(a > b, a, b); }
INLINE vec vsqrt(vec a) { return (vec){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])}; }
INLINE bool any(mask m) { return (m[0] | m[1] | m[2] | m[3]) != 0; }
INLINE size_t lane_count(mask m) { return (size_t)(0 - m[0] - m[1] - m[2] - m[3]); }
#endif

/* The rough ones are within 4e-4, and the other within a few roundings. */
#if defined(GAMP_ISA_avx512)
INLINE vec rough_inverse(vec a) { return _mm512_rcp14_ps(a); }
INLINE vec rough_inverse_root(vec a) { return _mm512_rsqrt14_ps(a); }
#elif defined(GAMP_ISA_avx2)
INLINE vec rough_inverse(vec a) { return _mm256_rcp_ps(a); }
INLINE vec rough_inverse_root(vec a) { return _mm256_rsqrt_ps(a); }
#elif defined(GAMP_ISA_neon)
INLINE vec rough_inverse(vec a) { const vec x = vrecpeq_f32(a); return x * vrecpsq_f32(a, x); }
INLINE vec rough_inverse_root(vec a) { const vec x = vrsqrteq_f32(a); return x * vrsqrtsq_f32(a, x * x); }
#else
INLINE vec rough_inverse(vec a) { return 1.0f / a; }
INLINE vec rough_inverse_root(vec a) { return 1.0f / vsqrt(a); }
#endif
INLINE vec inverse_root(vec a) { return 1.0f / vsqrt(a); }

#ifdef __clang__
#define SHUFFLE(a, b, lane_source) __builtin_shufflevector(a, b, EACH_LANE(lane_source))
#else
#define SHUFFLE(a, b, lane_source) __builtin_shuffle(a, b, (ivec){EACH_LANE(lane_source)})
#endif

#define SAME_LANE(i) (i)
#define PAIR_PARTNER(i) ((i) ^ 1)
#define PAIR_REAL(i) ((i) & ~1)
#define PAIR_IMAG(i) ((i) | 1)
#define PAIRS_REVERSED(i) ((i) ^ (LANES - 2))
#define EVEN_LANE(i) (2 * (i))
#define ODD_LANE(i) (2 * (i) + 1)
#define ZIP_LOW(i) (((i) >> 1) + ((i) & 1) * LANES)
#define ZIP_HIGH(i) (ZIP_LOW(i) + LANES / 2)
#define CONJUGATE_SIGN(i) (1 - 2 * ((i) & 1))

/* AVX2 is slow to move lanes between a vector's halves, so these leave each in its own. Lane i then
 * has the complex value UNORDERED_VALUE(i). */
#if defined(GAMP_ISA_avx2)
#define UNORDERED_VALUE(i) (((i) & 1) | ((i) & 2) << 1 | ((i) & 4) >> 1)
#else
#define UNORDERED_VALUE(i) (i)
#endif
#define UNORDERED_REAL(i) EVEN_LANE(UNORDERED_VALUE(i))
#define UNORDERED_IMAG(i) ODD_LANE(UNORDERED_VALUE(i))
#define REORDERED_LOW(i) (UNORDERED_VALUE((i) >> 1) + ((i) & 1) * LANES)
#define REORDERED_HIGH(i) (UNORDERED_VALUE(((i) + LANES) >> 1) + ((i) & 1) * LANES)
#define LOW_HALVES(i) ((i) + ((i) & LANES / 2))
#define HIGH_HALVES(i) (LOW_HALVES(i) + LANES / 2)

INLINE vec splat(float x) { return x - (vec){0}; }
INLINE vec load(const float *p) { vec v; memcpy(&v, p, sizeof v); return v; }
INLINE void store(float *p, vec v) { memcpy(p, &v, sizeof v); }
INLINE vec vabs(vec x) { return (vec)((ivec)x & INT32_MAX); }
INLINE vec flip_sign_by(vec x, vec sign) { return (vec)((ivec)x ^ ((ivec)sign & INT32_MIN)); }
INLINE vec clamp(vec x, float low, float high) { return vmin(vmax(x, splat(low)), splat(high)); }
/* clang-format on */

/* The lanes that hold data when `remaining` values are left. */
INLINE mask first_lanes(size_t remaining)
{
    if (__builtin_expect(remaining >= LANES, 1))
        return less(splat(0.0f), splat(1.0f));
    return less((vec){EACH_LANE(SAME_LANE)}, splat((float)(int32_t)remaining));
}

/* Zeros the other lanes; free but for the last vector. */
INLINE vec within(size_t remaining, vec x)
{
    return __builtin_expect(remaining >= LANES, 1) ? x : only(first_lanes(remaining), x);
}

#define ACROSS_1(i) ((i) ^ 1)
#define ACROSS_2(i) ((i) ^ 2)
#define ACROSS_4(i) (((i) ^ 4) % LANES)
#define ACROSS_8(i) (((i) ^ 8) % LANES)

INLINE vec joined(vec a, vec b, bool highest)
{
    return highest ? vmax(a, b) : a + b;
}

/* Joins all even lanes, and all odd ones, and has the two results in every pair. */
INLINE vec fold_by_parity(vec v, bool highest)
{
    v = LANES > 8 ? joined(v, SHUFFLE(v, v, ACROSS_8), highest) : v;
    v = LANES > 4 ? joined(v, SHUFFLE(v, v, ACROSS_4), highest) : v;
    return joined(v, SHUFFLE(v, v, ACROSS_2), highest);
}

INLINE vec fold_pairs(vec v)
{
    return fold_by_parity(v, false);
}

/* The sum or the highest of the lanes. */
INLINE float folded(vec v, bool highest)
{
    v = fold_by_parity(v, highest);
    return joined(v, SHUFFLE(v, v, ACROSS_1), highest)[0];
}

INLINE float lane_sum(vec v)
{
    return folded(v, false);
}

/* The same of LANES vectors at once, which it uses up. */
INLINE vec fold_each(vec *v, bool highest)
{
    const bool halves_are_apart = UNORDERED_VALUE(2) != 2;
#pragma GCC unroll 4
    for (size_t left = LANES / 2; left > halves_are_apart; left /= 2)
#pragma GCC unroll 8
        for (size_t k = 0; k < left; k++)
            v[k] = joined(SHUFFLE(v[2 * k], v[2 * k + 1], UNORDERED_REAL),
                          SHUFFLE(v[2 * k], v[2 * k + 1], UNORDERED_IMAG), highest);
    return halves_are_apart
               ? joined(SHUFFLE(v[0], v[1], LOW_HALVES), SHUFFLE(v[0], v[1], HIGH_HALVES), highest)
               : v[0];
}

/* Interleaved complex values, LANES / 2 to a vector. */

INLINE vec pairs_conjugate(vec x)
{
    return x * (vec){EACH_LANE(CONJUGATE_SIGN)};
}

INLINE vec pairs_multiply(vec x, vec weight_re, vec weight_im)
{
    return x * weight_re - SHUFFLE(x, x, PAIR_PARTNER) * pairs_conjugate(weight_im);
}

/* Split complex values, LANES to a pair of vectors. */

typedef struct {
    vec re, im;
} cvec;

INLINE cvec splat_complex(gamp_cfloat x)
{
    return (cvec){splat(x.re), splat(x.im)};
}

INLINE cvec load_split(const float *p)
{
    const vec low = load(p), high = load(p + LANES);
    return (cvec){SHUFFLE(low, high, EVEN_LANE), SHUFFLE(low, high, ODD_LANE)};
}

INLINE void store_split(float *p, cvec v)
{
    store(p, SHUFFLE(v.re, v.im, ZIP_LOW));
    store(p + LANES, SHUFFLE(v.re, v.im, ZIP_HIGH));
}

/* Faster, where the order of the lanes does not matter. */
INLINE cvec load_unordered(const float *p)
{
    const vec low = load(p), high = load(p + LANES);
    return (cvec){SHUFFLE(low, high, UNORDERED_REAL), SHUFFLE(low, high, UNORDERED_IMAG)};
}

INLINE void store_unordered(float *p, cvec v)
{
    store(p, SHUFFLE(v.re, v.im, REORDERED_LOW));
    store(p + LANES, SHUFFLE(v.re, v.im, REORDERED_HIGH));
}

INLINE vec dot(cvec a, cvec b)
{
    return a.re * b.re + a.im * b.im;
}

INLINE cvec multiply(cvec a, cvec b)
{
    return (cvec){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE cvec multiply_conjugate(cvec a, cvec b)
{
    return (cvec){dot(a, b), a.im * b.re - a.re * b.im};
}

INLINE cvec difference(cvec a, cvec b)
{
    return (cvec){a.re - b.re, a.im - b.im};
}

INLINE cvec times_j(cvec a)
{
    return (cvec){-a.im, a.re};
}

INLINE cvec scaled(cvec a, vec scale)
{
    return (cvec){a.re * scale, a.im * scale};
}

/* a + scale * b */
INLINE cvec add_scaled(cvec a, vec scale, cvec b)
{
    return (cvec){a.re + scale * b.re, a.im + scale * b.im};
}

#endif
