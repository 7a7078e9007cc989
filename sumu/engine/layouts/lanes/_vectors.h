/* Vectors of 16 lanes, portable and in AVX2, and the kernels of _lane_kernels.h compiled once for
 * each. */
#ifndef SUMU_VECTORS_H
#define SUMU_VECTORS_H
#include <string.h>

#include "base/_avx2.h"

enum { SUMU_LANES = 16, SUMU_ABSENT = -16384 };

/* See `Block` and `LaneChain` in _lanes.pxd. */
typedef struct { int32_t number, start, begin, end, offset, chunk, source, alive; } sumu_block;
typedef struct {
    int32_t count, support;
    sumu_block *block;
    int16_t *uo, *bits, *first, *best;
    double low_peuo;
} sumu_lane_chain;

/* A portable vector is made of *parts*. With gcc and clang a part is 128 bits, which they keep in a
 * register of SSE2 or NEON. Elsewhere it is one lane; the checked build tests that form. */
#if defined(__GNUC__) && !SUMU_CHECKED
#define SUMU_PART __attribute__((vector_size(16)))
#define SUMU_MASK(test) (test)
#define SUMU_GREATER(a, b) \
    (__typeof__(a))((((a) > (b)) & (__typeof__((a) > (b)))(a)) | (~((a) > (b)) & (__typeof__((a) > (b)))(b)))
#else
#define SUMU_PART
#define SUMU_MASK(test) -(test)
#define SUMU_GREATER(a, b) ((a) > (b) ? (a) : (b))
#endif
typedef int16_t sumu_part SUMU_PART;
typedef uint16_t sumu_unsigned_part SUMU_PART;
typedef double sumu_wide_part SUMU_PART;
typedef struct { sumu_part x[32 / sizeof(sumu_part)]; } sumu_narrow_portable;
typedef struct { sumu_wide_part x[32 / sizeof(sumu_wide_part)]; } sumu_wide_portable;
#define SUMU_EACH(i, array) for (size_t i = 0; i < sizeof(array) / sizeof((array)[0]); i++)

/* What narrow and wide vectors both have. Copying them whole would send them through memory. */
#define SUMU_VECTOR(prefix, vector, part, lane)                                                  \
    SUMU_INLINE vector prefix##load_portable(const lane *from) {                                 \
        vector v;                                                                                \
        SUMU_EACH(k, v.x) {                                                                      \
            part own;                                                                            \
            memcpy(&own, (const char *)from + k * sizeof own, sizeof own);                       \
            v.x[k] = own;                                                                        \
        }                                                                                        \
        return v;                                                                                \
    }                                                                                            \
    SUMU_INLINE void prefix##store_portable(lane *to, vector v) {                                \
        SUMU_EACH(k, v.x) {                                                                      \
            const part own = v.x[k];                                                             \
            memcpy((char *)to + k * sizeof own, &own, sizeof own);                               \
        }                                                                                        \
    }                                                                                            \
    SUMU_INLINE vector prefix##max_portable(vector v, vector w) {                                \
        SUMU_EACH(k, v.x) v.x[k] = SUMU_GREATER(v.x[k], w.x[k]);                                 \
        return v;                                                                                \
    }
SUMU_VECTOR(sumu_, sumu_narrow_portable, sumu_part, int16_t)
SUMU_VECTOR(sumu_wide_, sumu_wide_portable, sumu_wide_part, double)

SUMU_INLINE sumu_wide_portable sumu_wide_add_portable(sumu_wide_portable v, sumu_wide_portable w) {
    SUMU_EACH(k, v.x) v.x[k] += w.x[k];
    return v;
}

#define SUMU_NARROW(name, value)                                                                 \
    SUMU_INLINE sumu_narrow_portable sumu_##name##_portable(sumu_narrow_portable v, sumu_narrow_portable w) { \
        SUMU_EACH(k, v.x) {                                                                      \
            const sumu_part a = v.x[k], b = w.x[k];                                              \
            v.x[k] = (sumu_part)(value);                                                         \
        }                                                                                        \
        return v;                                                                                \
    }
