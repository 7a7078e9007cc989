# A database as the graph search reads it: forward or mirrored, with what can follow each event.
#
# Mirroring reverses the itemsets of each sequence, and keeps the order of the items within them.
# A row starts with an *anchor*, where the empty pattern ends. *Positions* number the anchors and
# events row by row. *Cells* number them item by item, so that the links of a pattern, which all
# hold its last item, lie close together.
from libc.math cimport ceil
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t

from sumu.engine.base._memory cimport (
    out_of_memory, release, reserve, reserve_aligned, reserve_zeroed,
)
from sumu.engine.base._types cimport NO_LIMIT, index_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.bounds._top cimport select_top
from sumu.engine.chains._limits cimport Limits, time_between
from sumu.engine.chains._sequences cimport Sequences, sequence_utility, utilities_changed
from sumu.engine.graph._kernels cimport BLOCK, COARSE_SHIFT, FINE, NONE, Step

cdef struct Remainder:
    # What the best match of a longer pattern can add after a cell. With j more items, that is no
    # more than `rest`, nor than j times the row's `rate` plus `excess`. The shares are fine ones.
    int32_t rest
    int32_t excess       # by how much the later events exceed the rate, in all
    int32_t later        # the shares of all later events, whether the limits allow them or not
    index_t most_items

cdef struct Log:
    size_t cells
    index_t rows, items  # the anchors count as one more item, after the others
    index_t longest      # the most positions of a row
    index_t most_cells   # of one item
    bint is_mirrored, has_itemsets, no_repeats
    bint is_open_ended   # whether an S-extension may lie anywhere after its link's itemset
    bint is_sparse       # and no itemset has two items. A row's first link then implies the others
    double unevenness    # the mean `excess` of a whole sequence, as a share
    # A *column* is an extension: first by each item in a new itemset, then by each in the last one.
    index_t columns
    size_t width         # the columns, rounded up to whole vectors
    index_t* code        # by item
    index_t* first       # [item][row, and one more]: its first cell there
    index_t* item        # by position
    # By row:
    index_t* copies
    int32_t* rate        # the median fine share of its events
    # By cell:
    index_t* row
    index_t* at          # its position
    index_t* left        # the positions from there to the end of its row
    index_t* set_start   # the positions of its itemset
    index_t* set_end
    index_t* after       # an S-extension may lie beyond this position,
    index_t* until       # and before this one
    int32_t* share
    double* exact_share
    Remainder* remainder
    int16_t* table       # [cell][column]: the most that a match can add if it goes on so; or NONE
    uint8_t subsets[2048]  # for each subset of eight lanes, its members

cdef struct Draft:
    # One row while it is built, by its positions from the anchor on.
    index_t* cell
    index_t* itemset
    int64_t* time
    double* shares
    int32_t* best        # by column


cdef inline void release_log(Log* log) noexcept nogil:
    release(&log.code)
    release(&log.first)
    release(&log.item)
    release(&log.copies)
    release(&log.left)
    release(&log.rate)
    release(&log.row)
    release(&log.at)
    release(&log.set_start)
    release(&log.set_end)
    release(&log.after)
    release(&log.until)
    release(&log.share)
    release(&log.exact_share)
    release(&log.remainder)
    release(&log.table)


cdef inline index_t* cells_of(const Log* log, index_t item) noexcept nogil:
    return log.first + item * (<size_t>log.rows + 1)


cdef inline Step step_of(const Log* log, index_t item, bint is_s) noexcept nogil:
    cdef const index_t* after = log.after if is_s else log.at
    cdef const index_t* until = log.until if is_s else log.set_end
    return Step(cells_of(log, item), log.at, log.share, after, until, &log.subsets[0])


cdef inline int number_cells(Log* log, const Sequences* data,
                             const index_t* item_of) except -1 nogil:
    """Every sequence gets a row. Each item's cells are followed by padding that no link reaches."""
    cdef index_t s, i, item, count
    cdef index_t* first
    cdef Py_ssize_t cells = 0
    log.rows = data.count
    reserve_zeroed(&log.first, (log.items + 1) * (<size_t>log.rows + 1), sizeof(index_t))
    for s in range(log.rows):
        cells_of(log, log.items)[s] = 1
        for i in range(data.first_event[data.first_itemset[s]],
                       data.first_event[data.first_itemset[s + 1]]):
            if item_of[data.code[i]] >= 0:
                cells_of(log, item_of[data.code[i]])[s] += 1
    for item in range(log.items + 1):
        first = cells_of(log, item)
        for s in range(log.rows + 1):
            count, first[s] = first[s], cells
            cells += count
        log.most_cells = max(log.most_cells, first[log.rows] - first[0])
        cells += BLOCK
    log.cells = cells
    return 0


