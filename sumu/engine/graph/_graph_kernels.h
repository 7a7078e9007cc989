/* The inner loops of the graph search, each portable and in AVX2. _kernels.pxd says what they do. */
#ifndef SUMU_GRAPH_KERNELS_H
#define SUMU_GRAPH_KERNELS_H
#include "base/_avx2.h"

enum { SUMU_BLOCK = 8, SUMU_NONE = INT16_MIN, SUMU_COARSE_SHIFT = 15 };

typedef struct { int32_t entries, *first, *row, *cell, *value; } sumu_links;
typedef struct { const int32_t *first, *at, *share, *after, *until; const uint8_t *subsets; } sumu_step;

static inline void sumu_bound_entries_portable(int16_t *bounds, const sumu_links *links, const int16_t *table,
                                               size_t width) {
    for (int32_t e = 0; e < links->entries; e++, bounds += width) {
        for (size_t k = 0; k < width; k++) bounds[k] = SUMU_NONE;
        for (int32_t l = links->first[e]; l < links->first[e + 1]; l++) {
            const int16_t value = (int16_t)((links->value[l] >> SUMU_COARSE_SHIFT) + 1);
            const int16_t *ahead = table + (size_t)links->cell[l] * width;
            for (size_t k = 0; k < width; k++) {
                const int16_t sum = (int16_t)(value + ahead[k]);
                bounds[k] = bounds[k] > sum ? bounds[k] : sum;
            }
        }
    }
}

/* The lines are taken without their lowest 8 bits, rounded up, so that no sum that counts overflows. */
static inline void sumu_bound_lengths_portable(int16_t *bounds, const int32_t *lines, int32_t entries, int32_t last) {
    for (int32_t e = 0; e < entries; e++, lines += 4, bounds += SUMU_BLOCK)
        for (int32_t k = 0; k < SUMU_BLOCK; k++) {
            const int32_t items = last - k > 1 ? last - k : 1, taken = items < lines[3] ? items : lines[3];
            const int32_t line = (lines[0] >> 8) + 1 + taken * ((lines[1] >> 8) + 1), ceiling = lines[2] >> 8;
            bounds[k] = items > lines[3] ? SUMU_NONE : (int16_t)(((line < ceiling ? line : ceiling) >> (SUMU_COARSE_SHIFT - 8)) + 1);
        }
}

static inline void sumu_count_above_portable(int32_t *counts, float *sums, const int16_t *bounds, size_t width,
                                             const int32_t *copies, int32_t entries, const int32_t *floors) {
    for (int k = 0; k < SUMU_BLOCK; k++) counts[k] = 0, sums[k] = 0;
    for (int32_t e = 0; e < entries; e++, bounds += width)
        for (int k = 0; k < SUMU_BLOCK; k++) {
            const int32_t above = bounds[k] - floors[k], kept = copies[e] & -(above >= 0);
            counts[k] += kept, sums[k] += (float)kept * (float)above;
        }
}

static inline void sumu_sum_terms_portable(int32_t *counts, float *sums, const int16_t *bounds, size_t width,
                                           const int32_t *copies, int32_t entries, const float *weights,
                                           const float *covers) {
    for (int k = 0; k < SUMU_BLOCK; k++) counts[k] = 0, sums[k] = 0;
    for (int32_t e = 0; e < entries; e++, bounds += width)
        for (int k = 0; k < SUMU_BLOCK; k++) {
            const float above = bounds[k] - covers[e];
            counts[k] += copies[e] & -(bounds[k] >= 0), sums[k] += weights[e] * (above > 0 ? above : 0);
        }
}