SUMU_NARROW(add, (sumu_unsigned_part)a + (sumu_unsigned_part)b)
SUMU_NARROW(sub, (sumu_unsigned_part)a - (sumu_unsigned_part)b)
SUMU_NARROW(above, SUMU_MASK(a > b))
SUMU_NARROW(differ, SUMU_MASK(a != b))
SUMU_NARROW(same, SUMU_MASK(a == b))
SUMU_NARROW(without, a & ~b)
SUMU_NARROW(both, a & b)
SUMU_NARROW(either, a | b)
SUMU_NARROW(unlike, a ^ b)
/* `add` without overflow. If `a` is below SUMU_ABSENT, any value up to SUMU_ABSENT + b will do. */
#define sumu_add_low_portable(a, b) sumu_add_portable(sumu_max_portable(a, sumu_all_portable(SUMU_ABSENT)), b)

SUMU_INLINE sumu_narrow_portable sumu_all_portable(int16_t value) {
    const sumu_part zero = {0};
    sumu_narrow_portable v;
    SUMU_EACH(k, v.x) v.x[k] = (sumu_part)(zero + value);
    return v;
}
/* The number of bits that are set in each lane. */
SUMU_INLINE sumu_narrow_portable sumu_ones_portable(sumu_narrow_portable v) {
    SUMU_EACH(k, v.x) {
        sumu_unsigned_part x = (sumu_unsigned_part)v.x[k];
        x = (sumu_unsigned_part)(x - ((x >> 1) & 0x5555));
        x = (sumu_unsigned_part)((x & 0x3333) + ((x >> 2) & 0x3333));
        x = (sumu_unsigned_part)((x + (x >> 4)) & 0x0F0F);
        v.x[k] = (sumu_part)((x + (x >> 8)) & 31);
    }
    return v;
}
/* The sum of lanes 0 to 7, and in the upper half that of the others. Each must fit 16 bits. */
SUMU_INLINE uint32_t sumu_sum_halves(sumu_narrow_portable v) {
    const uint64_t spread = 0x0001000100010001;
    uint64_t words[4];
    sumu_store_portable((int16_t *)words, v);
    return (uint32_t)((words[0] + words[1]) * spread >> 48 | (words[2] + words[3]) * spread >> 48 << 16);
}
SUMU_INLINE int sumu_count_portable(sumu_narrow_portable mask) {
    return (int)(sumu_sum_halves(sumu_both_portable(mask, sumu_all_portable(1))) * 0x10001u >> 16);
}
/* Bit 2i + 1 for each lane i that is. */
SUMU_INLINE uint32_t sumu_not_negative_portable(sumu_narrow_portable v) {
    static const int16_t bits[SUMU_LANES] = {2, 8, 32, 128, 512, 2048, 8192, INT16_MIN,
                                             2, 8, 32, 128, 512, 2048, 8192, INT16_MIN};
    return sumu_sum_halves(sumu_without_portable(sumu_load_portable(bits), sumu_above_portable(sumu_all_portable(0), v)));
}
SUMU_INLINE int sumu_least_portable(sumu_narrow_portable v) {
    int16_t least = INT16_MAX, lanes[SUMU_LANES];
    sumu_store_portable(lanes, v);
    SUMU_EACH(i, lanes) least = lanes[i] < least ? lanes[i] : least;
    return least;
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

#define sumu_count_lanes(avx2, ...) SUMU_PICK(count_lanes, avx2, (__VA_ARGS__))
#define sumu_locate_lanes(avx2, ...) SUMU_PICK(locate_lanes, avx2, (__VA_ARGS__))
#define sumu_extend_lanes(avx2, ...) SUMU_PICK(extend_lanes, avx2, (__VA_ARGS__))
#define sumu_extend_exactly(avx2, ...) SUMU_PICK(extend_exactly, avx2, (__VA_ARGS__))
#define sumu_peuo_of_lanes(avx2, ...) SUMU_PICK(peuo_of_lanes, avx2, (__VA_ARGS__))
#define sumu_mark_rows(avx2, ...) SUMU_PICK(mark_rows, avx2, (__VA_ARGS__))
#define sumu_sum_lanes(avx2, ...) SUMU_PICK(sum_lanes, avx2, (__VA_ARGS__))
#endif
