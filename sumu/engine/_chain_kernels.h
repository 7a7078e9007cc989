/* S-extension of a chain, four occurrences at a time. See `extend_by_fours` in _kernels.pxd. */
#ifndef SUMU_CHAIN_KERNELS_H
#define SUMU_CHAIN_KERNELS_H
#include "_avx2.h"

#ifdef SUMU_AVX2
/* For each subset of four lanes, the 32-bit indices that move its members to the front: of their
 * whole lanes, and of the upper halves. Then the first member less 3, and their number. */
typedef struct { int32_t whole[8], upper[4], first, count, unused[2]; } sumu_subset;
#define SUMU_SUBSET(count, a, b, c, d)                                              \
    {{2 * a, 2 * a + 1, 2 * b, 2 * b + 1, 2 * c, 2 * c + 1, 2 * d, 2 * d + 1},      \
     {2 * a + 1, 2 * b + 1, 2 * c + 1, 2 * d + 1}, a - 3, count, {0, 0}}
static const sumu_subset sumu_subsets[16] __attribute__((aligned(64))) = {
    SUMU_SUBSET(0, 0, 0, 0, 0), SUMU_SUBSET(1, 0, 0, 0, 0), SUMU_SUBSET(1, 1, 0, 0, 0), SUMU_SUBSET(2, 0, 1, 0, 0),
    SUMU_SUBSET(1, 2, 0, 0, 0), SUMU_SUBSET(2, 0, 2, 0, 0), SUMU_SUBSET(2, 1, 2, 0, 0), SUMU_SUBSET(3, 0, 1, 2, 0),
    SUMU_SUBSET(1, 3, 0, 0, 0), SUMU_SUBSET(2, 0, 3, 0, 0), SUMU_SUBSET(2, 1, 3, 0, 0), SUMU_SUBSET(3, 0, 1, 3, 0),
    SUMU_SUBSET(2, 2, 3, 0, 0), SUMU_SUBSET(3, 0, 2, 3, 0), SUMU_SUBSET(3, 1, 2, 3, 0), SUMU_SUBSET(4, 0, 1, 2, 3)};

/* Four matches in one sequence. A position is the upper half of its lane of `at`. */
typedef struct { __m256d floor, uo; __m256i at; } sumu_matches;

SUMU_AVX2 SUMU_INLINE __m256i sumu_two_links(const int32_t *at) {
    return _mm256_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)at));
}

/* Join the last four cells of each pair, each {double share; int32_t previous, at}, with its first
 * four links. Returns the end of the matches, which stop at a pair that needs more. */
SUMU_AVX2 SUMU_APART sumu_matches *sumu_match(sumu_matches *to, const uint32_t *pair, const uint32_t *end,
                                              const double *cells, const int32_t *at, const double *uo) {
    enum { LOOK_AHEAD = 12 };
    const __m256i before_first = _mm256_setr_epi32(-2, -1, -2, -1, -2, -1, -2, -1);
    for (; pair < end; pair += 2, to++) {
        const size_t link = pair[0], ahead = 16 * (size_t)pair[2 * LOOK_AHEAD + 1];
        const double *four = cells + 2 * (size_t)pair[1] - 6;
        sumu_prefetch(cells, ahead);
        sumu_prefetch(cells, ahead - 48);
        if (((const int32_t *)four)[2] > at[link] || ((const int32_t *)four)[15] > at[link + 4]) break;
        const __m256d even = _mm256_loadu2_m128d(four + 4, four), odd = _mm256_loadu2_m128d(four + 6, four + 2);
        const __m256i where = _mm256_castpd_si256(_mm256_unpackhi_pd(even, odd));
        const __m256i twice = _mm256_shuffle_epi32(where, 0xF5);
        __m256i passed = _mm256_add_epi32(_mm256_cmpgt_epi32(twice, sumu_two_links(at + link)),
                                          _mm256_cmpgt_epi32(twice, sumu_two_links(at + link + 2)));
        passed = _mm256_add_epi32(passed, _mm256_shuffle_epi32(passed, 0xB1)); /* minus the links before it */
        const __m256i nearest = _mm256_sub_epi32(before_first, _mm256_add_epi32(passed, passed));
        const __m256d before = _mm256_blendv_pd(
            _mm256_castsi256_pd(_mm256_permutevar8x32_epi32(_mm256_loadu_si256((const __m256i *)(uo + link)), nearest)),
            _mm256_set1_pd(-4) /* below the floor, even with a share added */, _mm256_castsi256_pd(nearest));
        *to = (sumu_matches){_mm256_set1_pd(-1), _mm256_add_pd(before, _mm256_unpacklo_pd(even, odd)), where};
    }
    return to;
}

/* Append the matches that beat the earlier ones of their sequence. Returns the number of links. */
SUMU_AVX2 SUMU_APART size_t sumu_keep_rising(const sumu_matches *m, size_t count, const uint32_t *pairs,
                                             int32_t *first, int32_t *at, double *uo, size_t n, double *total,
                                             int32_t *first_cells, const uint64_t *later) {
    __m256d sum = _mm256_set1_pd(*total); /* its last lane counts */
    for (size_t i = 0; i < count; i++, m++) {
        const double *lanes = (const double *)m + 4; /* loads further back shift in the floor */
        const __m256d earlier = _mm256_max_pd(_mm256_max_pd(_mm256_loadu_pd(lanes - 1), _mm256_loadu_pd(lanes - 2)),
                                              _mm256_loadu_pd(lanes - 3));
        const __m256d own = m->uo;
        const sumu_subset *kept = sumu_subsets + (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(own, earlier, _CMP_GT_OQ));
        const __m256i places = _mm256_permutevar8x32_epi32(m->at, _mm256_loadu_si256((const __m256i *)kept->upper));
        const uint32_t cell = pairs[2 * i + 1] + kept->first;
        sum = _mm256_add_pd(sum, _mm256_max_pd(own, earlier));
        sumu_prefetch(later, 8 * (size_t)cell);
        first_cells[i] = (int32_t)cell, first[i] = (int32_t)n;
        _mm256_storeu_si256((__m256i *)(uo + n), _mm256_permutevar8x32_epi32(_mm256_castpd_si256(own),
                                                                            _mm256_loadu_si256((const __m256i *)kept->whole)));
        _mm_storeu_si128((__m128i *)(at + n), _mm256_castsi256_si128(places));
        n += (uint32_t)kept->count;
    }
    *total = sum[3];
    return n;
}

/* It takes two short loops, because in a single long one the processor overlaps too few sequences. */
SUMU_AVX2 static size_t sumu_extend_by_fours_avx2(
    const int32_t *pairs, size_t i, size_t count, const double *cells, const int32_t *at, const double *uo,
    int32_t *to_first, int32_t *to_at, double *to_uo, ptrdiff_t *links, double *total, int32_t *first_cells,
    const uint64_t *later) {
    enum { STAGED = 64 };
    sumu_matches staged[STAGED];
    size_t n;
    do {
        const uint32_t *pair = (const uint32_t *)pairs + 2 * i;
        n = sumu_match(staged, pair, pair + 2 * (count - i < STAGED ? count - i : STAGED), cells, at, uo) - staged;
        *links = sumu_keep_rising(staged, n, pair, to_first + i, to_at, to_uo, *links, total, first_cells + i, later);
        i += n;
    } while (n == STAGED);
    return i;
}
#else
#define sumu_extend_by_fours_avx2(...) 0
#endif
#endif
