# Expanding a state: bounding all of its extensions at once, and building those that are left.
# Proofs: docs/bounds.md.
from libc.math cimport ceil, floor
from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport new_block
from sumu.engine.base._tolerances cimport FLOAT_TERM
from sumu.engine.base._tuning cimport GRAPH_ROUNDS
from sumu.engine.base._types cimport index_t, word_t
from sumu.engine.base._watch cimport spend
from sumu.engine.bounds._objective cimport BY_TOTAL, term_of
from sumu.engine.graph._kernels cimport (
    BLOCK, COARSE, FINE, Links, Step, bound_entries, bound_lengths, count_above, hash_cells,
    step_links, sum_terms,
)
from sumu.engine.graph._log cimport Log, Remainder, cells_of, step_of
from sumu.engine.graph._shared cimport (
    ALL, Graph, Target, Worker, as_worth, covering_support, needed_worth,
)
from sumu.engine.graph._states cimport Key, State, merge_state, values_in


cdef inline double list_links(Worker* w) noexcept nogil:
    """Put the state's links in `w.links`. Returns the worth of its envelope.

    A link is left out if an earlier one has no less value and reaches all that it does. That
    changes neither the cells nor the values of any child.
    """
    cdef const Log* log = w.graph.log
    cdef const index_t* cells = w.state.cells
    cdef const int32_t* values = values_in(w.state)
    cdef const index_t* rows = log.row
    cdef const index_t* untils = log.until
    cdef Links links = w.links
    cdef index_t* last_cell = w.last_cell
    cdef int32_t* top = w.lines
    cdef Py_ssize_t i, e = -1, n = 0
    cdef index_t cell, row, until, row_before = -1, until_before = -1
    cdef int32_t value, best = -1, greatest = -1, is_same_row
    cdef bint has_itemsets = log.has_itemsets
    cdef double terms = 0
    for i in range(w.state.links if log.is_sparse else 0):  # all are kept, and the last is the best
        row = rows[cells[i]]
        e, row_before = e + (row != row_before), row
        links.cell[i], links.value[i] = cells[i], values[i]
        links.first[e + 1], links.row[e], top[e] = i + 1, row, values[i]
    for i in range(0 if log.is_sparse else w.state.links):  # branches would often be mispredicted
        cell, value = cells[i], values[i]
        row, until = rows[cell], untils[cell]
        is_same_row = -(row == row_before)
        e += 1 + is_same_row
        best |= ~(is_same_row & -(until == until_before))
        greatest = max(greatest | ~is_same_row, value)
        links.cell[n], links.value[n] = cell, value
        n += (value > best) | (has_itemsets and log.set_end[cell] > log.at[cell] + 1)
        links.first[e + 1], links.row[e], last_cell[e], top[e] = n, row, cell, greatest
        best, row_before, until_before = max(best, value), row, until
    w.links.entries, links.first[0] = e + 1, 0
    for e in range(w.links.entries):
        row = links.row[e]
        w.copies[e] = log.copies[row]
        terms += term_of(w.graph.weighting[row], top[e] * (1.0 / FINE))
    if w.objective.ranking == BY_TOTAL:
        for e in range(w.links.entries):
            w.weights[e] = w.graph.coarse_weight[links.row[e]]
            w.covers[e] = w.graph.coarse_cover[links.row[e]]
    return as_worth(w, terms, w.state.support)


