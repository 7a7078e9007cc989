/* The loops of the lane layout, which _lanes.pxd describes. _vectors.h includes this file once
 * for each kind of vector, and V(name) picks that kind's version of a name.
 *
 * `table` is an item's `last` for an S-extension, and its `bits` for an I-extension. */
#define AT(array, index) ((array) + (size_t)(index) * SUMU_LANES)
#define SUMU_TWICE SUMU_TARGET SUMU_INLINE /* compiled for each kind of extension */
#define SUMU_KERNEL SUMU_TARGET static

/* An extension's support, or 0 as soon as it cannot reach `least`. `masks`, unless NULL, gets the
 * lanes that hold it. */
SUMU_TWICE int32_t V(count_holders)(const sumu_lane_chain ends, const int16_t *table, int is_s, int32_t least,
                                    int16_t *masks) {
    const V(narrow) zero = V(all)(0);
    int32_t spare = ends.support - least;
    for (size_t b = 0; b < (size_t)ends.count; b++) {
        const sumu_block *block = ends.block + b;
        size_t c = (size_t)block->chunk;
        V(narrow) holders = is_s ? V(load)(AT(table, block->number))
                                 : V(both)(V(load)(AT(ends.bits, c)), V(load)(AT(table, c)));
        for (int32_t p = block->start + 16; !is_s && p < block->end; p += 16, c++)
            holders = V(either)(holders, V(both)(V(load)(AT(ends.bits, c + 1)), V(load)(AT(table, c + 1))));
        holders = is_s ? V(above)(holders, V(load)(AT(ends.first, b))) : V(differ)(holders, zero);
        if (masks) V(store)(AT(masks, b), holders);
        if ((spare -= block->alive - V(count)(holders)) < 0) return 0;
    }
    return least + spare;
}

SUMU_KERNEL int32_t V(count_lanes)(const sumu_lane_chain *ends, const int16_t *table, int is_s, int32_t least,
                                   int16_t *masks) {
    return is_s ? V(count_holders)(*ends, table, 1, least, masks) : V(count_holders)(*ends, table, 0, least, masks);
}

/* Find where a child's matches end: all of `LaneChain` but `uo`. `best` gets a bound: the parent's, plus
 * the item's `peak`. The child must have room. */
SUMU_TWICE void V(locate)(sumu_lane_chain *to_ends, const sumu_lane_chain *from_ends, const int16_t *bits,
                          const int16_t *peak, int is_s) {
    const V(narrow) zero = V(all)(0), full = V(all)(-1);
    const sumu_lane_chain child = *to_ends, parent = *from_ends; /* copies, which no store can alias */
    size_t n = 0;
    int32_t offset = 0, support = 0;
    for (int32_t b = 0; b < parent.count; b++) {
        const sumu_block block = parent.block[b];
        V(narrow) ended = zero, lacking = full, first = zero;
        size_t c = (size_t)block.chunk;
        for (int32_t p = block.start; p < block.end; p += 16, c++) {
            V(narrow) own = V(load)(AT(parent.bits, c));
            if (is_s) { /* all after the parent's first end */
                const V(narrow) after = V(either)(ended, V(unlike)(own, V(sub)(zero, own)));
                ended = V(either)(ended, V(differ)(own, zero)), own = after;
            }
            own = V(both)(own, V(load)(AT(bits, c)));
            V(store)(AT(child.bits, c), own);
            first = V(add)(first, V(ones)(V(both)(lacking, V(without)(V(add)(own, full), own))));
            lacking = V(both)(lacking, V(same)(own, zero));
        }
        const int32_t alive = SUMU_LANES - V(count)(lacking);
        if (alive == 0) continue;
        const int32_t begin = block.start + V(least)(first);
        const int32_t idle = is_s ? begin - block.begin - 1 : 0;
        V(store)(AT(child.first, n), first);
        V(store)(AT(child.best, n), V(either)(lacking, V(add)(V(load)(AT(parent.best, b)), V(load)(AT(peak, block.number)))));
        sumu_block *own = child.block + n;
        *own = parent.block[b];
        own->begin = begin, own->offset = offset + idle, own->source = b, own->alive = alive;
        offset += idle + block.end - begin, support += alive, n++;
    }
    to_ends->count = (int32_t)n, to_ends->support = support;
}

