/* Vectors of 16-bit words and of bytes, as wide as those of simd.h. Every set gives the same
 * results. */
#ifndef GAMP_SIMD_INTEGERS_H
#define GAMP_SIMD_INTEGERS_H

#include "simd.h"
#include <stdbool.h>

#define WORD_LANES ((size_t)2 * LANES)
#define BYTE_LANES ((size_t)4 * LANES)

typedef int16_t wvec __attribute__((vector_size(4 * LANES)));
typedef int16_t half_wvec __attribute__((vector_size(2 * LANES)));
/* Sums wrap around. Each function says whether it takes the bytes to have a sign. */
typedef uint8_t bvec __attribute__((vector_size(4 * LANES)));
typedef int8_t signed_bvec __attribute__((vector_size(4 * LANES)));

/* BYTE_LANES words. */
typedef struct {
    wvec low, high;
} words;

/* clang-format off */
INLINE wvec wload(const int16_t *p) { wvec v; memcpy(&v, p, sizeof v); return v; }
INLINE void wstore(int16_t *p, wvec v) { memcpy(p, &v, sizeof v); }
INLINE words load_all(const int16_t *p) { return (words){wload(p), wload(p + WORD_LANES)}; }
INLINE void store_all(int16_t *p, words v) { wstore(p, v.low); wstore(p + WORD_LANES, v.high); }
INLINE bvec bsplat(uint8_t x) { return x - (bvec){0}; }
INLINE bvec bload(const int8_t *p) { bvec v; memcpy(&v, p, sizeof v); return v; }
INLINE void bstore(int8_t *p, bvec v) { memcpy(p, &v, sizeof v); }
INLINE bvec is_negative(bvec a) { return (bvec)((signed_bvec)a < 0); }

/* Without a sign: bmin, bmax, and bmean, which rounds up. With one: babs; narrowed, which saturates
 * and leaves the lanes in an order of the set's own; and widened, which restores their order. */
#if defined(GAMP_ISA_avx512)
#define X86(operation, a, b) _mm512_##operation((__m512i)(a), (__m512i)(b))
INLINE bvec babs(bvec a) { return (bvec)_mm512_abs_epi8((__m512i)a); }
INLINE bvec with_sign(bvec size, bvec sign) { return (bvec)_mm512_mask_sub_epi8((__m512i)size, _mm512_movepi8_mask((__m512i)sign), (__m512i){0}, (__m512i)size); }
#elif defined(GAMP_ISA_avx2)
#define X86(operation, a, b) _mm256_##operation((__m256i)(a), (__m256i)(b))
INLINE bvec babs(bvec a) { return (bvec)_mm256_abs_epi8((__m256i)a); }
INLINE bvec with_sign(bvec size, bvec sign) { return (bvec)X86(sign_epi8, size, sign | 1); }
#else
INLINE bvec with_sign(bvec size, bvec sign) { return (size ^ is_negative(sign)) - is_negative(sign); }
#endif

#if defined(X86)
INLINE bvec bmin(bvec a, bvec b) { return (bvec)X86(min_epu8, a, b); }
INLINE bvec bmax(bvec a, bvec b) { return (bvec)X86(max_epu8, a, b); }
INLINE bvec bmean(bvec a, bvec b) { return (bvec)X86(avg_epu8, a, b); }
INLINE bvec narrowed(words a) { return (bvec)X86(packs_epi16, a.low, a.high); }
INLINE words widened(bvec a) { return (words){(wvec)X86(unpacklo_epi8, a, a) >> 8, (wvec)X86(unpackhi_epi8, a, a) >> 8}; }
#elif defined(GAMP_ISA_neon)
INLINE bvec babs(bvec a) { return (bvec)vabsq_s8((int8x16_t)a); }
INLINE bvec bmin(bvec a, bvec b) { return vminq_u8(a, b); }
INLINE bvec bmax(bvec a, bvec b) { return vmaxq_u8(a, b); }
INLINE bvec bmean(bvec a, bvec b) { return vrhaddq_u8(a, b); }
INLINE bvec narrowed(words a) { return (bvec)vqmovn_high_s16(vqmovn_s16(a.low), a.high); }
INLINE words widened(bvec a) { return (words){vmovl_s8(vget_low_s8((int8x16_t)a)), vmovl_high_s8((int8x16_t)a)}; }
#else
typedef uint16_t unsigned_wvec __attribute__((vector_size(4 * LANES)));
INLINE bvec babs(bvec a) { return with_sign(a, a); }
INLINE bvec bmin(bvec a, bvec b) { return a - ((a - b) & (bvec)(a > b)); }
INLINE bvec bmax(bvec a, bvec b) { return a + b - bmin(a, b); }
INLINE bvec bmean(bvec a, bvec b) { return (a | b) - ((a ^ b) >> 1); }
INLINE unsigned_wvec saturated(wvec a) { return (unsigned_wvec)(a ^ ((a ^ (a >> 15) ^ INT8_MAX) & ((a ^ (a >> 15)) > INT8_MAX))); }
INLINE bvec narrowed(words a) { return (bvec)((saturated(a.low) & 0xff) | saturated(a.high) << 8); }
INLINE words widened(bvec a) { return (words){(wvec)((unsigned_wvec)a << 8) >> 8, (wvec)a >> 8}; }
#endif

