/* Vectors of 16 lanes, in AVX2 and in plain loops that compilers vectorise, and the kernels of
 * _lane_kernels.h compiled once for each. */
#ifndef SUMU_VECTORS_H
#define SUMU_VECTORS_H
#include <string.h>

#include "_avx2.h"

enum { SUMU_LANES = 16, SUMU_ABSENT = -16384 };

/* See `Block` and `Ends` in _lanes.pxd. */
typedef struct { int32_t number, start, begin, end, offset, chunk, source, alive; } sumu_block;
typedef struct {
    int32_t count, support;
    sumu_block *block;
    int16_t *uo, *bits, *first, *best;
} sumu_ends;

#define SUMU_EACH for (int i = 0; i < SUMU_LANES; i++)
typedef struct { int16_t x[SUMU_LANES]; } sumu_narrow_portable;
typedef struct { double x[4]; } sumu_wide_portable;

#define SUMU_NARROW(name, value)                                                                 \
    static inline sumu_narrow_portable sumu_##name##_portable(sumu_narrow_portable a,            \
                                                              sumu_narrow_portable b) {          \
        SUMU_EACH a.x[i] = (int16_t)(value);                                                     \
        return a;                                                                                \
    }
SUMU_NARROW(add, a.x[i] + b.x[i])
/* `add` without overflow. If `a` is below SUMU_ABSENT, any value up to SUMU_ABSENT + b will do. */
SUMU_NARROW(add_low, (a.x[i] > SUMU_ABSENT ? a.x[i] : SUMU_ABSENT) + b.x[i])
SUMU_NARROW(sub, a.x[i] - b.x[i])
SUMU_NARROW(max, a.x[i] > b.x[i] ? a.x[i] : b.x[i])
SUMU_NARROW(above, -(a.x[i] > b.x[i]))
SUMU_NARROW(differ, -(a.x[i] != b.x[i]))
SUMU_NARROW(same, -(a.x[i] == b.x[i]))
SUMU_NARROW(without, a.x[i] & ~b.x[i])
SUMU_NARROW(both, a.x[i] & b.x[i])
SUMU_NARROW(either, a.x[i] | b.x[i])
SUMU_NARROW(unlike, a.x[i] ^ b.x[i])
static inline sumu_narrow_portable sumu_load_portable(const int16_t *from) {
    sumu_narrow_portable a;
    memcpy(&a, from, sizeof a);
    return a;
}
static inline void sumu_store_portable(int16_t *to, sumu_narrow_portable a) { memcpy(to, &a, sizeof a); }
static inline sumu_narrow_portable sumu_all_portable(int16_t value) {
    sumu_narrow_portable a;
    SUMU_EACH a.x[i] = value;
    return a;
}
/* The number of bits that are set in each lane. */
static inline sumu_narrow_portable sumu_ones_portable(sumu_narrow_portable a) {
    SUMU_EACH {
        uint16_t x = (uint16_t)a.x[i];
        x = (uint16_t)(x - ((x >> 1) & 0x5555));
        x = (uint16_t)((x & 0x3333) + ((x >> 2) & 0x3333));
        x = (uint16_t)((x + (x >> 4)) & 0x0F0F);
        a.x[i] = (int16_t)((x + (x >> 8)) & 31);
    }
    return a;
}
static inline int sumu_count_portable(sumu_narrow_portable mask) {
    int16_t count = 0;
    SUMU_EACH count = (int16_t)(count - mask.x[i]);
    return count;
}
/* Bit 2i + 1 for each lane i that is. */
static inline uint32_t sumu_not_negative_portable(sumu_narrow_portable a) {
    uint32_t bits = 0;
    SUMU_EACH bits |= (uint32_t)(a.x[i] >= 0) << (2 * i + 1);
    return bits;
}
static inline int sumu_least_portable(sumu_narrow_portable a) {
    int16_t least = INT16_MAX;
    SUMU_EACH least = a.x[i] < least ? a.x[i] : least;
    return least;
}
static inline sumu_wide_portable sumu_wide_load_portable(const double *from) {
    sumu_wide_portable a;
    memcpy(&a, from, sizeof a);
    return a;
}
static inline void sumu_wide_store_portable(double *to, sumu_wide_portable a) { memcpy(to, &a, sizeof a); }
static inline sumu_wide_portable sumu_wide_add_portable(sumu_wide_portable a, sumu_wide_portable b) {
    for (int i = 0; i < 4; i++) a.x[i] += b.x[i];
    return a;
}
static inline sumu_wide_portable sumu_wide_max_portable(sumu_wide_portable a, sumu_wide_portable b) {
    for (int i = 0; i < 4; i++) a.x[i] = a.x[i] > b.x[i] ? a.x[i] : b.x[i];
    return a;
}