static inline int32_t sumu_step_links_portable(int32_t *first, int32_t *cells, int32_t *values, const sumu_links *links,
                                               const int32_t *holders, int32_t count, const sumu_step *step, int rising) {
    int32_t n = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t e = holders[i], row = links->row[e], end = links->first[e + 1];
        int32_t low = links->first[e], top = -1;
        first[i] = n;
        for (int32_t c = step->first[row]; c < step->first[row + 1]; c++) {
            int32_t best = -1;
            while (low < end && step->until[links->cell[low]] <= step->at[c]) low++;
            for (int32_t l = low; l < end && step->after[links->cell[l]] < step->at[c]; l++)
                best = best > links->value[l] ? best : links->value[l];
            cells[n] = c, values[n] = best + step->share[c];
            if (best >= 0 && values[n] > top) top = rising ? values[n] : -1, n++;
        }
    }
    return first[count] = n;
}

/* Compilers make vector loops of these two. */
#define SUMU_LIST_KERNELS(kind, target)                                                                  \
    target static inline uint32_t sumu_hash_cells_##kind(const int32_t *cells, int32_t count) {          \
        uint32_t hash = 0;                                                                               \
        for (int32_t i = 0; i < count; i++) {                                                            \
            const uint32_t bits = (uint32_t)cells[i] * 0x9E3779B1u;                                      \
            hash += bits ^ bits >> 15;                                                                   \
        }                                                                                                \
        return hash;                                                                                     \
    }                                                                                                    \
    target static inline void sumu_raise_values_##kind(int32_t *own, const int32_t *other, int32_t count) { \
        for (int32_t i = 0; i < count; i++) own[i] = own[i] > other[i] ? own[i] : other[i];              \
    }
SUMU_LIST_KERNELS(portable, )

#ifdef SUMU_AVX2
SUMU_LIST_KERNELS(avx2, SUMU_AVX2)
#define SUMU_LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
#define SUMU_STORE(to, vector) _mm256_storeu_si256((__m256i *)(to), vector)
#define SUMU_EIGHT_BOUNDS(from) _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(from)))

/* One loop over all links, since the end of each entry's would be a surprise. `width` is a constant
 * in the usual cases. An entry's bounds are stored after each of its links, and the last store counts. */
SUMU_AVX2 SUMU_INLINE void sumu_bound_columns(int16_t *bounds, const sumu_links links, const int16_t *table,
                                              size_t width, size_t vectors) {
    enum { LOOK_AHEAD = 16 };
    const __m256i none = _mm256_set1_epi16(SUMU_NONE);
    __m256i best[2] = {none, none};
    for (int32_t l = 0, e = 0, count = links.first[links.entries]; l < count; l++) {
        const __m256i value = _mm256_set1_epi16((int16_t)((links.value[l] >> SUMU_COARSE_SHIFT) + 1));
        const int32_t is_last = links.first[e + 1] == l + 1;
        const __m256i ceiling = _mm256_set1_epi16((int16_t)(INT16_MAX ^ -is_last));
        sumu_prefetch(table, 2 * width * (size_t)links.cell[l + LOOK_AHEAD < count ? l + LOOK_AHEAD : l]);
        for (size_t v = 0; v < vectors; v++) {
            best[v] = _mm256_max_epi16(best[v], _mm256_add_epi16(value, SUMU_LOAD(table + (size_t)links.cell[l] * width + 16 * v)));
            SUMU_STORE(bounds + (size_t)e * width + 16 * v, best[v]);
            best[v] = _mm256_min_epi16(best[v], ceiling);
        }
        e += is_last;
    }
}

SUMU_AVX2 static void sumu_bound_entries_avx2(int16_t *bounds, const sumu_links *links, const int16_t *table,
                                              size_t width) {
    size_t k = 0;
    for (; k + 32 <= width; k += 32) sumu_bound_columns(bounds + k, *links, table + k, width, 2);
    if (k < width) sumu_bound_columns(bounds + k, *links, table + k, width, 1);
}