cdef inline int means_reach(Worker* w, const int16_t* bounds, size_t width, index_t* supports,
                            bint any_will_do) noexcept nogil:
    """For a block of columns, whether the mean of the minsup greatest bounds reaches the threshold.
    Returns a bit for each column where it may. `supports` gets their supports.

    Take the entries whose bound reaches some floor. If they are fewer than minsup, the others must
    make up the rest, and so need a certain mean. That mean is the next floor. If no other entry
    reaches it, the column fails; and if minsup entries do in all, it passes.
    """
    cdef int32_t floors[<int>BLOCK]
    cdef index_t counts[<int>BLOCK]
    cdef float sums[<int>BLOCK]
    cdef index_t entries = w.links.entries, minsup = w.objective.minsup
    cdef double need = needed_worth(&w.objective) * COARSE, mean
    cdef double up = 1 + FLOAT_TERM * (entries + 2)  # makes up for the rounding of a sum of floats
    cdef int k, passed = 0, open = 0
    memset(floors, 0, sizeof(floors))
    count_above(w.graph.avx2, supports, sums, bounds, width, w.copies, entries, floors)
    for k in range(<int>BLOCK):
        if supports[k] >= minsup:
            passed |= (sums[k] >= need * supports[k]) << k
            open |= 1 << k
        floors[k] = <int32_t>ceil(need)
    open &= ~passed
    for _ in range(GRAPH_ROUNDS):
        if open == 0 or (passed and any_will_do):
            return passed
        count_above(w.graph.avx2, counts, sums, bounds, width, w.copies, entries, floors)
        w.watch.effort += entries >> 2
        for k in range(<int>BLOCK):
            if not open >> k & 1:
                continue
            if counts[k] >= minsup:
                passed, open = passed | 1 << k, open ^ 1 << k
                continue
            mean = need * minsup - sums[k] * up - <double>counts[k] * floors[k]
            mean /= minsup - counts[k]
            if mean > floors[k] - 1:  # each of the others is below the floor
                open ^= 1 << k
            floors[k] = <int32_t>max(min(ceil(mean), floors[k]), 0.0)
    return passed | open


cdef inline int columns_reach(Worker* w, const int16_t* bounds, size_t width, index_t* supports,
                              bint any_will_do) noexcept nogil:
    """For a block of columns, a bit for each one whose bounds allow a pattern of the result."""
    cdef float sums[<int>BLOCK]
    cdef int k, passed = 0
    w.watch.effort += w.links.entries >> 2
    if w.objective.ranking != BY_TOTAL:
        return means_reach(w, bounds, width, supports, any_will_do)
    cdef double scale = (1 + FLOAT_TERM * (w.links.entries + 4)) / COARSE * w.graph.top_weight
    sum_terms(w.graph.avx2, supports, sums, bounds, width, w.copies, w.links.entries, w.weights,
              w.covers)
    for k in range(<int>BLOCK):
        passed |= (supports[k] >= w.objective.minsup
                   and sums[k] * scale >= needed_worth(&w.objective)) << k
    return passed


cdef inline index_t list_lines(Worker* w) noexcept nogil:
    """For each entry, what bounds its share with j more items: a start, a slope, a ceiling, and the
    greatest j. Returns the greatest j of any."""
    cdef const Log* log = w.graph.log
    cdef Links links = w.links
    cdef Remainder remainder
    cdef Py_ssize_t e, i
    cdef int32_t start, ceiling, items, most = 0
    for e in range(links.entries):
        start = ceiling = items = 0
        for i in range(links.first[e], links.first[e + 1]):
            remainder = log.remainder[links.cell[i]]
            start = max(start, links.value[i] + remainder.excess)
            ceiling = max(ceiling, links.value[i] + remainder.rest)
            items = max(items, remainder.most_items)
        w.lines[4 * e], w.lines[4 * e + 1] = start, log.rate[links.row[e]]
        w.lines[4 * e + 2], w.lines[4 * e + 3] = ceiling, items
        most = max(most, items)
    return most


cdef inline index_t most_to_add(Worker* w, index_t most) noexcept nogil:
    """The most items that minsup of the sequences can take."""
    cdef index_t e, support = 0
    cdef index_t* copies = <index_t*>memset(w.by_length, 0, (most + 1) * sizeof(index_t))
    for e in range(w.links.entries):
        copies[w.lines[4 * e + 3]] += w.copies[e]
    while most and support + copies[most] < w.objective.minsup:
        support, most = support + copies[most], most - 1
    return most


cdef inline bint some_length_reaches(Worker* w) noexcept nogil:
    """The bound for each length. A pattern with j more items occurs only where j more can follow,
    and has no more than j events' worth there. The longest are tried first, as they most often
    pass."""
    cdef index_t supports[<int>BLOCK]
    cdef index_t last = most_to_add(w, list_lines(w))
    w.watch.effort += w.links.entries
    while last >= max(w.graph.min_length - w.state.longest, 1):
        bound_lengths(w.graph.avx2, w.bounds, w.lines, w.links.entries, last)
        if columns_reach(w, w.bounds, BLOCK, supports, True):
            return True
        last -= BLOCK
    return False


