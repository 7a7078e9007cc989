# The layout for data in which items seldom repeat within a sequence. Proofs: docs/bounds.md.
#
# Where an item occurs once, a match that ends with it can end only there. So what may follow
# depends on the last item alone, and a table by pairs of items says in which rows.
#
# Each item has a *slot* for each occurrence: the row's number, if it occurs once there. The
# occurrences in any other row form a *group* of slots beyond those, with one more to end it.
# Item 0 stands for the links of the chain that the grid was made from.
from libc.math cimport INFINITY
from libc.string cimport memset

from sumu.engine._chain cimport Chain
from sumu.engine._memory cimport release, reserve
from sumu.engine._rows cimport Event, Rows
from sumu.engine._types cimport NO_LIMIT, Extension, index_t, word_t, words_for
from sumu.engine._watch cimport Watch, spend


cdef extern from "_grid_kernels.h" nogil:
    ctypedef struct Grid "sumu_grid":
        size_t items, kinds     # with item 0; 2 if there are I-extensions
        size_t row_words        # of a bitmap of rows
        size_t widest           # the same for the slots of any item
        const index_t* itemset  # the rows' own; NULL without itemsets
        size_t* start           # by item, and the total: the words of slots before its own
        index_t* at             # these hold the `Slots` of one item after another
        double* share
        word_t* marks
        word_t* pairs

    ctypedef struct Slots "sumu_slots":
        size_t width            # the words of a bitmap of them
        # The position. For a row with a group, the complement of the group's first slot, and at
        # a group's end NO_LIMIT.
        index_t* at
        double* share           # for a row with a group 0, and at a group's end the row
        word_t* marks           # the rows with a group, then the groups' ends
        word_t* pairs           # for each item, the slots that it extends in the way asked for

    ctypedef struct Stops "sumu_stops":
        # A UOL-Chain in a grid.
        word_t* bits            # the rows that contain the pattern, then its links in groups
        double* best            # per entry: uo(t, s)
        double* extra           # by slot, in the groups of those rows: uo, or negative

    Slots slots_of "sumu_slots_of"(const Grid* grid, size_t item, bint is_s)
    Extension* count_pairs "sumu_count_in_grid"(
        bint avx2, Extension* out, const Extension* next, const Extension* end, const Grid* grid,
        const word_t* bits, size_t item, bint is_s, index_t support, index_t least)
    double extend_stops "sumu_extend_in_grid"(
        bint avx2, const Stops* child, const Stops* parent, const Grid* grid, size_t last,
        size_t item, bint is_s)


cdef inline void release_stops(Stops* stops) noexcept nogil:
    release(&stops.bits)
    release(&stops.best)
    release(&stops.extra)


cdef inline void release_grid(Grid* grid) noexcept nogil:
    release(&grid.start)
    release(&grid.at)
    release(&grid.share)
    release(&grid.marks)
    release(&grid.pairs)


cdef inline bint has_groups(const Grid* grid, size_t item) noexcept nogil:
    return grid.start[item + 1] - grid.start[item] > grid.row_words


cdef inline int reserve_stops(Stops* stops, const Grid* grid, size_t support,
                              size_t item) except -1 nogil:
    reserve(&stops.bits, grid.widest, sizeof(word_t))
    if has_groups(grid, item):
        reserve(&stops.extra, 64 * grid.widest, sizeof(double))
    return reserve(&stops.best, support, sizeof(double))


cdef inline double plan_grid(Grid* grid, const Rows* rows, const Chain* chain) except -1 nogil:
    """Returns the bytes that the grid takes. Groups take at most three slots for each repeat."""
    cdef size_t item, repeats, width
    grid.items, grid.kinds = rows.items + 1, 1 + rows.has_itemsets
    grid.itemset = rows.itemset if rows.has_itemsets else NULL
    grid.widest = grid.row_words = words_for(rows.count)
    reserve(&grid.start, grid.items + 1, sizeof(size_t))
    grid.start[0] = 0
    for item in range(grid.items):
        repeats = rows.facts[item].repeats if item else chain.first[chain.support] - chain.support
        width = grid.row_words + words_for(3 * repeats)
        grid.start[item + 1], grid.widest = grid.start[item] + width, max(grid.widest, width)
    if 64 * grid.widest >= <size_t>NO_LIMIT:
        return INFINITY
    return grid.start[grid.items] * (8.0 * grid.kinds * grid.items + 64 * 12)