cdef inline int reserve_log(Log* log) except -1 nogil:
    cdef size_t cells = log.cells, i, lane, count
    reserve(&log.item, cells, sizeof(index_t))
    reserve(&log.copies, log.rows, sizeof(index_t))
    reserve(&log.left, cells, sizeof(index_t))
    reserve(&log.rate, log.rows, sizeof(int32_t))
    reserve(&log.row, cells, sizeof(index_t))
    reserve(&log.at, cells, sizeof(index_t))
    reserve(&log.set_start, cells, sizeof(index_t))
    reserve(&log.set_end, cells, sizeof(index_t))
    reserve(&log.after, cells, sizeof(index_t))
    reserve(&log.until, cells, sizeof(index_t))
    reserve_zeroed(&log.share, cells, sizeof(int32_t))
    reserve(&log.exact_share, cells, sizeof(double))
    reserve(&log.remainder, cells, sizeof(Remainder))
    reserve_aligned(&log.table, cells * log.width, sizeof(int16_t))
    for i in range(cells):
        log.at[i] = NO_LIMIT
    for i in range(256):
        count = 0
        for lane in range(8):
            if i >> lane & 1:
                log.subsets[8 * i + count] = lane
                count += 1
    return 0


cdef inline index_t list_events(Log* log, Draft* draft, const Sequences* data, index_t s,
                                const index_t* item_of, index_t* cursors,
                                index_t start) except -1 nogil:
    """Give the row's anchor and events their cells. Returns how many there are."""
    cdef index_t n = 1, number, j, i, item, cell
    cdef index_t itemsets = data.first_itemset[s + 1] - data.first_itemset[s]
    cdef double whole = sequence_utility(data, s), share
    cell = draft.cell[0] = cells_of(log, log.items)[s]
    log.item[start], log.at[cell], log.row[cell], draft.itemset[0] = log.items, start, s, -1
    for number in range(itemsets):
        j = data.first_itemset[s] + (itemsets - 1 - number if log.is_mirrored else number)
        for i in range(data.first_event[j], data.first_event[j + 1]):
            item, share = item_of[data.code[i]], data.utility[i] / (whole if whole > 0 else 1)
            if not 0 <= share <= 1:
                utilities_changed()
            if item < 0:
                continue
            cell = draft.cell[n] = cursors[item]
            cursors[item] += 1
            log.item[start + n], log.at[cell], log.row[cell] = item, start + n, s
            log.exact_share[cell], log.share[cell] = share, <int32_t>ceil(share * FINE)
            draft.itemset[n], draft.shares[n - 1] = number, log.share[cell]
            draft.time[n] = 0 if data.time == NULL else data.time[j]
            n += 1
    return n


cdef inline uint64_t wait_between(int64_t a, int64_t b) noexcept nogil:
    """In a mirrored log, the times fall."""
    return time_between(min(a, b), max(a, b))


cdef inline void find_windows(Log* log, const Draft* draft, index_t n, index_t start,
                              const Limits* limits) noexcept nogil:
    """The positions at which each cell's extensions may lie. Both ends rise with the cell."""
    cdef index_t i, cell = draft.cell[0], set_start = 1, set_end = 1, low = 1, high = 1
    cdef const int64_t* time = draft.time
    log.set_start[cell], log.set_end[cell] = start, start + 1
    log.after[cell], log.until[cell] = start, start + n
    for i in range(1, n):
        if i == set_end:
            set_start = i
            while set_end < n and draft.itemset[set_end] == draft.itemset[i]:
                set_end += 1
        low, high = max(low, set_end), max(high, set_end)
        while low < n and wait_between(time[i], time[low]) < limits.min_wait:
            low += 1
        while (high < n and not 0 < limits.gap < draft.itemset[high] - draft.itemset[i]
               and wait_between(time[i], time[high]) <= limits.max_wait):
            high += 1
        cell = draft.cell[i]
        log.set_start[cell], log.set_end[cell] = start + set_start, start + set_end
        log.after[cell], log.until[cell] = start + low - 1, start + high