SUMU_AVX2 static void sumu_bound_lengths_avx2(int16_t *bounds, const int32_t *lines, int32_t entries, int32_t last) {
    const __m256i one = _mm256_set1_epi32(1);
    const __m256i items = _mm256_max_epi32(_mm256_sub_epi32(_mm256_set1_epi32(last), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)), one);
    for (int32_t e = 0; e < entries; e++, lines += 4, bounds += SUMU_BLOCK) {
        const __m256i line = _mm256_add_epi32(_mm256_set1_epi32((lines[0] >> 8) + 1),
                                              _mm256_mullo_epi32(items, _mm256_set1_epi32((lines[1] >> 8) + 1)));
        __m256i bound = _mm256_srai_epi32(_mm256_min_epi32(line, _mm256_set1_epi32(lines[2] >> 8)), SUMU_COARSE_SHIFT - 8);
        bound = _mm256_blendv_epi8(_mm256_add_epi32(bound, one), _mm256_set1_epi32(SUMU_NONE),
                                   _mm256_cmpgt_epi32(items, _mm256_set1_epi32(lines[3])));
        _mm_storeu_si128((__m128i *)bounds, _mm_packs_epi32(_mm256_castsi256_si128(bound), _mm256_extracti128_si256(bound, 1)));
    }
}

SUMU_AVX2 static void sumu_count_above_avx2(int32_t *counts, float *sums, const int16_t *bounds, size_t width,
                                            const int32_t *copies, int32_t entries, const int32_t *floors) {
    const __m256i floor = SUMU_LOAD(floors);
    __m256i count = _mm256_setzero_si256();
    __m256 sum = _mm256_setzero_ps();
    for (int32_t e = 0; e < entries; e++, bounds += width) {
        const __m256i above = _mm256_sub_epi32(SUMU_EIGHT_BOUNDS(bounds), floor);
        const __m256i kept = _mm256_andnot_si256(_mm256_srai_epi32(above, 31), _mm256_set1_epi32(copies[e]));
        count = _mm256_add_epi32(count, kept);
        sum = _mm256_add_ps(sum, _mm256_mul_ps(_mm256_cvtepi32_ps(kept), _mm256_cvtepi32_ps(above)));
    }
    SUMU_STORE(counts, count), _mm256_storeu_ps(sums, sum);
}

SUMU_AVX2 static void sumu_sum_terms_avx2(int32_t *counts, float *sums, const int16_t *bounds, size_t width,
                                          const int32_t *copies, int32_t entries, const float *weights,
                                          const float *covers) {
    __m256i count = _mm256_setzero_si256();
    __m256 sum = _mm256_setzero_ps();
    for (int32_t e = 0; e < entries; e++, bounds += width) {
        const __m256i bound = SUMU_EIGHT_BOUNDS(bounds);
        const __m256 above = _mm256_sub_ps(_mm256_cvtepi32_ps(bound), _mm256_set1_ps(covers[e]));
        count = _mm256_add_epi32(count, _mm256_andnot_si256(_mm256_srai_epi32(bound, 31), _mm256_set1_epi32(copies[e])));
        sum = _mm256_add_ps(sum, _mm256_mul_ps(_mm256_set1_ps(weights[e]), _mm256_max_ps(above, _mm256_setzero_ps())));
    }
    SUMU_STORE(counts, count), _mm256_storeu_ps(sums, sum);
}

#define SUMU_LANES(vector, ...) _mm256_permutevar8x32_epi32(vector, _mm256_setr_epi32(__VA_ARGS__))

/* For each lane, the greatest of `top` and of the lanes before it. */
SUMU_AVX2 SUMU_INLINE __m256i sumu_greatest_before(__m256i values, __m256i top) {
    __m256i before = _mm256_blend_epi32(SUMU_LANES(values, 0, 0, 1, 2, 3, 4, 5, 6), top, 1);
    before = _mm256_max_epi32(before, _mm256_shuffle_epi32(before, 0xA0));
    before = _mm256_max_epi32(before, _mm256_shuffle_epi32(before, 0x54));
    return _mm256_max_epi32(before, SUMU_LANES(before, 0, 1, 2, 3, 3, 3, 3, 3));
}

