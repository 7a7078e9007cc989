/* The loops of the grid layout, which _grid.pxd describes. They are scalar, but count bits all the
 * time, so they are compiled a second time for processors that have an instruction for that. */
#ifndef SUMU_GRID_KERNELS_H
#define SUMU_GRID_KERNELS_H
#include "_avx2.h"

/* See `Grid` and `Stops` in _grid.pxd, and `Extension` in _types.pxd. */
typedef struct {
    size_t items, kinds, row_words, widest;
    const int32_t *itemset;
    size_t *start;
    int32_t *at;
    double *share;
    uint64_t *marks, *pairs;
} sumu_grid;
typedef struct {
    size_t width;
    int32_t *at;
    double *share;
    uint64_t *marks, *pairs;
} sumu_slots;
typedef struct { uint64_t *bits; double *best, *extra; } sumu_stops;
typedef struct { int32_t step, support, slot; } sumu_extension;

SUMU_INLINE sumu_slots sumu_slots_of(const sumu_grid *grid, size_t item, int is_s) {
    const size_t start = grid->start[item], width = grid->start[item + 1] - start;
    const sumu_slots slots = {width, grid->at + 64 * start, grid->share + 64 * start, grid->marks + start,
                              grid->pairs + (start * grid->kinds + (is_s ? 0 : width)) * grid->items};
    return slots;
}

/* The ends of the groups in which `bits` has any slot: a carry runs through the group to its end. */
SUMU_INLINE uint64_t sumu_groups_with(uint64_t bits, uint64_t ends, uint64_t *carry) {
    const uint64_t sum = bits + ~ends, carried = sum + *carry;
    *carry = (sum < bits) | (carried < sum);
    return carried & ends;
}

/* How many of `bits` are not in `pair`, over at most 64 words. */
SUMU_INLINE int32_t sumu_lost_portable(const uint64_t *bits, const uint64_t *pair, size_t words) {
    int32_t lost = 0;
    for (size_t w = 0; w < words; w++) lost += sumu_count_bits(bits[w] & ~pair[w]);
    return lost;
}

#ifdef SUMU_AVX2
SUMU_AVX2 SUMU_INLINE int32_t sumu_lost_avx2(const uint64_t *bits, const uint64_t *pair, size_t words) {
    const __m256i ones = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                          0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i nibble = _mm256_set1_epi8(15), zero = _mm256_setzero_si256();
    __m256i bytes = zero;
    size_t w = 0;
    for (; w + 4 <= words; w += 4) {
        const __m256i lost = _mm256_andnot_si256(_mm256_loadu_si256((const __m256i *)(pair + w)),
                                                 _mm256_loadu_si256((const __m256i *)(bits + w)));
        bytes = _mm256_add_epi8(bytes, _mm256_shuffle_epi8(ones, _mm256_and_si256(lost, nibble)));
        bytes = _mm256_add_epi8(bytes, _mm256_shuffle_epi8(ones, _mm256_and_si256(_mm256_srli_epi16(lost, 4), nibble)));
    }
    const __m256i sums = _mm256_sad_epu8(bytes, zero);
    const __m128i two = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    return _mm_cvtsi128_si32(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) +
           sumu_lost_portable(bits + w, pair + w, words & 3);
}
#endif

SUMU_INLINE sumu_extension *sumu_count_in_grid_with(
    int32_t (*lost)(const uint64_t *, const uint64_t *, size_t), sumu_extension *out,
    const sumu_extension *next, const sumu_extension *end, const sumu_grid *grid, const uint64_t *bits,
    size_t item, int is_s, int32_t support, int32_t least) {
    const size_t row_words = grid->row_words;
    const sumu_slots own = sumu_slots_of(grid, item, is_s);
    for (; next < end; next++) {
        const int32_t other = next->step & 0x3FFFFFFF;
        const uint64_t *pair = own.pairs + (size_t)other * own.width;
        int32_t left = support;
        uint64_t carry = 0;
        if (own.width == 1) {
            left = sumu_count_bits(bits[0] & pair[0]);
        } else {
            for (size_t w = row_words; w < own.width; w++) /* under their number, these rows are lost */
                left += sumu_count_bits(sumu_groups_with(bits[w] & pair[w], own.marks[w], &carry));
            size_t w = 0;
            for (; w + 32 < row_words && left >= least; w += 32) left -= lost(bits + w, pair + w, 32);
            if (left >= least) left -= lost(bits + w, pair + w, row_words - w);
        }
        out->step = other | is_s << 30, out->support = left;
        out += left >= least;
    }
    return out;
}

