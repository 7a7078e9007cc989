/* The loops of the grid layout, which _grid.pxd describes. They are scalar, but count bits all the
 * time, so they are compiled a second time for processors that have an instruction for that. */
#ifndef SUMU_GRID_KERNELS_H
#define SUMU_GRID_KERNELS_H
#include "base/_avx2.h"

/* See `Grid` and `GridChain` in _grid.pxd, and `Extension` in _types.pxd. */
typedef struct {
    size_t width;
    int32_t *at;
    double *share;
    uint64_t *marks, *pairs[2];
} sumu_slots;
typedef struct {
    size_t items, kinds, row_words, widest, words;
    const int32_t *itemset;
    sumu_slots *slots, all;
} sumu_grid;
typedef struct { uint64_t *bits; double *best, *extra; size_t i_count; int lacks_links; } sumu_grid_chain;
typedef struct { int32_t step, support, entries, bitmap; } sumu_extension;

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
    const __m256i zero = _mm256_setzero_si256();
    __m256i bytes = zero;
    size_t w = 0;
    for (; w + 4 <= words; w += 4) {
        const __m256i lost = _mm256_andnot_si256(_mm256_loadu_si256((const __m256i *)(pair + w)),
                                                 _mm256_loadu_si256((const __m256i *)(bits + w)));
        bytes = _mm256_add_epi8(bytes, sumu_ones_by_byte(lost));
    }
    const __m256i sums = _mm256_sad_epu8(bytes, zero);
    const __m128i two = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    return _mm_cvtsi128_si32(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) +
           sumu_lost_portable(bits + w, pair + w, words & 3);
}
#endif

typedef int32_t sumu_lost(const uint64_t *, const uint64_t *, size_t);

/* Append the items from `next` to `end` that extend the pattern, in one way, in `least` rows or more. */
SUMU_INLINE sumu_extension *sumu_count_pairs(sumu_lost *lost, sumu_extension *out, const sumu_extension *next,
                                             const sumu_extension *end, const sumu_slots *own, size_t width,
                                             size_t row_words, const uint64_t *bits, int is_s, int32_t support,
                                             int32_t least) {
    const uint64_t *const pairs = own->pairs[is_s];
    for (; next < end; next++) {
        const int32_t other = next->step & 0x3FFFFFFF;
        const uint64_t *pair = pairs + (size_t)other * width;
        int32_t left = support;
        uint64_t carry = 0;
        for (size_t w = row_words; w < width; w++) /* under their number, these rows are lost */
            left += sumu_count_bits(sumu_groups_with(bits[w] & pair[w], own->marks[w], &carry));
        size_t w = 0;
        for (; w + 32 < row_words && left >= least; w += 32) left -= lost(bits + w, pair + w, 32);
        if (row_words <= 32 || left >= least) left -= lost(bits + w, pair + w, row_words - w);
        out->step = other | is_s << 30, out->support = out->entries = left;
        out += left >= least;
    }
    return out;
}

/* An I-extension must be a later sibling of the pattern's own kind, and an S-extension an S-sibling. */
SUMU_INLINE int32_t sumu_count_both(sumu_lost *lost, sumu_extension *out, sumu_grid_chain *in_grid,
                                    const sumu_extension *own, const sumu_extension *s_begin,
                                    const sumu_extension *end, const sumu_grid *grid, const sumu_slots *slots,
                                    size_t width, size_t row_words, int32_t least) {
    sumu_extension *next = out;
    const int32_t support = own->support;
    if (grid->kinds == 2)
        next = sumu_count_pairs(lost, next, own + 1, own < s_begin ? s_begin : end, slots, width, row_words,
                                in_grid->bits, 0, support, least);
    in_grid->i_count = (size_t)(next - out);
    return (int32_t)(sumu_count_pairs(lost, next, s_begin, end, slots, width, row_words, in_grid->bits, 1, support, least) - out);
}