cdef inline void look_ahead(Log* log, Draft* draft, index_t n, index_t start,
                            index_t s) noexcept nogil:
    """Fill the row's remainders and its part of the table, from its last event back."""
    cdef index_t i, j, k, cell, other, item, column, banned
    cdef int32_t later = 0, excess = 0
    cdef int32_t* best = draft.best
    cdef int16_t* table
    cdef Remainder remainder
    for i in range(n - 1, -1, -1):
        cell, remainder = draft.cell[i], Remainder(0, excess, later, 0)
        banned = log.item[start + i] if log.no_repeats else -1
        for k in range(<index_t>log.width):
            best[k] = -1
        for j in range(i + 1, max(log.until[cell], log.set_end[cell]) - start):
            other, item = draft.cell[j], log.item[start + j]
            if start + j < log.set_end[cell]:
                column = log.items + item
            elif start + j > log.after[cell] and item != banned:
                column = item
            else:
                continue
            best[column] = max(best[column], log.share[other] + log.remainder[other].rest)
            remainder.rest = max(remainder.rest, best[column])
            remainder.most_items = max(remainder.most_items, log.remainder[other].most_items + 1)
        log.remainder[cell], log.left[cell], table = remainder, n - i, log.table + cell * log.width
        for k in range(<index_t>log.width):
            table[k] = NONE if best[k] < 0 else (best[k] >> COARSE_SHIFT) + 1
        later, excess = later + log.share[cell], excess + max(log.share[cell] - log.rate[s], 0)


cdef inline int build_log(Log* log, const Sequences* data, const index_t* item_of, Limits limits,
                          int64_t most_bytes, Watch* watch) except -1 nogil:
    """`item_of` gives each code its item, or -1 to leave it out. The caller has set `items`,
    `code`, and the flags for the direction, for itemsets and for repeats."""
    cdef Draft draft = Draft(NULL, NULL, NULL, NULL, NULL)
    cdef index_t* cursors = NULL
    cdef index_t s, n, item, start = 0
    log.is_open_ended = limits.gap == 0 and not limits.timed
    log.is_sparse = log.is_open_ended and not log.has_itemsets
    log.columns = log.items * (1 + log.has_itemsets)
    log.width = (log.columns + 15) // 16 * 16
    number_cells(log, data, item_of)
    if min(most_bytes / (2.0 * log.width + 60), NO_LIMIT / 2) < log.cells:
        out_of_memory()
    reserve_log(log)
    try:
        reserve(&cursors, log.items, sizeof(index_t))
        reserve(&draft.best, log.width, sizeof(int32_t))
        for item in range(log.items):
            cursors[item] = cells_of(log, item)[0]
        for s in range(log.rows):
            n = 1 + (data.first_event[data.first_itemset[s + 1]]
                     - data.first_event[data.first_itemset[s]])
            reserve(&draft.cell, n, sizeof(index_t))
            reserve(&draft.itemset, n, sizeof(index_t))
            reserve(&draft.time, n, sizeof(int64_t))
            reserve(&draft.shares, n, sizeof(double))
            n = list_events(log, &draft, data, s, item_of, cursors, start)
            log.rate[s] = 0
            if n > 1:
                select_top(draft.shares, n - 1, (n + 1) // 2)
                log.rate[s] = <int32_t>draft.shares[(n - 1) // 2]
            log.longest = max(log.longest, n)
            log.copies[s] = 1 if data.copies == NULL else data.copies[s]
            find_windows(log, &draft, n, start, &limits)
            look_ahead(log, &draft, n, start, s)
            log.unevenness += (<double>log.remainder[draft.cell[0]].excess / FINE * log.copies[s]
                               / data.total)
            spend(watch, n * (<long long>n + log.width) // 4)
            start += n
    finally:
        release(&cursors)
        release(&draft.cell)
        release(&draft.itemset)
        release(&draft.time)
        release(&draft.shares)
        release(&draft.best)
    return 0
