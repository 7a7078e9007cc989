# I-extension and S-extension: a child's UOL-Chain from its parent's.
#
# The `*_in` functions handle one sequence in full generality: they append its links and return
# uo(t, s), or -1 if there is no match. The `extend_*` functions fill a child that has room, and
# return the sum of uo(t, s); they take short cuts where a sequence has few links and repeats.
from libc.stdint cimport uint64_t

from sumu.engine.base._platform cimport prefetch
from sumu.engine.base._types cimport NO_LIMIT, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.chains._chain cimport Chain, close_chain
from sumu.engine.chains._columns cimport LOOK_AHEAD, Pair
from sumu.engine.chains._limits cimport Limits, no_limits, time_between
from sumu.engine.chains._rows cimport Event, Rows, numbers_itemsets

cdef struct Growth:
    Chain* child
    const Chain* parent
    const Rows* rows
    bint is_s
    Limits limits        # on this step: none on a pattern's first, but for its span
    bint is_first
    # If only S-extensions can follow, a link is dominated by an earlier one with at least its
    # uo: whatever follows it also follows the earlier one, with no less utility and ruo.
    bint drop_dominated
    index_t* scratch     # room for twice the longest row
    Py_ssize_t links     # of the child, so far
    index_t* first_cells  # see `MaskScratch`; only the functions for cells fill it
    Watch* watch         # only under a span, where a single child can take long


cdef inline index_t* occurrences(Growth* g, index_t last, index_t after) noexcept nogil:
    """The item's positions from beyond `after` to `last`. They end at the scratch's middle."""
    cdef index_t* listed = g.scratch + g.rows.longest
    cdef const Event* event = g.rows.event
    while last > after:
        listed -= 1
        listed[0] = last
        last = event[last].previous
    return listed


cdef inline double add_link(Growth* g, index_t q, double before, double best) noexcept nogil:
    cdef double uo = before + g.rows.event[q].share
    g.child.at[g.links], g.child.uo[g.links] = q, uo
    g.links += (uo > best) | (not g.drop_dominated)
    return max(best, uo)


cdef inline double s_extend_in(Growth* g, Pair pair) noexcept nogil:
    """Each occurrence follows the best link in an earlier itemset."""
    cdef const index_t* at = g.parent.at
    cdef const index_t* itemset = g.rows.itemset if g.rows.has_itemsets else NULL
    cdef Py_ssize_t link = g.parent.first[pair.entry], stop = g.parent.first[pair.entry + 1]
    cdef const index_t* q = occurrences(g, pair.last, at[link])
    cdef const index_t* end = g.scratch + g.rows.longest
    cdef double before = -1, best = -1
    while q < end:
        while link < stop and (at[link] < q[0] if itemset == NULL
                               else itemset[at[link]] < itemset[q[0]]):
            before = max(before, g.parent.uo[link])
            link += 1
        if before >= 0:
            best = add_link(g, q[0], before, best)
        q += 1
    return best


cdef inline double i_extend_in(Growth* g, Pair pair) noexcept nogil:
    """Each occurrence follows the link in its own itemset, if there is one."""
    cdef const index_t* at = g.parent.at
    cdef const index_t* itemset = g.rows.itemset
    cdef Py_ssize_t link = g.parent.first[pair.entry], stop = g.parent.first[pair.entry + 1]
    cdef const index_t* q = occurrences(g, pair.last, at[link])
    cdef const index_t* end = g.scratch + g.rows.longest
    cdef double best = -1
    while q < end:
        while link + 1 < stop and at[link + 1] < q[0]:
            link += 1
        if itemset[at[link]] == itemset[q[0]]:
            best = add_link(g, q[0], g.parent.uo[link], best)
        q += 1
    return best


cdef inline bint may_precede(const Rows* rows, const Limits* limits, index_t at,
                             index_t q) noexcept nogil:
    """Whether a link at `at` is early enough for an S-extension at `q`."""
    return rows.itemset[at] < rows.itemset[q] and (
        limits.min_wait == 0 or time_between(rows.time[at], rows.time[q]) >= limits.min_wait)


cdef inline bint is_too_early(const Rows* rows, const Limits* limits, index_t at,
                              index_t q) noexcept nogil:
    return (0 < limits.gap < rows.itemset[q] - rows.itemset[at]
            or limits.timed and time_between(rows.time[at], rows.time[q]) > limits.max_wait)