#define V(name) sumu_##name##_portable
#define SUMU_TARGET
#include "_lane_kernels.h"
#undef V
#undef SUMU_TARGET

#ifdef SUMU_AVX2
typedef __m256i sumu_narrow_avx2;
typedef __m256d sumu_wide_avx2;
#define sumu_add_avx2 _mm256_add_epi16
#define sumu_add_low_avx2 _mm256_adds_epi16
#define sumu_sub_avx2 _mm256_sub_epi16
#define sumu_max_avx2 _mm256_max_epi16
#define sumu_above_avx2 _mm256_cmpgt_epi16
#define sumu_differ_avx2(a, b) _mm256_xor_si256(_mm256_cmpeq_epi16(a, b), _mm256_set1_epi16(-1))
#define sumu_same_avx2 _mm256_cmpeq_epi16
#define sumu_without_avx2(a, b) _mm256_andnot_si256(b, a)
#define sumu_ones_avx2(a) _mm256_maddubs_epi16(sumu_ones_by_byte(a), _mm256_set1_epi8(1))
#define sumu_both_avx2 _mm256_and_si256
#define sumu_either_avx2 _mm256_or_si256
#define sumu_unlike_avx2 _mm256_xor_si256
#define sumu_load_avx2(from) _mm256_loadu_si256((const __m256i *)(from))
#define sumu_store_avx2(to, a) _mm256_storeu_si256((__m256i *)(to), a)
#define sumu_all_avx2 _mm256_set1_epi16
#define sumu_count_avx2(mask) (__builtin_popcount((unsigned)_mm256_movemask_epi8(mask)) >> 1)
#define sumu_not_negative_avx2(a) (~(uint32_t)_mm256_movemask_epi8(a) & 0xAAAAAAAAu)
#define sumu_least_avx2(a)                                                                       \
    _mm_extract_epi16(_mm_minpos_epu16(_mm_min_epu16(_mm256_castsi256_si128(a),                  \
                                                     _mm256_extracti128_si256(a, 1))), 0)
#define sumu_wide_load_avx2 _mm256_loadu_pd
#define sumu_wide_store_avx2 _mm256_storeu_pd
#define sumu_wide_add_avx2 _mm256_add_pd
#define sumu_wide_max_avx2 _mm256_max_pd

#define V(name) sumu_##name##_avx2
#define SUMU_TARGET SUMU_AVX2
#include "_lane_kernels.h"
#undef V
#undef SUMU_TARGET
#endif

#define sumu_count_lanes(...) SUMU_PICK(count_lanes, __VA_ARGS__)
#define sumu_locate_lanes(...) SUMU_PICK(locate_lanes, __VA_ARGS__)
#define sumu_extend_lanes(...) SUMU_PICK(extend_lanes, __VA_ARGS__)
#define sumu_extend_exactly(...) SUMU_PICK(extend_exactly, __VA_ARGS__)
#define sumu_peuo_of_lanes(...) SUMU_PICK(peuo_of_lanes, __VA_ARGS__)
#define sumu_mark_rows(...) SUMU_PICK(mark_rows, __VA_ARGS__)
#define sumu_sum_lanes(...) SUMU_PICK(sum_lanes, __VA_ARGS__)
#endif
