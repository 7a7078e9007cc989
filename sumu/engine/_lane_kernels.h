/* The loops of the lane layout, which _lanes.pxd describes. _vectors.h includes this file once
 * for each kind of vector, and V(name) picks that kind's version of a name.
 *
 * `table` is an item's `last` for an S-extension, and its `bits` for an I-extension. */
#define AT(array, index) ((array) + (size_t)(index) * SUMU_LANES)
#define CHUNKS(block) (((block)->end - (block)->start + 15) >> 4)

/* The lanes of the b-th block of `ends` that hold an extension, as a mask. */
SUMU_KERNEL inline V(narrow) V(holders)(const sumu_ends *ends, int32_t b, const int16_t *table, int is_s) {
    const sumu_block *block = ends->block + b;
    if (is_s) return V(above)(V(load)(AT(table, block->number)), V(load)(AT(ends->first, b)));
    V(narrow) common = V(both)(V(load)(AT(ends->bits, block->chunk)), V(load)(AT(table, block->chunk)));
    for (int32_t c = block->chunk + 1; c < block->chunk + CHUNKS(block); c++)
        common = V(either)(common, V(both)(V(load)(AT(ends->bits, c)), V(load)(AT(table, c))));
    return V(differ)(common, V(all)(0));
}

/* An extension's support, or 0 as soon as it cannot reach `least`. `masks` may be NULL. */
SUMU_KERNEL int32_t V(count_lanes)(const sumu_ends *ends, const int16_t *table, int is_s, int32_t least,
                                   int16_t *masks) {
    int32_t support = ends->support;
    for (int32_t b = 0; b < ends->count; b++) {
        const V(narrow) holders = V(holders)(ends, b, table, is_s);
        if (masks) V(store)(AT(masks, b), holders);
        support -= ends->block[b].alive - V(count)(holders);
        if (support < least) return 0;
    }
    return support;
}

/* The child's bits in one block: the item's, where the parent ends (I) or has ended (S). */
SUMU_KERNEL inline void V(extend_bits)(int16_t *to, const int16_t *from, const int16_t *item,
                                       const sumu_block *block, int is_s) {
    const V(narrow) zero = V(all)(0);
    V(narrow) ended = zero;
    for (int32_t c = block->chunk; c < block->chunk + CHUNKS(block); c++) {
        const V(narrow) own = V(load)(AT(from, c));
        const V(narrow) after = V(either)(ended, V(unlike)(own, V(sub)(zero, own)));
        V(store)(AT(to, c), V(both)(is_s ? after : own, V(load)(AT(item, c))));
        ended = V(either)(ended, V(differ)(own, zero));
    }
}

/* Fill a child that has room. `bits` is NULL if no I-extension can follow. Returns the number of
 * positions that it holds. */
SUMU_KERNEL int32_t V(extend_lanes)(sumu_ends *to_ends, const sumu_ends *from_ends, const int16_t *shares,
                                    const int16_t *last, const int16_t *bits, int is_s) {
    const V(narrow) absent = V(all)(SUMU_ABSENT), zero = V(all)(0);
    const sumu_ends child = *to_ends, parent = *from_ends; /* copies, which no store can alias */
    int32_t n = 0, offset = 0, support = 0;
    for (int32_t b = 0; b < parent.count; b++) {
        const V(narrow) holders = V(holders)(&parent, b, is_s ? last : bits, is_s);
        const sumu_block *block = parent.block + b;
        const int32_t alive = V(count)(holders), begin = block->begin + is_s;
        if (alive == 0) continue;
        const int16_t *from = AT(parent.uo, block->offset), *share = AT(shares, begin);
        int16_t *to = AT(child.uo, offset);
        const int32_t length = block->end - begin;
        V(narrow) before = absent, best = absent, first = V(all)((int16_t)(begin - block->start));
        for (int32_t p = 0; p < length; p++) {
            before = V(max)(is_s ? before : absent, V(load)(AT(from, p)));
            const V(narrow) uo = V(add)(before, V(load)(AT(share, p)));
            V(store)(AT(to, p), uo);
            best = V(max)(best, uo);
            first = V(sub)(first, V(above)(zero, best));
        }
        if (bits) V(extend_bits)(child.bits, parent.bits, bits, block, is_s);
        V(store)(AT(child.first, n), first);
        V(store)(AT(child.best, n), best);
        const int32_t idle = V(least)(first) - (begin - block->start);
        sumu_block *own = child.block + n++;
        *own = *block;
        own->begin = begin + idle, own->offset = offset + idle, own->source = b, own->alive = alive;
        offset += length, support += alive;
    }
    to_ends->count = n, to_ends->support = support;
    return offset;
}