/* One row in which the parent's item or the new one repeats. Returns uo(t, s). */
SUMU_INLINE double sumu_join_groups(const sumu_stops *child, const double *parent_extra, double parent_best,
                                    const int32_t *parent_at, const int32_t *at, const double *share,
                                    size_t row, const int32_t *itemset, int is_s) {
    const int32_t lone_link[2] = {parent_at[row], INT32_MAX};
    const int32_t *link = lone_link;
    const double *uo = &parent_best;
    double before = -4, best = -4;
    if (lone_link[0] < 0) link = parent_at + ~lone_link[0], uo = parent_extra + ~lone_link[0];
    for (size_t slot = at[row] < 0 ? (size_t)~at[row] : row;; slot++) {
        const int32_t q = at[slot];
        double own = -4;
        for (; *link < q; link++, uo++) {
            if (itemset && itemset[*link] == itemset[q]) {
                own = *uo;
                break;
            }
            before = before > *uo ? before : *uo;
        }
        const double value = (is_s ? before : own) + share[slot];
        if (slot == row) return value;
        child->extra[slot] = value < 0 ? -4 : value;
        child->bits[slot >> 6] |= (uint64_t)(value >= 0) << (slot & 63);
        best = best > value ? best : value;
        if (at[slot + 1] == INT32_MAX) return best;
    }
}

/* The entry of a word's lowest row, among those that `had` lists in the word. */
SUMU_INLINE size_t sumu_entry_of(uint64_t rows, uint64_t had) {
    return (size_t)sumu_count_bits(had & ~rows & (rows - 1));
}

SUMU_INLINE double sumu_extend_in_grid_with(const sumu_stops *to_stops, const sumu_stops *from_stops,
                                            const sumu_grid *grid, size_t last, size_t item, int is_s) {
    const sumu_stops child = *to_stops, parent = *from_stops;
    const sumu_slots old = sumu_slots_of(grid, last, is_s), own = sumu_slots_of(grid, item, 1);
    const size_t row_words = grid->row_words;
    const uint64_t *const pair = old.pairs + item * old.width;
    const double *from = parent.best, *share = own.share;
    double *to = child.best, total = 0;
    uint64_t carry = 0;
    for (size_t w = 0; w < row_words; w++) child.bits[w] = parent.bits[w] & pair[w];
    for (size_t w = row_words; w < old.width; w++)
        for (uint64_t ends = sumu_groups_with(parent.bits[w] & pair[w], old.marks[w], &carry); ends; ends &= ends - 1) {
            const size_t row = (size_t)(int32_t)old.share[64 * w + sumu_lowest_bit(ends)];
            child.bits[row >> 6] |= (uint64_t)1 << (row & 63);
        }
    for (size_t w = 0; w < row_words; w++, share += 64) {
        const uint64_t had = parent.bits[w];
        for (uint64_t rows = child.bits[w]; rows; rows &= rows - 1)
            total += *to++ = from[sumu_entry_of(rows, had)] + share[sumu_lowest_bit(rows)];
        from += sumu_count_bits(had);
    }
    if (old.width + own.width == 2 * row_words) return total;
    for (size_t w = row_words; w < own.width; w++) child.bits[w] = 0;
    from = parent.best, to = child.best;
    for (size_t w = 0; w < row_words; w++) { /* put right the rows with a group */
        const uint64_t had = parent.bits[w], has = child.bits[w];
        for (uint64_t rows = has & (old.marks[w] | own.marks[w]); rows; rows &= rows - 1) {
            double *best = to + sumu_entry_of(rows, has);
            const double value = sumu_join_groups(&child, parent.extra, from[sumu_entry_of(rows, had)], old.at,
                                                  own.at, own.share, 64 * w + sumu_lowest_bit(rows), grid->itemset, is_s);
            total += value - *best;
            *best = value;
        }
        from += sumu_count_bits(had), to += sumu_count_bits(has);
    }
    return total;
}

#define SUMU_GRID_KERNELS(kind, qualifiers)                                                             \
    qualifiers sumu_extension *sumu_count_in_grid_##kind(                                               \
        sumu_extension *out, const sumu_extension *next, const sumu_extension *end,                     \
        const sumu_grid *grid, const uint64_t *bits, size_t item, int is_s, int32_t support,            \
        int32_t least) {                                                                                \
        return sumu_count_in_grid_with(sumu_lost_##kind, out, next, end, grid, bits, item, is_s,        \
                                       support, least);                                                 \
    }                                                                                                   \
    qualifiers double sumu_extend_in_grid_##kind(const sumu_stops *child, const sumu_stops *parent,     \
                                                 const sumu_grid *grid, size_t last, size_t item,       \
                                                 int is_s) {                                            \
        return sumu_extend_in_grid_with(child, parent, grid, last, item, is_s);                         \
    }
SUMU_GRID_KERNELS(portable, static)
#ifdef SUMU_AVX2
SUMU_GRID_KERNELS(avx2, SUMU_AVX2 static)
#endif
#define sumu_count_in_grid(avx2, out, next, end, ...) \
    ((void *)SUMU_PICK(count_in_grid, avx2, (sumu_extension *)(out), (const sumu_extension *)(next), \
                       (const sumu_extension *)(end), __VA_ARGS__))
#define sumu_extend_in_grid(...) SUMU_PICK(extend_in_grid, __VA_ARGS__)
#endif
