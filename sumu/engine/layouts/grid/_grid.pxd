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

from sumu.engine.base._memory cimport capacity, release, reserve
from sumu.engine.base._platform cimport unlikely
from sumu.engine.base._types cimport Extension, NO_LIMIT, index_t, word_t, words_for
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._rows cimport Event, Rows


cdef extern from "layouts/grid/_grid_kernels.h" nogil:
    ctypedef struct Slots "sumu_slots":
        size_t width            # the words of a bitmap of them
        # The position. For a row with a group, the complement of the group's first slot, and at
        # a group's end NO_LIMIT.
        index_t* at
        double* share           # for a row with a group 0, and at a group's end the row
        word_t* marks           # the rows with a group, then the groups' ends
        word_t* pairs[2]        # for each item, the slots that it I-extends, and S-extends

    ctypedef struct Grid "sumu_grid":
        size_t items, kinds     # with item 0; 2 if there are I-extensions
        size_t row_words        # of a bitmap of rows
        size_t widest, words    # the greatest and the total `width`
        const index_t* itemset  # the rows' own; NULL without itemsets
        Slots* slots            # by item
        Slots all               # owns the arrays that those point into

    ctypedef struct GridChain "sumu_grid_chain":
        # The form that a UOL-Chain takes in a grid.
        word_t* bits            # the rows that contain the pattern, then its links in groups
        double* best            # per entry: uo(t, s)
        double* extra           # by slot, in the groups of those rows: uo, or negative
        bint lacks_links        # until `links_of_grid` fills the chain's columns too
        size_t i_count          # how many of the pattern's candidates are I-extensions

    # `own`, `s_begin` and `end` point into the parent's candidates. Returns how many it lists.
    index_t count_with_grid "sumu_count_in_grid"(bint avx2, Extension* out, GridChain* in_grid,
                                                 const Extension* own, const Extension* s_begin,
                                                 const Extension* end, const Grid* grid,
                                                 const Slots* slots, index_t least)
    # Returns the sum of uo(t, s). From `passing` on, it is rounded as a chain's sum is.
    double extend_with_grid "sumu_extend_in_grid"(
        bint avx2, const GridChain* child, const GridChain* parent, const Grid* grid, size_t last,
        size_t item, bint is_s, double passing)


cdef inline void release_grid_chain(GridChain* in_grid) noexcept nogil:
    release(&in_grid.bits)
    release(&in_grid.best)
    release(&in_grid.extra)


cdef inline void release_grid(Grid* grid) noexcept nogil:
    release(&grid.slots)
    release(&grid.all.at)
    release(&grid.all.share)
    release(&grid.all.marks)
    release(&grid.all.pairs[0])


cdef inline int reserve_grid_chain(GridChain* in_grid, const Grid* grid) except -1 nogil:
    if unlikely(capacity(in_grid.extra) < 64 * grid.widest * sizeof(double)):
        # Or `extra`, which stands for all, could get more room than asked.
        release_grid_chain(in_grid)
        reserve(&in_grid.bits, grid.widest, sizeof(word_t))
        reserve(&in_grid.best, 64 * grid.widest, sizeof(double))
        reserve(&in_grid.extra, 64 * grid.widest, sizeof(double))
    return 0


cdef inline double plan_grid(Grid* grid, const Rows* rows, const Chain* chain) except -1 nogil:
    """Returns the bytes that the grid takes. Groups take at most three slots for each repeat."""
    cdef size_t item, repeats, width
    grid.items, grid.kinds = rows.items + 1, 1 + rows.has_itemsets
    grid.itemset = rows.itemset if rows.has_itemsets else NULL
    grid.widest = grid.row_words = words_for(rows.count)
    grid.words = 0
    reserve(&grid.slots, grid.items, sizeof(Slots))
    for item in range(grid.items):
        repeats = rows.facts[item].repeats if item else chain.first[chain.entries] - chain.entries
        grid.slots[item].width = width = grid.row_words + words_for(3 * repeats)
        grid.words, grid.widest = grid.words + width, max(grid.widest, width)
    if 64 * grid.widest >= <size_t>NO_LIMIT:
        return INFINITY
    return grid.words * (8.0 * grid.kinds * grid.items + 64 * 12)


