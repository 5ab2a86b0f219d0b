/* Vectors of 16-bit integers, as wide as those of simd.h. Every set gives the same results. */
#ifndef GAMP_SIMD_WORDS_H
#define GAMP_SIMD_WORDS_H

#include "simd.h"
#include <stdbool.h>

#define WORD_LANES ((size_t)2 * LANES)

typedef int16_t wvec __attribute__((vector_size(4 * LANES)));
typedef int16_t half_wvec __attribute__((vector_size(2 * LANES)));

/* wexcess(a, b) is max(a - b, 0), for values that are not negative. */
/* clang-format off */
#if defined(GAMP_ISA_avx512)
INLINE wvec wmin(wvec a, wvec b) { return (wvec)_mm512_min_epi16((__m512i)a, (__m512i)b); }
INLINE wvec wmax(wvec a, wvec b) { return (wvec)_mm512_max_epi16((__m512i)a, (__m512i)b); }
INLINE wvec wabs(wvec a) { return (wvec)_mm512_abs_epi16((__m512i)a); }
INLINE wvec wexcess(wvec a, wvec b) { return (wvec)_mm512_subs_epu16((__m512i)a, (__m512i)b); }
#elif defined(GAMP_ISA_avx2)
INLINE wvec wmin(wvec a, wvec b) { return (wvec)_mm256_min_epi16((__m256i)a, (__m256i)b); }
INLINE wvec wmax(wvec a, wvec b) { return (wvec)_mm256_max_epi16((__m256i)a, (__m256i)b); }
INLINE wvec wabs(wvec a) { return (wvec)_mm256_abs_epi16((__m256i)a); }
INLINE wvec wexcess(wvec a, wvec b) { return (wvec)_mm256_subs_epu16((__m256i)a, (__m256i)b); }
#elif defined(GAMP_ISA_neon)
INLINE wvec wmin(wvec a, wvec b) { return vminq_s16(a, b); }
INLINE wvec wmax(wvec a, wvec b) { return vmaxq_s16(a, b); }
INLINE wvec wabs(wvec a) { return vabsq_s16(a); }
INLINE wvec wexcess(wvec a, wvec b) { return (wvec)vqsubq_u16((uint16x8_t)a, (uint16x8_t)b); }
#else
INLINE wvec wexcess(wvec a, wvec b) { return (a - b) & (a > b); }
INLINE wvec wmin(wvec a, wvec b) { return a - wexcess(a, b); }
INLINE wvec wmax(wvec a, wvec b) { return b + wexcess(a, b); }
INLINE wvec wabs(wvec a) { return (a ^ (a >> 15)) - (a >> 15); }
#endif

#if defined(GAMP_ISA_avx512)
INLINE wvec with_sign(wvec size, wvec sign) { return (wvec)_mm512_mask_sub_epi16((__m512i)size, _mm512_movepi16_mask((__m512i)sign), (__m512i){0}, (__m512i)size); }
#elif defined(GAMP_ISA_avx2)
INLINE wvec with_sign(wvec size, wvec sign) { return (wvec)_mm256_sign_epi16((__m256i)size, (__m256i)(sign | 1)); }
#else
INLINE wvec with_sign(wvec size, wvec sign) { return (size ^ (sign >> 15)) - (sign >> 15); }
#endif

INLINE wvec wsplat(int16_t x) { return x - (wvec){0}; }
INLINE wvec wload(const int16_t *p) { wvec v; memcpy(&v, p, sizeof v); return v; }
INLINE void wstore(int16_t *p, wvec v) { memcpy(p, &v, sizeof v); }
/* clang-format on */

INLINE vec load_words(const int16_t *p)
{
    half_wvec words;
    memcpy(&words, p, sizeof words);
    return __builtin_convertvector(__builtin_convertvector(words, ivec), vec);
}

/* Writes no more than `remaining` of these whole numbers. */
INLINE void store_words(int16_t *p, vec x, size_t remaining)
{
    const half_wvec words = __builtin_convertvector(__builtin_convertvector(x, ivec), half_wvec);
    if (__builtin_expect(remaining >= LANES, 1))
        memcpy(p, &words, sizeof words);
    else
        memcpy(p, &words, remaining * sizeof *p);
}

#endif