cdef inline void set_bit(word_t* bitmap, size_t bit) noexcept nogil:
    bitmap[bit >> 6] |= <word_t>1 << (bit & 63)


cdef inline size_t open_group(const Grid* grid, index_t* used, size_t item, size_t row,
                              size_t size) noexcept nogil:
    """Returns its first slot. `used` counts the slots in each item's groups."""
    cdef Slots slots = slots_of(grid, item, True)
    cdef size_t first = 64 * grid.row_words + used[item]
    used[item] += size + 1
    slots.at[row], slots.share[row] = ~<index_t>first, 0
    slots.at[first + size], slots.share[first + size] = NO_LIMIT, row
    set_bit(slots.marks, row)
    set_bit(slots.marks, first + size)
    return first


cdef inline void fill_slot(const Grid* grid, const Event* event, size_t item, size_t slot,
                           Py_ssize_t q, Py_ssize_t end) noexcept nogil:
    """Note what follows position q in the row that ends before `end`."""
    cdef Slots slots = slots_of(grid, item, True)
    cdef word_t bit = <word_t>1 << (slot & 63)
    cdef word_t* pairs
    cdef Py_ssize_t later = q + 1
    slots.at[slot], slots.share[slot] = q, event[q].share
    if grid.itemset != NULL:
        pairs = slots_of(grid, item, False).pairs + (slot >> 6)
        while later < end and grid.itemset[later] == grid.itemset[q]:
            pairs[event[later].item * slots.width] |= bit
            later += 1
    pairs = slots.pairs + (slot >> 6)
    for later in range(later, end):
        pairs[event[later].item * slots.width] |= bit


cdef inline void lay_events(const Grid* grid, index_t* used, const Rows* rows, size_t row,
                            index_t* slots) noexcept nogil:
    """From the row's end, so that a group is met at its last occurrence."""
    cdef const Event* event = rows.event
    cdef Py_ssize_t q, other, begin = rows.start[row], end = rows.start[row + 1]
    cdef size_t item, size
    for q in range(end - begin):
        slots[q] = row
    for q in range(end - 1, begin, -1):
        item = event[q].item
        if item == 0:
            continue
        if event[q].previous > begin:
            if slots[q - begin] == <index_t>row:
                size, other = 0, q
                while other > begin:
                    size, other = size + 1, event[other].previous
                slots[q - begin] = open_group(grid, used, item, row, size) + size - 1
            slots[event[q].previous - begin] = slots[q - begin] - 1
        fill_slot(grid, event, item, slots[q - begin], q, end)


cdef inline void lay_chain(const Grid* grid, index_t* used, Stops* stops, const Rows* rows,
                           const Chain* chain, size_t row) noexcept nogil:
    cdef size_t link, first = chain.first[row], size = chain.first[row + 1] - first
    cdef size_t slot = row if size == 1 else open_group(grid, used, 0, row, size)
    stops.best[row] = 0
    set_bit(stops.bits, row)
    for link in range(first, first + size):
        fill_slot(grid, rows.event, 0, slot, chain.at[link], rows.start[row + 1])
        stops.best[row] = max(stops.best[row], chain.uo[link])
        if size > 1:
            stops.extra[slot] = chain.uo[link]
            set_bit(stops.bits, slot)
        slot += 1


cdef inline int build_grid(Grid* grid, Stops* stops, const Rows* rows, const Chain* chain,
                           index_t* used, index_t* scratch, Watch* watch) except -1 nogil:
    """After `plan_grid`. Each of the chain's entries must be the row of its number. `used` has
    room for the items, and `scratch` for the longest row."""
    cdef size_t row, length, words = grid.start[grid.items]
    reserve(&grid.at, 64 * words, sizeof(index_t))
    reserve(&grid.share, 64 * words, sizeof(double))
    reserve(&grid.marks, words, sizeof(word_t))
    reserve(&grid.pairs, words * grid.kinds * grid.items, sizeof(word_t))
    reserve_stops(stops, grid, rows.count, 0)
    memset(used, 0, grid.items * sizeof(index_t))
    memset(stops.bits, 0, grid.widest * sizeof(word_t))
    memset(grid.marks, 0, words * sizeof(word_t))
    memset(grid.pairs, 0, words * grid.kinds * grid.items * sizeof(word_t))
    for row in range(<size_t>rows.count):
        lay_chain(grid, used, stops, rows, chain, row)
        lay_events(grid, used, rows, row, scratch)
        length = rows.start[row + 1] - rows.start[row]
        spend(watch, length + (length * length >> 4))
    return 0