cdef inline int clear_grid(Grid* grid) except -1 nogil:
    """Make room for the planned slots, and give each item its part."""
    cdef size_t item, start = 0, table = grid.kinds * grid.items
    cdef Slots* slots
    reserve(&grid.all.at, 64 * grid.words, sizeof(index_t))
    reserve(&grid.all.share, 64 * grid.words, sizeof(double))
    reserve(&grid.all.marks, grid.words, sizeof(word_t))
    reserve(&grid.all.pairs[0], grid.words * table, sizeof(word_t))
    memset(grid.all.marks, 0, grid.words * sizeof(word_t))
    memset(grid.all.pairs[0], 0, grid.words * table * sizeof(word_t))
    for item in range(grid.items):
        slots = &grid.slots[item]
        slots.at, slots.share = grid.all.at + 64 * start, grid.all.share + 64 * start
        slots.marks, slots.pairs[0] = grid.all.marks + start, grid.all.pairs[0] + start * table
        slots.pairs[1] = slots.pairs[0] + (table - grid.items) * slots.width
        start += slots.width
    return 0


cdef inline void set_bit(word_t* bitmap, size_t bit) noexcept nogil:
    bitmap[bit >> 6] |= <word_t>1 << (bit & 63)


cdef inline size_t open_group(const Grid* grid, index_t* used, size_t item, size_t row,
                              size_t size) noexcept nogil:
    """Returns its first slot. `used` counts the slots in each item's groups."""
    cdef Slots slots = grid.slots[item]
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
    cdef Slots slots = grid.slots[item]
    cdef word_t bit = <word_t>1 << (slot & 63)
    cdef word_t* pairs
    cdef Py_ssize_t later = q + 1
    slots.at[slot], slots.share[slot] = q, event[q].share
    if grid.itemset != NULL:
        pairs = slots.pairs[0] + (slot >> 6)
        while later < end and grid.itemset[later] == grid.itemset[q]:
            pairs[event[later].item * slots.width] |= bit
            later += 1
    pairs = slots.pairs[1] + (slot >> 6)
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


cdef inline void lay_chain(const Grid* grid, index_t* used, GridChain* in_grid, const Rows* rows,
                           const Chain* chain, size_t row) noexcept nogil:
    cdef size_t link, first = chain.first[row], size = chain.first[row + 1] - first
    cdef size_t slot = row if size == 1 else open_group(grid, used, 0, row, size)
    in_grid.best[row] = 0
    set_bit(in_grid.bits, row)
    for link in range(first, first + size):
        fill_slot(grid, rows.event, 0, slot, chain.at[link], rows.start[row + 1])
        in_grid.best[row] = max(in_grid.best[row], chain.uo[link])
        if size > 1:
            in_grid.extra[slot] = chain.uo[link]
            set_bit(in_grid.bits, slot)
        slot += 1


cdef inline int build_grid(Grid* grid, GridChain* in_grid, const Rows* rows, const Chain* chain,
                           index_t* used, index_t* scratch, Watch* watch) except -1 nogil:
    """After `plan_grid`. Each of the chain's entries must be the row of its number. `used` has
    room for the items, and `scratch` for the longest row."""
    cdef size_t row, length
    clear_grid(grid)
    reserve_grid_chain(in_grid, grid)
    memset(used, 0, grid.items * sizeof(index_t))
    memset(in_grid.bits, 0, grid.widest * sizeof(word_t))
    for row in range(<size_t>rows.count):
        lay_chain(grid, used, in_grid, rows, chain, row)
        lay_events(grid, used, rows, row, scratch)
        length = rows.start[row + 1] - rows.start[row]
        spend(watch, length + (length * length >> 4))
    return 0
