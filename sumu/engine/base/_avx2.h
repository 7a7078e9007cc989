/* The AVX2 twins of the portable kernels. They are compiled whatever the compiler's default
 * target is, and called only where the processor reports AVX2. */
#ifndef SUMU_AVX2_H
#define SUMU_AVX2_H
#include "base/_platform.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
/* The arguments of SUMU_PICK come in parentheses: MSVC would forward __VA_ARGS__ as one. */
#define SUMU_AVX2 __attribute__((target("avx2,bmi,popcnt")))
#define SUMU_PICK(name, avx2, arguments) ((avx2) ? sumu_##name##_avx2 arguments : sumu_##name##_portable arguments)

static inline int sumu_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("popcnt");
}

SUMU_AVX2 SUMU_INLINE __m256i sumu_ones_by_byte(__m256i bits) {
    const __m256i nibble = _mm256_set1_epi8(15), ones = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                                                         0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    return _mm256_add_epi8(_mm256_shuffle_epi8(ones, _mm256_and_si256(bits, nibble)),
                           _mm256_shuffle_epi8(ones, _mm256_and_si256(_mm256_srli_epi16(bits, 4), nibble)));
}

/* Rewrite 32 masks as 8 planes: plane b holds byte b of each. */
SUMU_AVX2 static inline void sumu_byte_planes(uint64_t *masks) {
    const __m256i zip = _mm256_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15,
                                         0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    const __m128i *in = (const __m128i *)masks;
    __m256i a[8], b[8], *out = (__m256i *)masks;
    for (int i = 0; i < 8; i++)
        a[i] = _mm256_shuffle_epi8(
            _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128(in + i)),
                                    _mm_loadu_si128(in + 8 + i), 1), zip);
    for (int i = 0; i < 4; i++) {
        b[i] = _mm256_unpacklo_epi16(a[2 * i], a[2 * i + 1]);
        b[4 + i] = _mm256_unpackhi_epi16(a[2 * i], a[2 * i + 1]);
    }
    for (int half = 0; half < 8; half += 4)
        for (int i = 0; i < 2; i++) {
            a[half + i] = _mm256_unpacklo_epi32(b[half + 2 * i], b[half + 2 * i + 1]);
            a[half + 2 + i] = _mm256_unpackhi_epi32(b[half + 2 * i], b[half + 2 * i + 1]);
        }
    for (int i = 0; i < 8; i += 2) {
        _mm256_storeu_si256(out + i, _mm256_unpacklo_epi64(a[i], a[i + 1]));
        _mm256_storeu_si256(out + i + 1, _mm256_unpackhi_epi64(a[i], a[i + 1]));
    }
}

/* See `sift` in _sift.pxd. */
SUMU_AVX2 static uint64_t sumu_sift_avx2(uint64_t *masks, int32_t n, uint64_t live, int32_t least,
                                         uint64_t *bitmaps, int32_t *supports) {
    const int32_t words = (n + 63) >> 6, blocks = (n + 31) >> 5;
    const uint64_t tail = ~(uint64_t)0 >> (-n & 63);
    uint64_t kept = 0;
    for (int32_t block = 0; block < blocks; block++) sumu_byte_planes(masks + 32 * (size_t)block);
    for (; live; live &= live - 1) {
        const int bit = __builtin_ctzll(live);
        const __m128i shift = _mm_cvtsi32_si128(7 - (bit & 7));
        const __m256i *plane = (const __m256i *)masks + (bit >> 3);
        int32_t support = 0;
        for (int32_t w = 0; w < words; w++, plane += 16) {
            uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_sll_epi64(_mm256_loadu_si256(plane), shift));
            uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_sll_epi64(_mm256_loadu_si256(plane + 8), shift));
            bitmaps[w] = (low | high << 32) & (w + 1 < words ? ~(uint64_t)0 : tail);
            support += __builtin_popcountll(bitmaps[w]);
        }
        const int keep = support >= least;
        *supports = support;
        supports += keep;
        bitmaps += words & -keep;
        kept |= (uint64_t)keep << bit;
    }
    return kept;
}

/* See `list_partners` in _peel.pxd. */
SUMU_AVX2 static int32_t sumu_list_partners_avx2(int32_t *out, const uint64_t *own, const uint64_t *bitmaps,
                                                 size_t words, const int32_t *others, int32_t count,
                                                 int32_t least) {
    int32_t n = 0;
    for (int32_t i = 0; i < count; i++) {
        const uint64_t *other = bitmaps + others[i] * words;
        int32_t shared = __builtin_popcountll(own[0] & other[0]);
        for (size_t w = 1; w < words; w++) shared += __builtin_popcountll(own[w] & other[w]);
        out[n] = others[i];
        n += shared >= least;
    }
    return n;
}

#else
#define SUMU_PICK(name, avx2, arguments) sumu_##name##_portable arguments
#define sumu_list_partners_avx2(...) 0
#define sumu_has_avx2() 0
#define sumu_sift_avx2(...) 0
#endif
#endif