cdef inline bint is_limited(const Limits* limits) noexcept nogil:
    return limits.gap != 0 or limits.timed


cdef inline void start_growth(Growth* g, Chain* child, const Chain* parent, const Rows* rows,
                              step_t step, Limits limits, bint is_first) noexcept nogil:
    g.child, g.parent, g.rows, g.links = child, parent, rows, 0
    g.is_s, g.limits, g.is_first = step >= S_STEP, no_limits() if is_first else limits, is_first
    g.limits.max_span, g.drop_dominated = limits.max_span, not numbers_itemsets(rows)


cdef inline double s_extend_within_limits_in(Growth* g, Pair pair) noexcept nogil:
    """Each occurrence follows the best link that is neither too near nor too far."""
    cdef const index_t* at = g.parent.at
    cdef const double* uo = g.parent.uo
    cdef Limits limits = g.limits
    cdef Py_ssize_t link = g.parent.first[pair.entry], stop = g.parent.first[pair.entry + 1]
    cdef const index_t* q = occurrences(g, pair.last, at[link])
    cdef index_t* end = g.scratch + g.rows.longest
    cdef index_t* head = end  # a queue of the links in reach, by falling uo
    cdef index_t* tail = end
    cdef double best = -1
    while q < end:
        while link < stop and may_precede(g.rows, &limits, at[link], q[0]):
            while tail > head and uo[tail[-1]] <= uo[link]:
                tail -= 1
            tail[0] = link
            tail += 1
            link += 1
        while head < tail and is_too_early(g.rows, &limits, at[head[0]], q[0]):
            head += 1
        if head < tail:
            best = add_link(g, q[0], uo[head[0]], best)
        q += 1
    return best


cdef inline double extend_in(Growth* g, Pair pair) noexcept nogil:
    if not g.is_s:
        return i_extend_in(g, pair)
    return s_extend_within_limits_in(g, pair) if is_limited(&g.limits) else s_extend_in(g, pair)


cdef inline double extend_any_pairs(Growth* g, const Pair* pairs, index_t count) noexcept nogil:
    """For pairs that may hold no match, in rows that number their itemsets.

    The other functions need each pair to hold one.
    """
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef const Event* event = g.rows.event
    cdef const index_t* itemset = g.rows.itemset
    cdef Limits limits = g.limits
    cdef unsigned int reach = limits.gap if limits.gap else NO_LIMIT
    cdef uint64_t waited
    cdef Py_ssize_t i, link, last, n = 0
    cdef double total = 0, best
    cdef bint found
    for i in range(count):
        link, last = parent.first[pairs[i].entry], pairs[i].last
        child.row[n], child.first[n] = parent.row[pairs[i].entry], g.links
        if g.is_s and event[last].previous <= parent.at[link] and parent.at[link + 1] > last:
            found = <unsigned int>(itemset[last] - itemset[parent.at[link]] - 1) < reach
            if limits.timed:
                waited = time_between(g.rows.time[parent.at[link]], g.rows.time[last])
                found &= (limits.min_wait <= waited) & (waited <= limits.max_wait)
            best = parent.uo[link] + event[last].share
            child.at[g.links], child.uo[g.links] = last, best
            g.links += found
        else:
            best = extend_in(g, pairs[i])
            found = best >= 0
        total += best * found
        n += found
    close_chain(g.child, n, g.links)
    return total


cdef inline double extend_matching_pairs(Growth* g, const Pair* pairs,
                                         index_t count) noexcept nogil:
    """If only the first link precedes it and no other occurrence follows that, one match."""
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef const Event* event = g.rows.event
    cdef Py_ssize_t i, entry, link, last, links = 0
    cdef double total = 0, best
    for i in range(count):
        prefetch(event, pairs[i + LOOK_AHEAD].last * sizeof(Event))
        entry, last = pairs[i].entry, pairs[i].last
        link = parent.first[entry]
        child.row[i], child.first[i] = parent.row[entry], links
        if event[last].previous <= parent.at[link] and parent.at[link + 1] > last:
            best = parent.uo[link] + event[last].share
            child.at[links], child.uo[links] = last, best
            links += 1
        else:
            g.links = links
            best = extend_in(g, pairs[i])
            links = g.links
        total += best
    close_chain(g.child, count, links)
    return total
