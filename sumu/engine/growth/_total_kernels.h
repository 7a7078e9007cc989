/* Peeling by a total. _mask_totals.pxd says what the functions do. */
#ifndef SUMU_TOTAL_KERNELS_H
#define SUMU_TOTAL_KERNELS_H
#include <string.h>

#include "base/_avx2.h"

static inline int32_t sumu_weigh_portable(const uint64_t *bitmap, size_t words, const int32_t *terms) {
    int32_t sum = 0;
    for (size_t w = 0; w < words; w++, terms += 64)
        for (uint64_t bits = bitmap[w]; bits; bits &= bits - 1) sum += terms[sumu_lowest_bit(bits)];
    return sum;
}

static inline void sumu_live_rests_portable(float *rests, const int32_t *at, const int32_t *ends, size_t links,
                                            const uint32_t *packed, const uint32_t *live) {
    for (size_t link = 0; link < links; link++) {
        float rest = 0, share;
        for (int32_t q = at[link] + 1; q < ends[link]; q++) {
            const uint32_t bits = packed[q] & -(live[packed[q] >> 5 & 7] << (packed[q] & 31) >> 31);
            memcpy(&share, &bits, sizeof share);
            rest += share;
        }
        rests[link] = rest;
    }
}

#ifdef SUMU_AVX2
SUMU_AVX2 static int32_t sumu_weigh_avx2(const uint64_t *bitmap, size_t words, const int32_t *terms) {
    const __m256i lowest = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    __m256i sums = _mm256_setzero_si256();
    for (size_t half = 0; half < 2 * words; half++, terms += 32) {
        const __m256i bits = _mm256_set1_epi32((int32_t)(bitmap[half >> 1] >> (half & 1) * 32));
        for (int byte = 0; byte < 4; byte++) {
            const __m256i own = _mm256_slli_epi32(lowest, 8 * byte);
            sums = _mm256_add_epi32(sums, _mm256_and_si256(_mm256_cmpeq_epi32(_mm256_and_si256(bits, own), own),
                                                           _mm256_loadu_si256((const __m256i *)terms + byte)));
        }
    }
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    four = _mm_add_epi32(four, _mm_unpackhi_epi64(four, four));
    return _mm_cvtsi128_si32(four) + _mm_extract_epi32(four, 1);
}

/* The shares of those of eight events that are live, and for which `inside` is negative. */
SUMU_AVX2 SUMU_INLINE __m256 sumu_live_shares(const uint32_t *packed, __m256i live, __m256i inside) {
    const __m256i events = _mm256_loadu_si256((const __m256i *)packed);
    const __m256i signs = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(live, _mm256_srli_epi32(events, 5)),
                                            _mm256_and_si256(events, _mm256_set1_epi32(31)));
    return _mm256_castsi256_ps(_mm256_and_si256(events, _mm256_srai_epi32(_mm256_and_si256(signs, inside), 31)));
}

SUMU_AVX2 static void sumu_live_rests_avx2(float *rests, const int32_t *at, const int32_t *ends, size_t links,
                                           const uint32_t *packed, const uint32_t *live_words) {
    const __m256i live = _mm256_loadu_si256((const __m256i *)live_words), eight = _mm256_set1_epi32(8);
    for (size_t link = 0; link < links; link++) {
        const uint32_t *next = packed + at[link] + 1, *end = packed + ends[link];
        __m256i inside = _mm256_sub_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32((int32_t)(end - next)));
        __m256 sums = _mm256_setzero_ps();
        const size_t ahead = sizeof(uint32_t) * (size_t)at[link + 16 < links ? link + 16 : link];
        sumu_prefetch(packed, ahead);
        sumu_prefetch(packed, ahead + 64);
        do { /* so many at a time that the loop's end is seldom a surprise */
            for (int part = 0; part < 3; part++, next += 8, inside = _mm256_add_epi32(inside, eight))
                sums = _mm256_add_ps(sums, sumu_live_shares(next, live, inside));
        } while (next < end);
        __m128 four = _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1));
        four = _mm_add_ps(four, _mm_movehl_ps(four, four));
        rests[link] = _mm_cvtss_f32(_mm_add_ss(four, _mm_movehdup_ps(four)));
    }
}
#endif

#define sumu_weigh(avx2, ...) SUMU_PICK(weigh, avx2, (__VA_ARGS__))
#define sumu_live_rests(avx2, ...) SUMU_PICK(live_rests, avx2, (__VA_ARGS__))
#endif
