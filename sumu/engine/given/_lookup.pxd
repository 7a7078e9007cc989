# Masks for the stepwise view: as in _masks.pxd, but of the frequent items in rows that keep all.
from libc.string cimport memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport has_avx2, lowest_bit
from sumu.engine.base._tuning cimport INDEX_SMALL
from sumu.engine.base._types cimport Extension, S_STEP, index_t, word_t, words_for
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._rows cimport Rows
from sumu.engine.layouts.masks._masks cimport Masks, add_later_links, gather, release_masks
from sumu.engine.layouts.masks._sift cimport sift

cdef struct Lookup:
    index_t least        # items of this support have a bit; 0 until there are masks
    long long scanned    # the effort of scans since masks were last considered
    Masks masks
    index_t* item        # by bit
    index_t* bit         # by item: the number of items before it that have one
    word_t* gathered
    word_t* bitmaps


cdef inline void release_lookup(Lookup* lookup) noexcept nogil:
    release_masks(&lookup.masks)
    release(&lookup.item)
    release(&lookup.bit)
    release(&lookup.gathered)
    release(&lookup.bitmaps)


cdef inline int build_lookup(Lookup* lookup, const Rows* rows, const Extension* singles,
                             index_t least, size_t words) except -1 nogil:
    cdef size_t size = (rows.itemset[rows.events - 1] + 1) * words, bits = 0
    cdef Py_ssize_t row, q, top
    cdef index_t item
    cdef Masks* masks = &lookup.masks
    lookup.least, masks.words = 0, words
    reserve(&lookup.item, 64 * words, sizeof(index_t))
    reserve(&lookup.bit, rows.items + 2, sizeof(index_t))
    reserve(&lookup.gathered, 64 * (words_for(rows.count) + 1), sizeof(word_t))
    reserve(&lookup.bitmaps, 65 * words_for(rows.count), sizeof(word_t))
    reserve(&masks.later, size, sizeof(word_t))
    reserve(&masks.within, size, sizeof(word_t))
    lookup.bit[0] = 0
    for item in range(1, rows.items + 1):
        lookup.bit[item], lookup.item[bits] = bits, item
        bits += singles[item - 1].support >= least
    lookup.bit[rows.items + 1] = bits
    memset(masks.within, 0, size * sizeof(word_t))
    for row in range(rows.count):
        for q in range(rows.start[row] + 1, rows.start[row + 1]):
            item = rows.event[q].item
            masks.within[rows.itemset[q] * words + (lookup.bit[item] >> 6)] |= (
                <word_t>(singles[item - 1].support >= least) << (lookup.bit[item] & 63))
        top = rows.itemset[rows.start[row + 1] - 1] * words
        memset(masks.later + top, 0, words * sizeof(word_t))
        for q in range(top - 1, <Py_ssize_t>(rows.itemset[rows.start[row]] * words) - 1, -1):
            masks.later[q] = masks.later[q + words] | masks.within[q + words]
    lookup.least = least
    return 0


cdef inline bint lookup_serves(Lookup* lookup, const Rows* rows, const Extension* singles,
                               index_t least) except -1 nogil:
    """Whether there are masks for this support. They are built once scans have cost as much."""
    cdef size_t frequent = 0, size
    cdef index_t code
    if 0 < lookup.least <= least:
        return True
    if lookup.scanned <= rows.events:
        return False
    for code in range(rows.items):
        frequent += singles[code].support >= least
    size = (rows.itemset[rows.events - 1] + 1) * words_for(frequent + 1)
    if 2 * sizeof(word_t) * size > INDEX_SMALL * rows.events:
        lookup.scanned = 0
    elif <size_t>lookup.scanned >= size:
        lookup.scanned = 0
        build_lookup(lookup, rows, singles, least, words_for(frequent + 1))
        return True
    return False


cdef inline index_t count_by_lookup(Lookup* lookup, const Rows* rows, const Chain* chain,
                                    index_t least, Extension* found) noexcept nogil:
    """As `count_by_scan`, without a limit on gaps."""
    cdef index_t supports[64]
    cdef index_t i, n = 0, decisive = chain.entries - least + 1
    cdef size_t word, words = lookup.masks.words, after
    cdef const word_t* table
    cdef word_t live
    cdef int is_s
    if decisive <= 0:
        return 0
    after = lookup.bit[rows.event[chain.at[0]].item + 1]
    for is_s in range(not rows.has_itemsets, 2):
        for word in range(0 if is_s else after >> 6, words):
            table = (lookup.masks.later if is_s else lookup.masks.within) + word
            live = gather(lookup.gathered, table, words, rows, chain, 0, decisive)
            gather(lookup.gathered, table, words, rows, chain, decisive, chain.entries)
            if not is_s:
                live = add_later_links(lookup.gathered, table, words, rows, chain, 0, chain.entries)
                live &= ~<word_t>0 << (after & 63) if word == after >> 6 else live
            live, i = sift(has_avx2(), lookup.gathered, chain.entries, live, least, lookup.bitmaps,
                           supports), 0
            while live:
                found[n] = Extension(lookup.item[64 * word + lowest_bit(live)] + is_s * S_STEP,
                                     supports[i], supports[i], 0)
                live &= live - 1
                n, i = n + 1, i + 1
    return n
