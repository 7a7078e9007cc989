/* The AVX2 twins of the portable kernels. They are compiled whatever the compiler's default
 * target is, and called only where the processor reports AVX2. */
#ifndef SUMU_AVX2_H
#define SUMU_AVX2_H
#include "_platform.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define SUMU_AVX2 __attribute__((target("avx2,bmi,popcnt")))
#define SUMU_PICK(name, avx2, ...) \
    ((avx2) ? sumu_##name##_avx2(__VA_ARGS__) : sumu_##name##_portable(__VA_ARGS__))

static inline int sumu_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("popcnt");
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

/* See `sift` in _kernels.pxd. */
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

/* See `list_partners` in _kernels.pxd. */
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

/* For each subset of four lanes, the 32-bit indices that move its members to the front. */
#define SUMU_SUBSETS(L) {                                                             \
    {0},          {L(0)},             {L(1)},             {L(0), L(1)},               \
    {L(2)},       {L(0), L(2)},       {L(1), L(2)},       {L(0), L(1), L(2)},         \
    {L(3)},       {L(0), L(3)},       {L(1), L(3)},       {L(0), L(1), L(3)},         \
    {L(2), L(3)}, {L(0), L(2), L(3)}, {L(1), L(2), L(3)}, {L(0), L(1), L(2), L(3)}}
#define SUMU_WHOLE(lane) 2 * lane, 2 * lane + 1
#define SUMU_UPPER(lane) 2 * lane + 1
static const int32_t sumu_pack_whole[16][8] = SUMU_SUBSETS(SUMU_WHOLE);
static const int32_t sumu_pack_upper[16][8] = SUMU_SUBSETS(SUMU_UPPER);

SUMU_AVX2 static inline __m256i sumu_pack(__m256i lanes, const int32_t *indices) {
    return _mm256_permutevar8x32_epi32(lanes, _mm256_loadu_si256((const __m256i *)indices));
}

/* Four matches in one sequence. A position is the upper half of its lane of `at`. */
typedef struct { __m256d floor, uo; __m256i at; } sumu_matches;

/* Join four cells, each {double share; int32_t previous, at}, with four links. */
SUMU_AVX2 static inline sumu_matches sumu_match(const double *cells, const int32_t *at, const double *uo) {
    const __m256d even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(cells)),
                                              _mm_loadu_pd(cells + 4), 1);
    const __m256d odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(cells + 2)),
                                             _mm_loadu_pd(cells + 6), 1);
    const __m256i where = _mm256_castpd_si256(_mm256_unpackhi_pd(even, odd));
    __m256d before = _mm256_set1_pd(-4); /* below the floor, even with a share added */
    for (int k = 0; k < 4; k++)
        before = _mm256_blendv_pd(before, _mm256_broadcast_sd(uo + k),
                                  _mm256_castsi256_pd(_mm256_cmpgt_epi32(where, _mm256_set1_epi32(at[k]))));
    return (sumu_matches){_mm256_set1_pd(-1), _mm256_add_pd(before, _mm256_unpacklo_pd(even, odd)), where};
}

/* See `extend_by_fours` in _kernels.pxd. It takes two short loops, because in a single long one
 * the processor overlaps too few sequences. */
SUMU_AVX2 static size_t sumu_extend_by_fours_avx2(
    const int32_t *pairs, size_t i, size_t count, const double *cells, const int32_t *row,
    const int32_t *first, const int32_t *at, const double *uo, int32_t *to_row, int32_t *to_first,
    int32_t *to_at, double *to_uo, ptrdiff_t *links, double *total, int32_t *first_cells) {
    enum { STAGED = 32, LOOK_AHEAD = 12 };
    sumu_matches staged[STAGED], *end;
    __m256d sum = _mm256_set1_pd(*total); /* its last lane counts */
    size_t n = *links;
    do {
        const size_t stop = count - i < STAGED ? count : i + STAGED;
        end = staged;
        for (size_t j = i; j < stop; j++) {
            const size_t entry = pairs[2 * j], link = first[entry], ahead = pairs[2 * (j + LOOK_AHEAD) + 1];
            const double *four = cells + 2 * (size_t)pairs[2 * j + 1] - 6;
            const int32_t fifth_last = ((const int32_t *)four)[2], last = ((const int32_t *)four)[15];
            sumu_prefetch(cells, 16 * ahead);
            sumu_prefetch(cells, 16 * (ahead - 3));
            if (fifth_last > at[link] || last > at[link + 4]) break;
            *end++ = sumu_match(four, at + link, uo + link);
            to_row[j] = row[entry];
        }
        for (const sumu_matches *m = staged; m < end; m++) {
            const double *lanes = (const double *)m + 4; /* loads further back shift in the floor */
            const __m256d earlier = _mm256_max_pd(_mm256_loadu_pd(lanes - 1),
                                                  _mm256_max_pd(_mm256_loadu_pd(lanes - 2), _mm256_loadu_pd(lanes - 3)));
            const unsigned kept = _mm256_movemask_pd(_mm256_cmp_pd(m->uo, earlier, _CMP_GT_OQ));
            sum = _mm256_add_pd(sum, _mm256_max_pd(m->uo, earlier));
            first_cells[i] = pairs[2 * i + 1] - 3 + __builtin_ctz(kept);
            to_first[i++] = (int32_t)n;
            _mm256_storeu_si256((__m256i *)(to_uo + n), sumu_pack(_mm256_castpd_si256(m->uo), sumu_pack_whole[kept]));
            _mm_storeu_si128((__m128i *)(to_at + n), _mm256_castsi256_si128(sumu_pack(m->at, sumu_pack_upper[kept])));
            n += __builtin_popcount(kept);
        }
    } while (end == staged + STAGED);
    *links = n;
    *total = sum[3];
    return i;
}

#else
#define SUMU_PICK(name, avx2, ...) sumu_##name##_portable(__VA_ARGS__)
#define sumu_extend_by_fours_avx2(...) 0
#define sumu_list_partners_avx2(...) 0
#define sumu_has_avx2() 0
#define sumu_sift_avx2(...) 0
#endif
#endif