cdef inline bint bound_columns(Worker* w) noexcept nogil:
    """Fill `w.bounds`, and `w.supports` for the extensions that are not pruned. Returns whether the
    state's patterns may be closed, or maximal, as far as an item at their end can tell."""
    cdef const Log* log = w.graph.log
    cdef index_t block, k, least = covering_support(w, w.state.support)
    cdef int passed
    cdef bint is_kept = True
    bound_entries(w.graph.avx2, w.bounds, &w.links, log.table, log.width)
    for block in range(0, log.columns, 8):
        passed = columns_reach(w, w.bounds + block, log.width, w.supports + block, False)
        for k in range(<int>BLOCK):
            is_kept &= w.graph.condensing == ALL or w.supports[block + k] < least
            w.supports[block + k] *= passed >> k & 1
    return is_kept


cdef inline int add_child(Worker* w, index_t column) except -1 nogil:
    cdef const Log* log = w.graph.log
    cdef bint is_s = column < log.items
    cdef index_t item = column if is_s else column - log.items, count = 0, e
    cdef Key parent = w.state.key
    cdef State head
    memset(&head, 0, sizeof(State))
    if log.no_repeats and log.has_itemsets:
        if (parent.last_itemset if is_s else parent.itemset_before) >> item & 1:
            return 0
        head.key.last_itemset = (0 if is_s else parent.last_itemset) | <word_t>1 << item
        head.key.itemset_before = parent.last_itemset if is_s else parent.itemset_before
        head.key.itemset_before &= ~<word_t>0 << item  # only greater items can join the itemset
    cdef const int16_t* bounds = w.bounds + column
    cdef index_t* holders = w.holders
    cdef size_t width = log.width
    for e in range(w.links.entries):
        holders[count] = e
        count += bounds[e * width] >= 0
    cdef Step step = step_of(log, item, is_s)
    cdef Links child = w.child
    cdef int64_t potential = 0
    cdef index_t* starts = w.lines  # the first cell of each entry
    head.key.item, head.support, head.longest = item, w.supports[column], w.state.longest + 1
    head.key.entries = child.entries = count
    head.room = step_links(w.graph.avx2, child.first, child.cell, child.value, &w.links, holders,
                           count, &step, log.is_sparse)
    for e in range(count):
        starts[e] = child.cell[child.first[e]]
        potential += <int64_t>w.copies[holders[e]] * log.left[starts[e]]
    head.key.potential = potential
    head.hash = (hash_cells(w.graph.avx2, starts, count) if log.is_sparse
                 else hash_cells(w.graph.avx2, child.cell, head.room))
    head.hash = (head.hash + (<uint64_t>potential << 32)
                 + head.key.last_itemset) * 0x9E3779B97F4A7C15ULL
    head.hash ^= head.hash >> 32
    cdef State* born = merge_state(w.graph.shards, &head, &child, &w.spare, 2 * w.vertex + is_s,
                                   log, w.graph.avx2, &w.bytes)
    if born != NULL:
        w.born[w.born_count] = born
        w.born_count += 1
    w.edges += 1
    return spend(&w.watch, 80 + 2 * count + head.room // 3)


cdef inline double expand(Worker* w) except? -2 nogil:
    """Merge the children of the state in hand into the table. If it is a target, leave that in
    `w.target`, and return the worth of its envelope."""
    cdef const Graph* graph = w.graph
    cdef double worth = list_links(w)
    cdef bint is_target = (w.state.longest >= graph.min_length
                           and worth >= needed_worth(&w.objective))
    cdef bint may_grow = not graph.by_length or some_length_reaches(w)
    cdef index_t column, e
    w.too_short += not may_grow
    spend(&w.watch, 120 + w.state.links // 2 + w.links.entries)
    if may_grow or (is_target and graph.condensing != ALL):
        is_target &= bound_columns(w)
    if may_grow:
        for column in range(graph.log.columns):
            if w.supports[column]:
                add_child(w, column)
    if is_target:
        w.target = <Target*>new_block(sizeof(Target) + w.links.entries * sizeof(index_t))
        w.target[0] = Target(w.vertex, w.links.entries, w.state.support)
        for e in range(w.links.entries):
            (<index_t*>(w.target + 1))[e] = w.last_cell[e] if not graph.log.is_sparse else (
                cells_of(graph.log, w.state.key.item)[w.links.row[e] + 1] - 1)
    return worth