/* The same in doubles, once `child` is filled: `to`, unless NULL, from `from`, and each lane's `best`. */
SUMU_KERNEL void V(extend_exactly)(double *to, double *best, const sumu_ends *child, const double *from,
                                   const sumu_ends *parent, const double *shares, int is_s) {
    static const double none[4] = {-4, -4, -4, -4};
    for (int32_t b = 0; b < child->count; b++) {
        const sumu_block block = child->block[b], source = parent->block[block.source];
        const double *in = AT(from, source.offset), *share = AT(shares, block.begin);
        const double *const ready = AT(in, block.begin - is_s - source.begin);
        double *out = to ? AT(to, block.offset) : NULL;
        V(wide) before[4], top[4];
        for (int k = 0; k < 4; k++) before[k] = top[k] = V(wide_load)(none);
        for (; is_s && in < ready; in += SUMU_LANES)
            for (int k = 0; k < 4; k++) before[k] = V(wide_max)(before[k], V(wide_load)(in + 4 * k));
        for (int32_t p = 0; p < block.end - block.begin; p++)
            for (int k = 0; k < 4; k++) {
                const V(wide) own = V(wide_load)(AT(ready, p) + 4 * k);
                before[k] = is_s ? V(wide_max)(before[k], own) : own;
                const V(wide) uo = V(wide_add)(before[k], V(wide_load)(AT(share, p) + 4 * k));
                if (out) V(wide_store)(AT(out, p) + 4 * k, uo);
                top[k] = V(wide_max)(top[k], uo);
            }
        for (int k = 0; k < 4; k++) V(wide_store)(AT(best, b) + 4 * k, top[k]);
    }
}

/* Each lane's greatest uo + ruo, no more than its ceiling; negative where there is no match.
 * Returns how many reach `level`. */
SUMU_KERNEL int32_t V(peuo_of_lanes)(int16_t *peuo, const sumu_ends *ends, const int16_t *rest,
                                     const int16_t *ceiling, int16_t level) {
    const V(narrow) zero = V(all)(0);
    int32_t reaching = 0;
    for (int32_t b = 0; b < ends->count; b++) {
        const sumu_block block = ends->block[b];
        const int16_t *uo = AT(ends->uo, block.offset), *ruo = AT(rest, block.begin);
        V(narrow) best = zero;
        for (int32_t p = 0; p < block.end - block.begin; p++)
            best = V(max)(best, V(add)(V(load)(AT(uo, p)), V(load)(AT(ruo, p))));
        best = V(sub)(best, V(max)(zero, V(sub)(best, V(load)(AT(ceiling, block.number)))));
        best = V(either)(best, V(above)(zero, V(load)(AT(ends->best, b))));
        V(store)(AT(peuo, b), best);
        reaching += V(count)(V(above)(best, V(all)((int16_t)(level - 1))));
    }
    return reaching;
}

/* Set the bit of each row that contains the pattern, and note its lane among the listed blocks. */
SUMU_KERNEL void V(mark_rows)(uint64_t *marks, int32_t *lane_of, const sumu_ends *ends, const int32_t *rows) {
    for (int32_t b = 0; b < ends->count; b++) {
        const int32_t *row = AT(rows, ends->block[b].number);
        for (uint32_t alive = V(not_negative)(V(load)(AT(ends->best, b))); alive; alive &= alive - 1) {
            const size_t lane = sumu_lowest_bit(alive) >> 1, own = (size_t)row[lane];
            lane_of[own] = b * SUMU_LANES + (int32_t)lane;
            marks[own >> 6] |= (uint64_t)1 << (own & 63);
        }
    }
}

/* The sum of the values that are not negative. */
SUMU_KERNEL int64_t V(sum_lanes)(const int16_t *values, int32_t blocks) {
    int64_t total = 0;
    for (size_t begin = 0, end = (size_t)blocks * SUMU_LANES; begin < end; begin += 65536) {
        int32_t part = 0;
        for (size_t i = begin, stop = end - begin < 65536 ? end : begin + 65536; i < stop; i++)
            part += values[i] > 0 ? values[i] : 0;
        total += part;
    }
    return total;
}
#undef AT
#undef CHUNKS
