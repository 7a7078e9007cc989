# What chains say beyond support and occupancy: where a pattern's best match lies, how often the
# pattern recurs, and how long it takes.
#
# Of two best matches, the earlier position at each step makes a third. So one is the earliest at
# every step, and it is found by taking the earliest best link, from the last step back.
from libc.math cimport NAN
from libc.stdint cimport int64_t

from sumu.engine.base._tolerances cimport SAME
from sumu.engine.base._types cimport S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.bounds._top cimport top_of_copies
from sumu.engine.chains._chain cimport Chain, gallop, has_single_links
from sumu.engine.chains._extend_span cimport Reach, move_reach, open_reach
from sumu.engine.chains._limits cimport Limits, has_span
from sumu.engine.chains._rows cimport Rows, copies_of


cdef struct Start:
    # Where the matches that end at a link begin, as positions.
    index_t latest
    index_t of_best      # not under a span, where that depends on the match's end


cdef inline Py_ssize_t best_link(const Chain* chain, Py_ssize_t begin, Py_ssize_t end,
                                 const int64_t* until) noexcept nogil:
    """The earliest of the best of these links; if a time is given, of those that last until it."""
    cdef Py_ssize_t link, best = -1
    for link in range(begin, end):
        if (until == NULL or chain.until[link] >= until[0]) and (
                best < 0 or chain.uo[link] > chain.uo[best] * (1 + SAME)):
            best = link
    return best


cdef inline void trace_match(index_t* positions, const Chain** chains, const step_t* steps,
                             index_t length, index_t entry, const Rows* rows,
                             const Limits* limits) noexcept nogil:
    """The position of each step in an entry's earliest best match. `chains[i]` ends with step i."""
    cdef const Chain* chain = chains[length - 1]
    cdef index_t i, row = chain.row[entry]
    cdef index_t at = chain.at[best_link(chain, chain.first[entry], chain.first[entry + 1], NULL)]
    cdef const int64_t* until = &rows.time[at] if has_span(limits) else NULL
    cdef Reach reach
    positions[length - 1] = at
    for i in range(length - 2, -1, -1):
        chain = chains[i]
        entry = gallop(chain.row, 1, entry, chain.entries, row)
        reach = open_reach(chain, entry)
        move_reach(&reach, chain, rows, limits, steps[i + 1] >= S_STEP, at)
        positions[i] = at = chain.at[best_link(chain, reach.low, reach.high, until)]


cdef inline int find_starts(Start* starts, const Chain* chain, const Start* before,
                            const Chain* parent, const Rows* rows, const Limits* limits, bint is_s,
                            bint of_best, Watch* watch) except -1 nogil:
    """A `Start` for each link, from those of the parent. `before` is NULL for the first step.
    The later a match ends, the later it can start, so the last link in reach has the latest."""
    cdef Py_ssize_t entry, link, other, source = 0, low, high = 0, best = 0
    cdef Reach reach
    for entry in range(chain.entries):
        if before == NULL:
            for link in range(chain.first[entry], chain.first[entry + 1]):
                starts[link] = Start(chain.at[link], chain.at[link])
            continue
        while parent.row[source] != chain.row[entry]:
            source += 1
        reach, low = open_reach(parent, source), -1
        for link in range(chain.first[entry], chain.first[entry + 1]):
            move_reach(&reach, parent, rows, limits, is_s, chain.at[link])
            if reach.low != low:
                low = high = best = reach.low
            if of_best:
                for other in range(high, reach.high):
                    best = other if parent.uo[other] > parent.uo[best] * (1 + SAME) else best
            spend(watch, 1 + of_best * (reach.high - high))
            high = reach.high
            starts[link] = Start(before[high - 1].latest, before[best].of_best)
    return 0


cdef inline int64_t count_occurrences(const Chain* chain, const Start* starts,
                                      const Rows* rows) noexcept nogil:
    """Taking the match that ends first, again and again, fits in the most."""
    cdef Py_ssize_t entry, link
    cdef int64_t count = chain.support
    cdef index_t end
    if not has_single_links(chain):
        for entry in range(chain.entries):
            end = rows.itemset[chain.at[chain.first[entry]]]
            for link in range(chain.first[entry] + 1, chain.first[entry + 1]):
                if rows.itemset[starts[link].latest] > end:
                    count += copies_of(rows, chain.row[entry])
                    end = rows.itemset[chain.at[link]]
    return count


cdef inline double median_of(double* values, index_t* copies, const Chain* chain,
                             const Rows* rows) noexcept nogil:
    """Of a value for each entry. Both arrays have room for twice the entries."""
    cdef index_t entry, n = chain.entries
    for entry in range(n):
        values[n + entry] = values[entry]
        copies[n + entry] = copies[entry] = copies_of(rows, chain.row[entry])
    if n == 0:
        return NAN
    cdef double low = top_of_copies(values, copies, n, chain.support // 2 + 1).least
    if chain.support & 1:
        return low
    return (low + top_of_copies(values + n, copies + n, n, chain.support // 2).least) / 2
