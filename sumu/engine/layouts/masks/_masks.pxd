# Finding a pattern's extensions with bit masks, at a cost that does not depend on how long
# the sequences are.
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._types cimport index_t, word_t, words_for
from sumu.engine.chains._chain cimport Chain, has_single_links
from sumu.engine.chains._columns cimport LOOK_AHEAD, Pair
from sumu.engine.chains._rows cimport Event, Rows, itemset_count
from sumu.engine.layouts.masks._cells cimport Cells, add_cells, plan_cells

cdef enum:
    PACKED_BEYOND = 24  # events that a vector may read after the last

cdef struct Masks:
    # An index of one projected database. With `has_itemsets`, bit i of a mask stands for item i.
    # Without, `later` is [word][cell]: a pattern's links all hold its last item, so their masks lie
    # close together. The first word then has the commonest items, and most nodes need no other.
    size_t words
    index_t* bit       # by item
    index_t* item      # by bit; within a word, items ascend
    int64_t* keys      # while bits are assigned
    word_t* later      # [itemset][word]: the items in later itemsets of the sequence
    word_t* within     # [itemset][word]: the itemset's own items; only if `has_itemsets`
    # Only for totals. By position: its share as a float, rounded up so that the lowest byte can be
    # that of its item, the *tag*.
    uint32_t* packed


cdef struct Survivors:
    # The extensions of a node that survived pruning, in the form that its children need.
    word_t* bitmaps    # for each extension, the entries that hold it
    word_t* live       # the items of its S-extensions, then those of its I-extensions


cdef struct MaskScratch:
    Pair* pairs
    index_t* first_cells  # per entry of the newest chain: its first link's cell
    word_t* gathered      # per entry: one word of its mask
    index_t* terms        # per entry, for totals
    index_t* ends         # per link, for totals: the end of its row
    float* rests          # likewise


cdef inline void release_survivors(Survivors* survivors) noexcept nogil:
    release(&survivors.bitmaps)
    release(&survivors.live)


cdef inline int reserve_mask_scratch(MaskScratch* scratch, size_t rows) except -1 nogil:
    reserve(&scratch.pairs, rows + LOOK_AHEAD, sizeof(Pair))
    reserve(&scratch.first_cells, rows, sizeof(index_t))
    return reserve(&scratch.gathered, 64 * (words_for(rows) + 1), sizeof(word_t))


cdef inline void release_mask_scratch(MaskScratch* scratch) noexcept nogil:
    release(&scratch.pairs)
    release(&scratch.first_cells)
    release(&scratch.gathered)
    release(&scratch.terms)
    release(&scratch.ends)
    release(&scratch.rests)


cdef inline size_t masks_size(const Rows* rows) noexcept nogil:
    """The bytes that an index of these rows takes."""
    return itemset_count(rows) * words_for(rows.items + 1) * (1 + rows.has_itemsets) * 8


cdef inline void release_masks(Masks* masks) noexcept nogil:
    release(&masks.bit)
    release(&masks.item)
    release(&masks.keys)
    release(&masks.later)
    release(&masks.within)
    release(&masks.packed)


cdef inline int ascending(const void* a, const void* b) noexcept nogil:
    return 1 if (<const int64_t*>a)[0] > (<const int64_t*>b)[0] else -1


cdef inline int assign_bits(Masks* masks, const Rows* rows) except -1 nogil:
    cdef index_t i, count = rows.items + 1
    reserve(&masks.bit, count, sizeof(index_t))
    reserve(&masks.item, 64 * masks.words, sizeof(index_t))
    reserve(&masks.keys, count, sizeof(int64_t))
    cdef int64_t* keys = masks.keys
    for i in range(count):
        keys[i] = <int64_t>(rows.events - rows.facts[i].occurrences) << 32 | i
    if masks.words > 1 and not rows.has_itemsets:
        qsort(keys, count, sizeof(int64_t), ascending)  # the commonest first
        for i in range(count):
            keys[i] = <int64_t>(i >> 6) << 32 | <index_t>keys[i]
        qsort(keys, count, sizeof(int64_t), ascending)  # by word, then by item
    for i in range(count):
        masks.item[i] = <index_t>keys[i]
        masks.bit[masks.item[i]] = i
    return 0