/* One row in which the parent's item or the new one repeats. Returns uo(t, s). */
SUMU_INLINE double sumu_join_groups(const sumu_grid_chain *child, const double *parent_extra, double parent_best,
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

/* A child's entry whose row has a group. So far, its uo(t, s) is the parent's plus `share[row]`. */
typedef struct { uint32_t row, entry; } sumu_join;

/* Chosen by a table, since a branch would be a surprise. */
SUMU_INLINE double sumu_unless(int is_out, double value) {
    static const double penalty[2] = {0, -8};
    return value + penalty[is_out];
}

SUMU_INLINE double sumu_greater(double a, double b) { return a > b ? a : b; }

/* Without itemsets, where only the parent's item repeats. A group has two slots at least. */
SUMU_INLINE double sumu_join_links(const double *extra, const int32_t *links, size_t slot, int32_t q, double share) {
    double before = sumu_greater(sumu_unless(links[slot] >= q, extra[slot]), sumu_unless(links[slot + 1] >= q, extra[slot + 1]));
    for (slot += 2; links[slot] < q; slot++) before = sumu_greater(before, extra[slot]);
    return before + share;
}

/* And where only the new item does. */
SUMU_INLINE double sumu_join_slots(const sumu_grid_chain *child, const sumu_slots *own, size_t slot, int32_t link, double uo) {
    double best = -4;
    for (int taken = 0; taken < 2 || own->at[slot] != INT32_MAX; taken++, slot++) {
        const int is_out = own->at[slot] <= link;
        best = sumu_greater(best, child->extra[slot] = sumu_unless(is_out, uo + own->share[slot]));
        child->bits[slot >> 6] |= (uint64_t)!is_out << (slot & 63);
    }
    return best;
}

/* Put these entries right, kind by kind, so that branches are foreseen and loads overlap. Returns
 * what that adds to their sum. */
enum { SUMU_STAGED = 256, SUMU_CACHED_WORDS = 32 };
SUMU_INLINE double sumu_join_all(const sumu_grid_chain *child, const double *extra, const sumu_slots *old, const sumu_slots *own,
                                 sumu_join *joins, size_t count, const int32_t *itemset, int is_s) {
    sumu_join by_links[SUMU_STAGED], by_slots[SUMU_STAGED];
    size_t links = 0, slots = 0, others = itemset ? count : 0;
    double added = 0;
    for (size_t i = 0; i < count && !itemset; i++) {
        const sumu_join join = by_links[links] = by_slots[slots] = joins[others] = joins[i];
        const int32_t link = old->at[join.row], slot = own->at[join.row];
        const size_t old_group = (uint32_t)(~link & link >> 31), own_group = (uint32_t)(~slot & slot >> 31);
        links += slot >= 0, slots += link >= 0, others += (link & slot) < 0;
        sumu_prefetch(old->at, 4 * old_group), sumu_prefetch(extra, 8 * old_group);
        sumu_prefetch(own->at, 4 * own_group), sumu_prefetch(own->share, 8 * own_group);
    }
#define SUMU_JOIN_EACH(list, size, value)                           \
    for (size_t i = 0; i < size; i++) {                             \
        const size_t row = list[i].row;                             \
        const double uo = child->best[list[i].entry], best = value; \
        added += (child->best[list[i].entry] = best) - uo;          \
    }
    SUMU_JOIN_EACH(by_links, links, sumu_join_links(extra, old->at, (size_t)~old->at[row], own->at[row], own->share[row]))
    SUMU_JOIN_EACH(by_slots, slots, sumu_join_slots(child, own, (size_t)~own->at[row], old->at[row], uo))
    SUMU_JOIN_EACH(joins, others, sumu_join_groups(child, extra, uo, old->at, own->at, own->share, row, itemset, is_s))
    return added;
}

/* The entry of a word's lowest row, among those that `had` lists in the word. */
SUMU_INLINE size_t sumu_entry_of(uint64_t rows, uint64_t had) {
    return (size_t)sumu_count_bits(had & ~rows & (rows - 1));
}

SUMU_INLINE double sumu_extend_with_groups(const sumu_grid_chain child, const sumu_grid_chain parent, const sumu_grid *grid,
                                           const sumu_slots old, const sumu_slots own, const uint64_t *pair,
                                           int is_s, double passing) {
    const size_t row_words = grid->row_words;
    const double *from = parent.best;
    double total = 0;
    uint64_t carry = 0;
    sumu_join joins[SUMU_STAGED];
    size_t count = 0, entry = 0;
    int is_plain = 1;
    for (size_t w = 0; w < row_words; w++) child.bits[w] = parent.bits[w] & pair[w];
    for (size_t w = row_words; w < old.width; w++)
        for (uint64_t ends = sumu_groups_with(parent.bits[w] & pair[w], old.marks[w], &carry); ends; ends &= ends - 1) {
            const size_t row = (size_t)(int32_t)old.share[64 * w + sumu_lowest_bit(ends)];
            child.bits[row >> 6] |= (uint64_t)1 << (row & 63);
        }
    for (size_t w = row_words; w < own.width; w++) child.bits[w] = 0;
    for (size_t w = 0; w < row_words; w++) { /* first as if no row had a group */
        const uint64_t had = parent.bits[w], has = child.bits[w];
        for (size_t line = 0; line < 8 && row_words > SUMU_CACHED_WORDS; line++) sumu_prefetch(own.share, 512 * (w + 3) + 64 * line);
        for (uint64_t rows = has & (old.marks[w] | own.marks[w]); rows; rows &= rows - 1) {
            const size_t row = 64 * w + sumu_lowest_bit(rows);
            joins[count++] = (sumu_join){(uint32_t)row, (uint32_t)(entry + sumu_entry_of(rows, has))};
            sumu_prefetch(old.at, 4 * row), sumu_prefetch(own.at, 4 * row);
        }
        for (uint64_t rows = has; rows; rows &= rows - 1)
            total += child.best[entry++] = from[sumu_entry_of(rows, had)] + own.share[64 * w + sumu_lowest_bit(rows)];
        from += sumu_count_bits(had);
        if (count && (count > SUMU_STAGED - 65 || w + 1 == row_words)) {
            total += sumu_join_all(&child, parent.extra, &old, &own, joins, count, grid->itemset, is_s);
            count = 0, is_plain = 0;
        }
    }
    if (is_plain || total < passing) return total;
    for (total = 0, from = child.best; from < child.best + entry; from++) total += *from; /* in a chain's order */
    return total;
}

SUMU_INLINE double sumu_extend_without_groups(const sumu_grid_chain *child, const sumu_grid_chain *parent, size_t row_words,
                                              const double *share, const uint64_t *pair) {
    const double *from = parent->best;
    double *to = child->best, total = 0;
    for (size_t w = 0; w < row_words; w++, share += 64) {
        const uint64_t had = parent->bits[w];
        for (uint64_t has = child->bits[w] = had & pair[w]; has; has &= has - 1)
            total += *to++ = from[sumu_entry_of(has, had)] + share[sumu_lowest_bit(has)];
        from += sumu_count_bits(had);
    }
    return total;
}

/* The general cases are functions of their own, so that the small ones save few registers. */
#define SUMU_GRID_KERNELS(kind, target)                                                                          \
    target SUMU_APART int32_t sumu_count_in_words_##kind(                                                        \
        void *out, sumu_grid_chain *in_grid, const void *own, const void *s_begin, const void *end,              \
        const sumu_grid *grid, const sumu_slots *slots, int32_t least) {                                         \
        return sumu_count_both(sumu_lost_##kind, out, in_grid, own, s_begin, end, grid, slots, slots->width,     \
                               grid->row_words, least);                                                          \
    }                                                                                                            \
    target static int32_t sumu_count_in_grid_##kind(                                                             \
        void *out, sumu_grid_chain *in_grid, const void *own, const void *s_begin, const void *end,              \
        const sumu_grid *grid, const sumu_slots *slots, int32_t least) {                                         \
        if (slots->width > 1) return sumu_count_in_words_##kind(out, in_grid, own, s_begin, end, grid, slots, least); \
        return sumu_count_both(sumu_lost_portable, out, in_grid, own, s_begin, end, grid, slots, 1, 1, least);   \
    }                                                                                                            \
    target SUMU_APART double sumu_extend_in_groups_##kind(                                                       \
        const sumu_grid_chain *child, const sumu_grid_chain *parent, const sumu_grid *grid, size_t last, size_t item, \
        int is_s, double passing) {                                                                              \
        const sumu_slots *old = grid->slots + last;                                                              \
        return sumu_extend_with_groups(*child, *parent, grid, *old, grid->slots[item],                           \
                                       old->pairs[is_s] + item * old->width, is_s, passing);                     \
    }                                                                                                            \
    target static double sumu_extend_in_grid_##kind(                                                             \
        const sumu_grid_chain *child, const sumu_grid_chain *parent, const sumu_grid *grid, size_t last, size_t item, \
        int is_s, double passing) {                                                                              \
        const sumu_slots *old = grid->slots + last, *own = grid->slots + item;                                   \
        if (old->width + own->width > 2 * grid->row_words)                                                       \
            return sumu_extend_in_groups_##kind(child, parent, grid, last, item, is_s, passing);                 \
        return sumu_extend_without_groups(child, parent, grid->row_words, own->share,                            \
                                          old->pairs[is_s] + item * old->width);                                 \
    }
SUMU_GRID_KERNELS(portable, )
#ifdef SUMU_AVX2
SUMU_GRID_KERNELS(avx2, SUMU_AVX2)
#endif
#define sumu_count_in_grid(avx2, ...) SUMU_PICK(count_in_grid, avx2, (__VA_ARGS__))
#define sumu_extend_in_grid(avx2, ...) SUMU_PICK(extend_in_grid, avx2, (__VA_ARGS__))
#endif
