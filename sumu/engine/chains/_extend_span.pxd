# Extension under a limit on the span, where the best match so far may have started too early.
#
# A link is dominated only by one at its position with no less uo and no earlier `until`. What is
# left is a *front*: as `until` rises, uo falls.
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memmove

from sumu.engine.base._memory cimport out_of_memory, reserve
from sumu.engine.base._types cimport NO_LIMIT, index_t
from sumu.engine.base._watch cimport spend
from sumu.engine.chains._chain cimport Chain, close_chain, reserve_spans
from sumu.engine.chains._columns cimport Pair
from sumu.engine.chains._extend cimport (
    Growth, add_link, extend_any_pairs, is_too_early, may_precede, occurrences,
)
from sumu.engine.chains._limits cimport Limits, has_span, time_between
from sumu.engine.chains._rows cimport Rows

cdef struct OpenMatch:
    # A match that may still be extended: the time by which it must end, and its share so far.
    int64_t until
    double uo

cdef struct Reach:
    # The links of one entry that a position can follow: from `low`, up to but not `high`.
    Py_ssize_t low, high, stop


cdef inline Reach open_reach(const Chain* chain, Py_ssize_t entry) noexcept nogil:
    return Reach(chain.first[entry], chain.first[entry], chain.first[entry + 1])


cdef inline void move_reach(Reach* w, const Chain* chain, const Rows* rows, const Limits* limits,
                            bint is_s, index_t q) noexcept nogil:
    """From call to call, `q` must not fall."""
    while w.high < w.stop and (may_precede(rows, limits, chain.at[w.high], q) if is_s
                               else chain.at[w.high] < q):
        w.high += 1
    while w.low < w.high and (is_too_early(rows, limits, chain.at[w.low], q) if is_s
                              else rows.itemset[chain.at[w.low]] != rows.itemset[q]):
        w.low += 1


cdef inline size_t add_to_front(OpenMatch* front, size_t size, OpenMatch new) noexcept nogil:
    """Returns the front's new size."""
    cdef size_t begin, end = size
    while end and front[end - 1].until >= new.until:
        end -= 1
    if end < size and front[end].uo >= new.uo:
        return size
    begin = end
    end += end < size and front[end].until == new.until
    while begin and front[begin - 1].uo <= new.uo:
        begin -= 1
    memmove(front + begin + 1, front + end, (size - end) * sizeof(OpenMatch))
    front[begin] = new
    return size - end + begin + 1


cdef inline int64_t latest_end(const Growth* g, index_t row, index_t q) noexcept nogil:
    """No later than the row's end: matches that the limit cannot stop then dominate each other."""
    cdef int64_t last = g.rows.time[g.rows.start[row + 1] - 1]
    if time_between(g.rows.time[q], last) <= g.limits.max_span:
        return last
    return <int64_t>(<uint64_t>g.rows.time[q] + g.limits.max_span)


cdef inline double extend_under_span_in(Growth* g, Pair pair, OpenMatch* front) except? -2 nogil:
    """As `extend_in`. `front` has room for the entry's links."""
    cdef const Chain* parent = g.parent
    cdef Chain* child = g.child
    cdef Reach reach = open_reach(parent, pair.entry)
    cdef const index_t* q = occurrences(g, pair.last, parent.at[reach.low])
    cdef Py_ssize_t link, low = reach.low, high = reach.low
    cdef size_t i, size = 0
    cdef double best = -1
    while q < g.scratch + g.rows.longest:
        if g.is_first:
            size, front[0] = 1, OpenMatch(latest_end(g, parent.row[pair.entry], q[0]), 0)
        else:
            move_reach(&reach, parent, g.rows, &g.limits, g.is_s, q[0])
            if reach.low != low:  # a link that left may have hidden others
                size, low, high = 0, reach.low, reach.low
            for link in range(high, reach.high):
                size = add_to_front(front, size, OpenMatch(parent.until[link], parent.uo[link]))
            spend(g.watch, reach.high - high + size)
            high = reach.high
        reserve_spans(child, g.links + size)
        for i in range(size):
            if front[i].until >= g.rows.time[q[0]]:
                child.until[g.links] = front[i].until
                best = add_link(g, q[0], front[i].uo, best)
        q += 1
    return best


cdef inline double extend_under_span(Growth* g, const Pair* pairs, index_t count,
                                     OpenMatch** front) except? -2 nogil:
    """As `extend_any_pairs`. `front` is a scratch array."""
    cdef Py_ssize_t i, entry, n = 0
    cdef double total = 0, best
    reserve(front, g.parent.first[g.parent.entries], sizeof(OpenMatch))
    for i in range(count):
        entry = pairs[i].entry
        g.child.row[n], g.child.first[n] = g.parent.row[entry], g.links
        best = extend_under_span_in(g, pairs[i], front[0])
        if best >= 0:
            total += best
            n += 1
        if g.links >= NO_LIMIT // 2:
            out_of_memory()
    close_chain(g.child, n, g.links)
    return total


cdef inline double extend_under_limits(Growth* g, const Pair* pairs, index_t count,
                                       OpenMatch** front) except? -2 nogil:
    """For pairs that may hold no match, under any limits."""
    if has_span(&g.limits):
        return extend_under_span(g, pairs, count, front)
    return extend_any_pairs(g, pairs, count)
