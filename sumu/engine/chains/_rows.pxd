# The projected database: what is left of each sequence for the patterns below a node.
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport prefetch
from sumu.engine.base._types cimport index_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport (
    Chain, Sum, add_term, best_uo, close_chain, level_links, mean_uo, reserve_chain,
)
from sumu.engine.chains._limits cimport Limits, has_span, time_between
from sumu.engine.chains._sequences cimport Sequences, sequence_utility, utilities_changed

cdef struct Event:
    double share         # its utility over that of the whole original sequence
    index_t item
    index_t previous     # the item's occurrence before this one; maybe in an earlier row, or 0

cdef struct ItemFacts:
    index_t code         # in the database
    index_t occurrences
    index_t repeats      # occurrences that are not the first in their row
    index_t latest
    double shares        # the sum over its occurrences

cdef struct Rows:
    # Items are ranked 1..items in their original order. Item 0 is an anchor: an event kept only
    # because a link of the chain points at it. Every row starts with one.
    index_t count, events, items, longest
    bint has_itemsets    # whether any itemset holds more than one event
    Limits limits        # that `itemset` and `time` must be able to check
    index_t* start       # per row, and the total: its first position
    index_t* sequence    # per row: its number in the database
    const index_t* copies  # by sequence: how many it stands for; NULL if each stands for one
    double* ceiling      # per row: no pattern below the node has a greater share of it
    ItemFacts* facts     # per item
    Event* event         # per position
    double* rest         # per position: ruo, or minus infinity if no item remains
    index_t* itemset     # per position, ascending; see `numbers_itemsets`
    int64_t* time        # per position; only if `limits.timed`


cdef inline bint numbers_itemsets(const Rows* rows) noexcept nogil:
    """Whether `itemset` is set. At the root it always is."""
    return rows.has_itemsets or rows.limits.gap != 0 or rows.limits.timed


cdef inline size_t itemset_count(const Rows* rows) noexcept nogil:
    return rows.itemset[rows.events - 1] + 1 if rows.has_itemsets else rows.events


cdef inline index_t copies_of(const Rows* rows, index_t row) noexcept nogil:
    return 1 if rows.copies == NULL else rows.copies[rows.sequence[row]]


cdef inline void count_copies(Chain* chain, const Rows* rows) noexcept nogil:
    """The UO-Table of a chain whose rows have copies."""
    cdef Sum total = Sum(0, 0)
    cdef index_t entry, copies
    chain.support = 0
    for entry in range(chain.entries):
        copies = copies_of(rows, chain.row[entry])
        chain.support += copies
        add_term(&total, copies * best_uo(chain, entry))
    chain.occupancy = min(total.value / max(chain.support, 1), 1.0)


cdef inline void fill_uo_table(Chain* chain, const Rows* rows, double total,
                               bint rising) noexcept nogil:
    """`total` and `rising` are as for `mean_uo`."""
    if rows.copies == NULL:
        chain.occupancy = mean_uo(chain, NULL, total, rising)
    else:
        count_copies(chain, rows)


cdef inline int reserve_rows(Rows* rows, size_t count, size_t events, size_t items,
                             bint itemsets, bint times) except -1 nogil:
    if times:
        reserve(&rows.time, events + 1, sizeof(int64_t))
    reserve(&rows.start, count + 1, sizeof(index_t))
    reserve(&rows.sequence, count, sizeof(index_t))
    reserve(&rows.ceiling, count, sizeof(double))
    reserve(&rows.facts, items + 1, sizeof(ItemFacts))
    reserve(&rows.event, events + 1, sizeof(Event))
    reserve(&rows.rest, events + 1, sizeof(double))
    if itemsets:
        reserve(&rows.itemset, events + 1, sizeof(index_t))
    memset(rows.facts, 0, (items + 1) * sizeof(ItemFacts))
    rows.count = rows.events = rows.longest = rows.start[0] = 0
    return 0


cdef inline void release_rows(Rows* rows) noexcept nogil:
    release(&rows.start)
    release(&rows.sequence)
    release(&rows.ceiling)
    release(&rows.facts)
    release(&rows.event)
    release(&rows.rest)
    release(&rows.itemset)
    release(&rows.time)


