# What a chain says beyond support and occupancy: how often a pattern recurs, and how long it takes.
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t

from sumu.engine._bounds cimport select_top
from sumu.engine._chain cimport Chain, best_link, has_single_links
from sumu.engine._extend_span cimport Window, move_window, open_window
from sumu.engine._limits cimport Limits, has_span, time_between
from sumu.engine._rows cimport Rows
from sumu.engine._types cimport index_t

cdef struct Start:
    # Where the matches that end at a link begin, as positions.
    index_t latest
    index_t of_best


cdef inline void find_starts(Start* starts, const Chain* chain, const Start* before,
                             const Chain* parent, const Rows* rows, const Limits* limits,
                             bint is_s) noexcept nogil:
    """A `Start` for each link, from those of the parent. `before` is NULL for the first step."""
    cdef Py_ssize_t entry, link, other, source = 0, low, high, best
    cdef index_t latest
    cdef Window window
    for entry in range(chain.support):
        if before == NULL:
            for link in range(chain.first[entry], chain.first[entry + 1]):
                starts[link] = Start(chain.at[link], chain.at[link])
            continue
        while parent.row[source] != chain.row[entry]:
            source += 1
        window = open_window(parent, source)
        if window.stop - window.low == 1:
            for link in range(chain.first[entry], chain.first[entry + 1]):
                starts[link] = before[window.low]
            continue
        low = -1
        for link in range(chain.first[entry], chain.first[entry + 1]):
            move_window(&window, parent, rows, limits, is_s, chain.at[link])
            if window.low != low:
                low = high = best = window.low
                latest = 0
            for other in range(high, window.high):
                latest = max(latest, before[other].latest)
                best = other if parent.uo[other] > parent.uo[best] else best
            high = window.high
            other = best_link(parent, low, high, &chain.until[link]) if has_span(limits) else best
            starts[link] = Start(latest, before[other].of_best)


cdef inline int64_t count_occurrences(const Chain* chain, const Start* starts,
                                      const Rows* rows) noexcept nogil:
    """Taking the match that ends first, again and again, fits in the most."""
    cdef Py_ssize_t entry, link
    cdef int64_t count = chain.support
    cdef index_t end
    for entry in range(0 if has_single_links(chain) else chain.support):
        end = rows.itemset[chain.at[chain.first[entry]]]
        for link in range(chain.first[entry] + 1, chain.first[entry + 1]):
            if rows.itemset[starts[link].latest] > end:
                count, end = count + 1, rows.itemset[chain.at[link]]
    return count


cdef inline double median_duration(const Chain* chain, const Start* starts, const Rows* rows,
                                   double* values) noexcept nogil:
    """In ticks. `values` has room for the entries."""
    cdef Py_ssize_t entry, link, n = chain.support, middle = n // 2
    cdef double above = INFINITY
    if n == 0:
        return NAN
    for entry in range(n):
        link = best_link(chain, chain.first[entry], chain.first[entry + 1], NULL)
        values[entry] = time_between(rows.time[starts[link].of_best], rows.time[chain.at[link]])
    select_top(values, n, middle + 1)
    for entry in range(middle):
        above = min(above, values[entry])
    return values[middle] if n & 1 else (values[middle] + above) / 2