/* From a table of 16 bytes whose last holds for all beyond it too; `entry` gives them. Without an
 * instruction for that, it is worked out in every lane. */
#define SIXTEEN(f) FOUR_LANES(f, 0), FOUR_LANES(f, 4), FOUR_LANES(f, 8), FOUR_LANES(f, 12)
#if defined(GAMP_ISA_avx512)
#define LOOK_UP(entry, x) (bvec)X86(shuffle_epi8, ((bvec){SIXTEEN(entry), SIXTEEN(entry), SIXTEEN(entry), SIXTEEN(entry)}), bmin(x, bsplat(15)))
#elif defined(GAMP_ISA_avx2)
#define LOOK_UP(entry, x) (bvec)X86(shuffle_epi8, ((bvec){SIXTEEN(entry), SIXTEEN(entry)}), bmin(x, bsplat(15)))
#elif defined(GAMP_ISA_neon)
#define LOOK_UP(entry, x) vqtbx1q_u8(bsplat(entry(15)), (bvec){SIXTEEN(entry)}, x)
#else
#define LOOK_UP(entry, x) (bvec)(entry(x))
#endif
/* clang-format on */

INLINE size_t byte_sum(bvec a)
{
    const uvec pairs = ((uvec)a & 0x00ff00ff) + ((uvec)a >> 8 & 0x00ff00ff);
    return (size_t)lane_sum(__builtin_convertvector((ivec)((pairs & 0xffff) + (pairs >> 16)), vec));
}

/* Between LANES words and whole numbers. Compilers make slow work of the plain conversions. */
/* clang-format off */
#if defined(GAMP_ISA_avx512)
INLINE ivec from_words(half_wvec a) { return (ivec)_mm512_cvtepi16_epi32((__m256i)a); }
INLINE half_wvec to_words(ivec a) { return (half_wvec)_mm512_cvtepi32_epi16((__m512i)a); }
#elif defined(GAMP_ISA_avx2)
INLINE ivec from_words(half_wvec a) { return (ivec)_mm256_cvtepi16_epi32((__m128i)a); }
INLINE half_wvec to_words(ivec a) { return (half_wvec)_mm_packs_epi32(_mm256_castsi256_si128((__m256i)a), _mm256_extracti128_si256((__m256i)a, 1)); }
#elif defined(GAMP_ISA_neon)
INLINE ivec from_words(half_wvec a) { return vmovl_s16(a); }
INLINE half_wvec to_words(ivec a) { return vmovn_s32(a); }
#else
INLINE ivec from_words(half_wvec a) { return __builtin_convertvector(a, ivec); }
INLINE half_wvec to_words(ivec a) { return __builtin_convertvector(a, half_wvec); }
#endif
/* clang-format on */

INLINE vec load_words(const int16_t *p)
{
    half_wvec narrow;
    memcpy(&narrow, p, sizeof narrow);
    return __builtin_convertvector(from_words(narrow), vec);
}

/* Writes no more than `remaining` of these whole numbers. */
INLINE void store_words(int16_t *p, vec x, size_t remaining)
{
    const half_wvec narrow = to_words(__builtin_convertvector(x, ivec));
    if (__builtin_expect(remaining >= LANES, 1))
        memcpy(p, &narrow, sizeof narrow);
    else
        memcpy(p, &narrow, remaining * sizeof *p);
}

#endif