cdef inline void close_row(Rows* rows, Py_ssize_t end, double ceiling,
                           bint fresh_rests) noexcept nogil:
    """Finish the row that ends before `end`: link each item's occurrences, and sum ruo."""
    cdef Event* event = rows.event
    cdef ItemFacts* facts = rows.facts
    cdef ItemFacts* fact
    cdef double* rests = rows.rest
    cdef double rest = 0
    cdef Py_ssize_t q, begin = rows.events
    for q in range(begin + 1, end):
        fact = &facts[event[q].item]
        event[q].previous = fact.latest
        fact.occurrences += 1
        fact.repeats += fact.latest > begin
        fact.latest = q
        fact.shares += event[q].share
    if fresh_rests:
        rests[end - 1] = -INFINITY
        for q in range(end - 1, begin, -1):
            rest += event[q].share
            rests[q - 1] = rest
    rows.ceiling[rows.count] = ceiling
    rows.count += 1
    rows.events = rows.start[rows.count] = end
    rows.longest = max(rows.longest, end - begin)


cdef inline void number_itemsets(Rows* rows) noexcept nogil:
    """Number the itemsets from 0, keeping only those distances that the gap limit can tell."""
    cdef index_t row, q, distance, number = -1, previous, shared = 0
    cdef index_t* itemset = rows.itemset
    for row in range(rows.count):
        previous = itemset[rows.start[row]] - 1
        for q in range(rows.start[row], rows.start[row + 1]):
            distance, previous = itemset[q] - previous, itemset[q]
            shared += distance == 0
            itemset[q] = number = number + 1 + min(distance - 1, rows.limits.gap)
    rows.has_itemsets = shared != 0


cdef inline int load_rows(Rows* rows, Chain* chain, const Sequences* data, const index_t* rank,
                          const index_t* lengths, Limits limits, Watch* watch) except -1 nogil:
    """Write the root's rows and the chain of the empty pattern.

    `rank` gives each code its item, or 0 to drop it. `lengths` says how many of each sequence's
    itemsets to take, or -1 to leave it out; NULL takes all.
    """
    cdef Py_ssize_t s, j, i, end, n = 0, kept = 0
    cdef index_t item, row
    cdef double total, share
    for i in range(data.events):
        kept += rank[data.code[i]] != 0
    reserve_rows(rows, data.count, kept + data.count, data.items, True, limits.timed)
    reserve_chain(chain, data.count, data.count)
    rows.items = 0
    for i in range(data.items):
        rows.facts[rank[i]].code = i
        rows.items += rank[i] != 0
    for s in range(data.count):
        if lengths != NULL and lengths[s] < 0:
            continue
        total = sequence_utility(data, s)
        total = total if total > 0 else 1
        row = rows.count
        chain.row[row] = chain.first[row] = row
        rows.sequence[row] = s
        chain.at[row], chain.uo[row] = n, 0
        rows.event[n], rows.itemset[n] = Event(0, 0, 0), data.first_itemset[s] + s
        end = data.first_itemset[s + 1] if lengths == NULL else data.first_itemset[s] + lengths[s]
        n += 1
        for j in range(data.first_itemset[s], end):
            for i in range(data.first_event[j], data.first_event[j + 1]):
                item, share = rank[data.code[i]], data.utility[i] / total
                if not 0 <= share <= 2:
                    utilities_changed()
                rows.event[n].item, rows.event[n].share, rows.itemset[n] = item, share, j + s + 1
                n += item != 0
        if limits.timed:
            for i in range(rows.events, n):
                rows.time[i] = data.time[rows.itemset[i] - s - 1] if i > rows.events else 0
        spend(watch, n - rows.events)
        close_row(rows, n, 1, True)
    close_chain(chain, rows.count, rows.count)
    rows.limits, rows.copies = limits, data.copies
    fill_uo_table(chain, rows, 0, False)
    number_itemsets(rows)
    return 0


cdef inline size_t suffix_events(const Rows* rows, const Chain* chain) noexcept nogil:
    """The number of positions from each entry's first link to the end of its row."""
    cdef size_t total = 0
    cdef Py_ssize_t entry
    for entry in range(chain.entries):
        total += rows.start[chain.row[entry] + 1] - chain.at[chain.first[entry]]
    return total


cdef inline Py_ssize_t copy_events(Rows* to, Py_ssize_t n, const Rows* rows, Py_ssize_t begin,
                                   Py_ssize_t end, const index_t* rank,
                                   const index_t* other_rank, bint fresh_rests) noexcept nogil:
    """Append at `n` the events whose item has a rank in either table. Returns the new end."""
    cdef const Event* event = rows.event
    cdef const double* rest = rows.rest
    cdef Event* to_event = to.event
    cdef double* to_rest = to.rest
    cdef bint numbered = numbers_itemsets(rows), timed = rows.limits.timed
    cdef Py_ssize_t q
    cdef index_t item
    for q in range(begin, end):
        item = rank[event[q].item] | other_rank[event[q].item]
        to_event[n].share, to_event[n].item = event[q].share, item
        if not fresh_rests:
            to_rest[n] = rest[q]
        if numbered:
            to.itemset[n] = rows.itemset[q]
            if timed:
                to.time[n] = rows.time[q]
        n += item != 0
    return n