/* Then fill `uo`, and `best`. An S-extension also fills the positions between the two `begin`s. */
SUMU_TWICE void V(add_shares)(const sumu_lane_chain *to_ends, const sumu_lane_chain *from_ends, const int16_t *shares, int is_s) {
    const sumu_lane_chain child = *to_ends, parent = *from_ends;
    for (int32_t b = 0; b < child.count; b++) {
        const sumu_block *block = child.block + b, *source = parent.block + block->source;
        const int32_t begin = is_s ? source->begin + 1 : block->begin;
        const int16_t *from = AT(parent.uo, source->offset + begin - is_s - source->begin), *share = AT(shares, begin);
        int16_t *to = AT(child.uo, block->offset + begin - block->begin);
        V(narrow) before = V(all)(SUMU_ABSENT), best = before;
        for (size_t p = 0, length = (size_t)(block->end - begin); p < length; p++) {
            before = is_s ? V(max)(before, V(load)(AT(from, p))) : V(load)(AT(from, p));
            const V(narrow) uo = is_s ? V(add)(before, V(load)(AT(share, p))) : V(add_low)(before, V(load)(AT(share, p)));
            V(store)(AT(to, p), uo);
            best = V(max)(best, uo);
        }
        V(store)(AT(child.best, b), best);
    }
}

/* The same in doubles: `to`, unless NULL, from `from`, and each lane's `best`. */
SUMU_TWICE void V(add_exactly)(double *to, double *best, const sumu_lane_chain *child, const double *from,
                               const sumu_lane_chain *parent, const double *shares, int is_s) {
    static const double none[4] = {-4, -4, -4, -4};
    const sumu_block *const sources = parent->block;
    for (const sumu_block *block = child->block, *end = block + child->count; block < end; block++, best += SUMU_LANES) {
        const sumu_block *source = sources + block->source;
        const double *in = AT(from, source->offset), *share = AT(shares, block->begin);
        const double *const ready = AT(in, block->begin - is_s - source->begin);
        double *out = to ? AT(to, block->offset) : NULL;
        V(wide) before[4], top[4];
        for (int k = 0; k < 4; k++) before[k] = top[k] = V(wide_load)(none);
        for (; is_s && in < ready; in += SUMU_LANES)
            for (int k = 0; k < 4; k++) before[k] = V(wide_max)(before[k], V(wide_load)(in + 4 * k));
        for (size_t p = 0, length = (size_t)(block->end - block->begin); p < length; p++)
            for (int k = 0; k < 4; k++) {
                const V(wide) own = V(wide_load)(AT(ready, p) + 4 * k);
                before[k] = is_s ? V(wide_max)(before[k], own) : own;
                const V(wide) uo = V(wide_add)(before[k], V(wide_load)(AT(share, p) + 4 * k));
                if (to) V(wide_store)(AT(out, p) + 4 * k, uo);
                top[k] = V(wide_max)(top[k], uo);
            }
        for (int k = 0; k < 4; k++) V(wide_store)(best + 4 * k, top[k]);
    }
}

SUMU_KERNEL void V(locate_lanes)(sumu_lane_chain *child, const sumu_lane_chain *parent, const int16_t *bits,
                                 const int16_t *peak, int is_s) {
    is_s ? V(locate)(child, parent, bits, peak, 1) : V(locate)(child, parent, bits, peak, 0);
}

SUMU_KERNEL void V(extend_lanes)(const sumu_lane_chain *child, const sumu_lane_chain *parent, const int16_t *shares, int is_s) {
    is_s ? V(add_shares)(child, parent, shares, 1) : V(add_shares)(child, parent, shares, 0);
}

SUMU_KERNEL void V(extend_exactly)(double *to, double *best, const sumu_lane_chain *child, const double *from,
                                   const sumu_lane_chain *parent, const double *shares, int is_s) {
    if (is_s) V(add_exactly)(to, best, child, from, parent, shares, 1);
    else if (to) V(add_exactly)(to, best, child, from, parent, shares, 0);
    else V(add_exactly)(NULL, best, child, from, parent, shares, 0);
}

/* Each lane's greatest uo + ruo, no more than its ceiling; negative where there is no match.
 * Returns how many reach `level`. */
SUMU_KERNEL int32_t V(peuo_of_lanes)(int16_t *peuo, const sumu_lane_chain *ends, const int16_t *rest,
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
SUMU_KERNEL void V(mark_rows)(uint64_t *marks, int32_t *lane_of, const sumu_lane_chain *ends, const int32_t *rows) {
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
#undef SUMU_TWICE
#undef SUMU_KERNEL
