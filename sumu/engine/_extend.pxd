# I-extension and S-extension: a child's UOL-Chain from its parent's.
#
# The `*_in` functions handle one sequence in full generality: they append its links and return
# uo(t, s), or -1 if there is no match. The `extend_*` functions fill a child that has room, and
# return the sum of uo(t, s); they take short cuts where a sequence has few links and repeats.
from sumu.engine._chain cimport Chain, close_chain
from sumu.engine._columns cimport LOOK_AHEAD, Pair
from sumu.engine._platform cimport prefetch
from sumu.engine._rows cimport Event, Rows
from sumu.engine._types cimport NO_LIMIT, index_t

cdef struct Growth:
    Chain* child
    const Chain* parent
    const Rows* rows
    bint is_s
    index_t gap          # 0 for no limit
    # If only S-extensions can follow, a link is dominated by an earlier one with at least its
    # uo: whatever follows it also follows the earlier one, with no less utility and ruo.
    bint drop_dominated
    index_t* scratch     # room for twice the longest row
    Py_ssize_t links     # of the child, so far
    index_t* first_cells  # see `Worker`; only the functions for an index fill it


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


cdef inline double s_extend_within_gap_in(Growth* g, Pair pair) noexcept nogil:
    """Each occurrence follows the best link at most `gap` itemsets before it."""
    cdef const index_t* at = g.parent.at
    cdef const double* uo = g.parent.uo
    cdef const index_t* itemset = g.rows.itemset
    cdef Py_ssize_t link = g.parent.first[pair.entry], stop = g.parent.first[pair.entry + 1]
    cdef const index_t* q = occurrences(g, pair.last, at[link])
    cdef index_t* end = g.scratch + g.rows.longest
    cdef index_t* head = end  # a queue of the links in reach, by falling uo
    cdef index_t* tail = end
    cdef double best = -1
    while q < end:
        while link < stop and itemset[at[link]] < itemset[q[0]]:
            while tail > head and uo[tail[-1]] <= uo[link]:
                tail -= 1
            tail[0] = link
            tail += 1
            link += 1
        while head < tail and itemset[q[0]] - itemset[at[head[0]]] > g.gap:
            head += 1
        if head < tail:
            best = add_link(g, q[0], uo[head[0]], best)
        q += 1
    return best


cdef inline double extend_in(Growth* g, Pair pair) noexcept nogil:
    if not g.is_s:
        return i_extend_in(g, pair)
    return s_extend_within_gap_in(g, pair) if g.gap else s_extend_in(g, pair)


cdef inline double extend_checked(Growth* g, const Pair* pairs, index_t count) noexcept nogil:
    """For pairs that may hold no match, in rows that number their itemsets.

    The other functions need each pair to hold one.
    """
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef const Event* event = g.rows.event
    cdef const index_t* itemset = g.rows.itemset
    cdef unsigned int reach = g.gap if g.gap else NO_LIMIT
    cdef Py_ssize_t i, link, last, n = 0
    cdef double total = 0, best
    cdef bint found
    for i in range(count):
        link, last = parent.first[pairs[i].entry], pairs[i].last
        child.row[n], child.first[n] = parent.row[pairs[i].entry], g.links
        if g.is_s and event[last].previous <= parent.at[link] and parent.at[link + 1] > last:
            found = <unsigned int>(itemset[last] - itemset[parent.at[link]] - 1) < reach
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


cdef inline double extend_mostly_once(Growth* g, const Pair* pairs, index_t count) noexcept nogil:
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