/* Eight cells at a time. Lanes beyond the row's cells hold later rows or padding, which no link reaches. */
SUMU_AVX2 SUMU_INLINE int32_t sumu_step_cells(int32_t *first, int32_t *cells, int32_t *values, const sumu_links links,
                                              const int32_t *holders, int32_t count, const sumu_step step, int rising) {
    const __m256i none = _mm256_set1_epi32(-1);
    int32_t n = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t e = holders[i], row = links.row[e], begin = links.first[e], end = links.first[e + 1];
        const size_t ahead = 4 * (size_t)step.first[links.row[holders[i + 4 < count ? i + 4 : i]]];
        sumu_prefetch(step.at, ahead), sumu_prefetch(step.share, ahead);
        first[i] = n;
        int32_t c = step.first[row];
        __m256i top = none;
        do {
            const __m256i at = SUMU_LOAD(step.at + c);
            __m256i best = none;
            int32_t l = begin;
            do {
                __m256i inside = _mm256_cmpgt_epi32(at, _mm256_set1_epi32(step.after[links.cell[l]]));
                if (!rising) inside = _mm256_and_si256(inside, _mm256_cmpgt_epi32(_mm256_set1_epi32(step.until[links.cell[l]]), at));
                best = _mm256_max_epi32(best, _mm256_or_si256(_mm256_set1_epi32(links.value[l]), _mm256_xor_si256(inside, none)));
            } while (++l < end);
            __m256i outside = _mm256_srai_epi32(best, 31);
            if (rising) outside = _mm256_or_si256(outside, _mm256_cmpgt_epi32(
                _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8), _mm256_set1_epi32(step.first[row + 1] - c)));
            const __m256i value = _mm256_or_si256(_mm256_add_epi32(best, SUMU_LOAD(step.share + c)), outside);
            const __m256i before = rising ? sumu_greatest_before(value, top) : none;
            const unsigned kept = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(value, before)));
            const __m256i lanes = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(step.subsets + 8 * kept)));
            SUMU_STORE(cells + n, _mm256_add_epi32(lanes, _mm256_set1_epi32(c)));
            SUMU_STORE(values + n, _mm256_permutevar8x32_epi32(value, lanes));
            n += __builtin_popcount(kept);
            top = SUMU_LANES(_mm256_max_epi32(value, before), 7, 7, 7, 7, 7, 7, 7, 7);
        } while ((c += SUMU_BLOCK) < step.first[row + 1]);
    }
    return first[count] = n;
}

SUMU_AVX2 static int32_t sumu_step_links_avx2(int32_t *first, int32_t *cells, int32_t *values, const sumu_links *links,
                                              const int32_t *holders, int32_t count, const sumu_step *step, int rising) {
    return rising ? sumu_step_cells(first, cells, values, *links, holders, count, *step, 1)
                  : sumu_step_cells(first, cells, values, *links, holders, count, *step, 0);
}
#endif

#define sumu_bound_entries(avx2, ...) SUMU_PICK(bound_entries, avx2, (__VA_ARGS__))
#define sumu_bound_lengths(avx2, ...) SUMU_PICK(bound_lengths, avx2, (__VA_ARGS__))
#define sumu_count_above(avx2, ...) SUMU_PICK(count_above, avx2, (__VA_ARGS__))
#define sumu_sum_terms(avx2, ...) SUMU_PICK(sum_terms, avx2, (__VA_ARGS__))
#define sumu_step_links(avx2, ...) SUMU_PICK(step_links, avx2, (__VA_ARGS__))
#define sumu_hash_cells(avx2, ...) SUMU_PICK(hash_cells, avx2, (__VA_ARGS__))
#define sumu_raise_values(avx2, ...) SUMU_PICK(raise_values, avx2, (__VA_ARGS__))
#endif