cdef inline void mask_cells(Masks* masks, size_t cells, const Event* event, const index_t* cell_at,
                            Py_ssize_t length) noexcept nogil:
    """Fill `later` for a row without itemsets."""
    cdef word_t* later = masks.later
    cdef Py_ssize_t q
    cdef const index_t* bits = masks.bit
    cdef size_t w, bit
    cdef word_t seen
    for w in range(masks.words):
        seen = 0
        for q in range(length - 1, -1, -1):
            later[cell_at[q]], bit = seen, bits[event[q].item]
            seen |= <word_t>(bit >> 6 == w) << (bit & 63)
        later += cells


cdef inline void mask_itemsets(Masks* masks, const Rows* rows, Py_ssize_t begin,
                               Py_ssize_t end) noexcept nogil:
    """Fill `within` and `later` for a row."""
    cdef size_t words = masks.words
    cdef Py_ssize_t q, low = rows.itemset[begin] * words, top = rows.itemset[end - 1] * words
    cdef word_t* within = masks.within
    cdef word_t* later = masks.later
    cdef index_t item
    memset(within + low, 0, (top + words - low) * sizeof(word_t))
    for q in range(begin, end):
        item = rows.event[q].item
        within[rows.itemset[q] * words + (item >> 6)] |= <word_t>1 << (item & 63)
    memset(later + top, 0, words * sizeof(word_t))
    for q in range(top - 1, low - 1, -1):
        later[q] = later[q + words] | within[q + words]


cdef inline int build_masks(Masks* masks, Cells* cells, const Rows* rows,
                            index_t* scratch) except -1 nogil:
    """Build the cells too, each row while it is in cache. `scratch` has room for the longest."""
    cdef Py_ssize_t row, begin, end
    plan_cells(cells, rows)
    masks.words = words_for(rows.items + 1)
    assign_bits(masks, rows)
    if rows.has_itemsets:
        reserve(&masks.within, itemset_count(rows) * masks.words, sizeof(word_t))
    reserve(&masks.later, (itemset_count(rows) if rows.has_itemsets else cells.count) * masks.words,
            sizeof(word_t))
    for row in range(rows.count):
        begin, end = rows.start[row], rows.start[row + 1]
        add_cells(cells, rows, row, scratch)
        if rows.has_itemsets:
            mask_itemsets(masks, rows, begin, end)
        else:
            mask_cells(masks, cells.count, rows.event + begin, scratch, end - begin)
    return 0


cdef inline int pack_events(Masks* masks, const Rows* rows) except -1 nogil:
    cdef Py_ssize_t q
    cdef uint32_t bits
    cdef float share
    reserve(&masks.packed, rows.events + PACKED_BEYOND, sizeof(uint32_t))
    for q in range(rows.events):
        share = <float>(rows.event[q].share + 1e-30)  # a denormal would be slow
        memcpy(&bits, &share, sizeof(float))
        masks.packed[q] = (bits | 255) + 1 + (rows.event[q].item & 255)
    return 0


cdef inline word_t gather_cells(word_t* out, const word_t* table, const index_t* first_cells,
                                Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
    """`gather` for rows without itemsets."""
    cdef Py_ssize_t entry
    cdef word_t mask, seen = 0
    for entry in range(begin, end):
        out[entry] = mask = table[first_cells[entry]]
        seen |= mask
    return seen


cdef inline word_t gather(word_t* out, const word_t* table, size_t words, const Rows* rows,
                          const Chain* chain, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
    """Copy the mask at the first link of each of these entries. Returns their union."""
    cdef const index_t* at = chain.at
    cdef const index_t* first = chain.first
    cdef const index_t* itemset = rows.itemset
    cdef bint single = has_single_links(chain)
    cdef Py_ssize_t entry
    cdef word_t mask, seen = 0
    for entry in range(begin, end):
        out[entry] = mask = table[itemset[at[entry if single else first[entry]]] * words]
        seen |= mask
    return seen


cdef inline word_t add_later_links(word_t* out, const word_t* table, size_t words,
                                   const Rows* rows, const Chain* chain, Py_ssize_t begin,
                                   Py_ssize_t end) noexcept nogil:
    """Add the masks at the other links: an I-extension can join any link's itemset."""
    cdef Py_ssize_t entry, link
    cdef word_t seen = 0
    for entry in range(begin, end):
        for link in range(chain.first[entry] + 1, chain.first[entry + 1]):
            out[entry] |= table[rows.itemset[chain.at[link]] * words]
        seen |= out[entry]
    return seen