cdef inline void prefetch_row(const Rows* rows, size_t row, size_t q,
                              bint fresh_rests) noexcept nogil:
    cdef size_t line
    for line in range(4):
        prefetch(rows.event, q * sizeof(Event) + 64 * line)
    prefetch(rows.start, row * sizeof(index_t))
    prefetch(rows.sequence, row * sizeof(index_t))
    prefetch(rows.ceiling, row * sizeof(double))
    if not fresh_rests:
        for line in range(2):
            prefetch(rows.rest, q * sizeof(double) + 64 * line)
    if numbers_itemsets(rows):
        prefetch(rows.itemset, q * sizeof(index_t))


cdef inline Py_ssize_t cut_at_limits(const Rows* rows, Py_ssize_t link, Py_ssize_t end,
                                     uint64_t max_wait, int64_t until) noexcept nogil:
    """The first position after a link that no match can reach: beyond a long pause, or too late."""
    cdef Py_ssize_t q
    for q in range(link + 1, end):
        if rows.time[q] > until or time_between(rows.time[q - 1], rows.time[q]) > max_wait:
            return q
    return end


cdef inline int project(Rows* to, const Rows* rows, Chain* chain, const index_t* i_rank,
                        const index_t* s_rank, const double* ceilings, bint fresh_rests,
                        bint is_root, Watch* watch) except -1 nogil:
    """Copy to `to` the events that a surviving extension can use, and move the chain there.

    If t extended by an item is pruned, so is every longer pattern that uses the item in the
    same way: its sequences are among those of the extension, and no bound grows on the way
    down. `i_rank` and `s_rank` give the new item of each I- and S-survivor, else 0. Rows that
    keep nothing are dropped from the chain, so that entry and row are the same afterwards.
    The published variants keep their old ruo, and with it their candidate counts.
    """
    cdef Py_ssize_t entry, row, link, first, stop, q, end, itemset_end, first_kept
    cdef Py_ssize_t n = 0, links = 0
    cdef bint spans = has_span(&rows.limits) and not is_root
    cdef bint is_first
    cdef int64_t until
    for entry in range(chain.entries):
        row, first, stop = chain.row[entry], chain.first[entry], chain.first[entry + 1]
        first_kept, until = links, -INT64_MAX if spans else INT64_MAX
        if entry + 4 < chain.entries:
            prefetch_row(rows, chain.row[entry + 4], chain.at[chain.first[entry + 4]], fresh_rests)
        for link in range(first, stop):
            q = chain.at[link]
            end = chain.at[link + 1] if link + 1 < stop else rows.start[row + 1]
            if spans:
                chain.until[links], until = chain.until[link], max(until, chain.until[link])
                if end == q:  # the next link has the same position, and makes it
                    chain.at[links], chain.uo[links] = n, chain.uo[link]
                    links += 1
                    continue
            copy_events(to, n, rows, q, q + 1, s_rank, s_rank, fresh_rests)
            is_first = n == to.events
            if is_first or to.event[n].item == 0:
                to.event[n] = Event(0, 0, 0)
            chain.at[links], chain.uo[links] = n, chain.uo[link]
            links += 1
            n += 1
            itemset_end = q + 1
            if rows.has_itemsets:
                while itemset_end < end and rows.itemset[itemset_end] == rows.itemset[q]:
                    itemset_end += 1
                n = copy_events(to, n, rows, q + 1, itemset_end, i_rank,
                                i_rank if is_first else s_rank, fresh_rests)
            n = copy_events(to, n, rows, itemset_end, end, s_rank, s_rank, fresh_rests)
            if rows.limits.timed and not is_root:
                n = cut_at_limits(to, chain.at[links - 1], n, rows.limits.max_wait, until)
        spend(watch, n - to.events)
        if n == to.events + 1:
            n, links = to.events, first_kept
            continue
        to.sequence[to.count] = rows.sequence[row]
        chain.row[to.count], chain.first[to.count] = to.count, first_kept
        close_row(to, n, rows.ceiling[row] if ceilings == NULL else ceilings[entry], fresh_rests)
    close_chain(chain, to.count, links)
    to.has_itemsets, to.limits, to.copies = False, rows.limits, rows.copies
    if to.copies != NULL:
        count_copies(chain, to)
    if numbers_itemsets(rows):
        number_itemsets(to)
        if not numbers_itemsets(to):
            level_links(chain)
    return 0
