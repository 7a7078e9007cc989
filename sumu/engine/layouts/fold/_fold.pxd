# The layout for event logs in which every match is a best one. Proofs: docs/bounds.md.
#
# Each itemset has one item, and an event's share is a product of two numbers: its item's *worth*
# and its sequence's *rate*. So all matches of a pattern in a sequence have the same share, and only
# the first needs to be followed. What can come after it depends only on the suffix of the row that
# starts at the match's last item. A *state* stands for all equal suffixes. State 0 is no match.
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport release, reserve, reserve_aligned, reserve_zeroed
from sumu.engine.base._tolerances cimport PLAIN_TERMS
from sumu.engine.base._tuning cimport FOLD_BYTES
from sumu.engine.base._types cimport index_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Sum, add_term
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.chains._sequences cimport Sequences, sequence_utility

cdef enum:
    COLUMNS = 8          # items that are counted at one time

cdef struct Fold:
    size_t states, width  # the items, rounded up to whole `COLUMNS`
    bint is_flat         # whether all items have the same worth
    index_t* next        # [state][item - 1]: the state at the item's next occurrence
    index_t* left        # by state: the events after its first
    double* rest         # by state: their worth
    double* worth        # by item

cdef struct Tail:
    # The sequences whose matches end in one state; or if they are kept apart, one row.
    index_t state, copies
    double rate          # the sum of theirs

cdef struct Tails:
    # The form that a UOL-Chain takes in a fold. It has `chain.entries` tails.
    Tail* tail
    double worth         # of the pattern
    # If the pattern had less worth than this, no pattern below the node would reach minuo.
    double headroom
    uint64_t note        # where the memo has the node, or 0

cdef struct FoldScratch:
    Tail* sums           # by state; all zero between uses
    double* lost         # by state: what a long sum has lost to rounding; likewise
    index_t* supports    # by item - 1
    double* values       # by tail, or by the number of items to add
    index_t* copies      # likewise
    Tail* terms          # by tail: a bound on its term of a total, in the place of `copies`

cdef struct Suffix:
    # A state while the fold is built.
    index_t item, after, number


cdef extern from "layouts/fold/_fold_kernels.h" nogil:
    # The supports of `COLUMNS` items, whose part of the table starts at `columns`.
    void count_tails "sumu_count_tails"(bint avx2, index_t* supports, const Tail* tails,
                                        index_t count, const index_t* columns, size_t width)


cdef inline void release_fold(Fold* fold) noexcept nogil:
    release(&fold.next)
    release(&fold.left)
    release(&fold.rest)
    release(&fold.worth)


cdef inline void release_fold_scratch(FoldScratch* scratch) noexcept nogil:
    release(&scratch.sums)
    release(&scratch.lost)
    release(&scratch.supports)
    release(&scratch.values)
    release(&scratch.copies)
    release(&scratch.terms)


cdef inline uint64_t mixed(uint64_t high, uint64_t low) noexcept nogil:
    cdef uint64_t bits = (high << 32 | low) * 0x9E3779B97F4A7C15ULL
    return (bits ^ bits >> 32) * 0xD6E8FEB86659FD93ULL


cdef inline size_t find_suffixes(Suffix** found, Tail* tails, const Rows* rows, size_t most,
                                 Watch* watch) except? 0 nogil:
    """Give equal suffixes one entry, working from the end, and each row's tail its own. Returns how
    many there are, with the empty one; or 0 if that would be more than `most`."""
    cdef index_t* table = NULL
    cdef size_t place, count = 1, bits = 4
    cdef index_t row, q, state, item
    while <size_t>1 << bits < 2 * min(<size_t>rows.events, most):
        bits += 1
    try:
        reserve_zeroed(&table, <size_t>1 << bits, sizeof(index_t))
        reserve(found, min(<size_t>rows.events, most) + 1, sizeof(Suffix))
        for row in range(rows.count):
            state = 0
            for q in range(rows.start[row + 1] - 1, rows.start[row] - 1, -1):
                item = rows.event[q].item
                place = mixed(state, item) >> (64 - bits)
                while table[place] and (found[0][table[place]].after != state
                                        or found[0][table[place]].item != item):
                    place = (place + 1) & ((<size_t>1 << bits) - 1)
                if table[place] == 0:
                    if count > most:
                        return 0
                    table[place], found[0][count] = count, Suffix(item, state, 0)
                    count += 1
                state = table[place]
            tails[row].state = state
            spend(watch, rows.start[row + 1] - rows.start[row])
    finally:
        release(&table)
    return count


cdef inline int fill_table(Fold* fold, Suffix* suffixes, index_t* places) except -1 nogil:
    """States are numbered item by item, since a node's all start with its last item. `places` has
    room for the width and two more."""
    cdef size_t i, own, after, width = fold.width
    reserve_aligned(&fold.next, fold.states * width, sizeof(index_t))
    reserve(&fold.left, fold.states, sizeof(index_t))
    reserve(&fold.rest, fold.states, sizeof(double))
    memset(places, 0, (width + 2) * sizeof(index_t))
    memset(fold.next, 0, width * sizeof(index_t))
    places[0], suffixes[0].number, fold.left[0], fold.rest[0] = 1, 0, -1, 0
    for i in range(1, fold.states):
        places[suffixes[i].item + 1] += 1
    for i in range(width):
        places[i + 1] += places[i]
    for i in range(1, fold.states):
        own = suffixes[i].number = places[suffixes[i].item]
        places[suffixes[i].item] += 1
        after = suffixes[suffixes[i].after].number
        memcpy(fold.next + own * width, fold.next + after * width, width * sizeof(index_t))
        fold.left[own], fold.rest[own] = fold.left[after] + 1, fold.rest[after]
        if after:
            fold.next[own * width + suffixes[suffixes[i].after].item - 1] = after
            fold.rest[own] += fold.worth[suffixes[suffixes[i].after].item]
    return 0


cdef inline int find_worths(Fold* fold, const Rows* rows, const Sequences* data,
                            bint by_item) except -1 nogil:
    """An item's utility, if that is the same everywhere; else 1."""
    cdef double* utility = NULL
    cdef index_t i
    reserve(&fold.worth, rows.items + 1, sizeof(double))
    reserve(&utility, data.items, sizeof(double))
    if by_item:
        for i in range(data.events):
            utility[data.code[i]] = data.utility[i]
    fold.is_flat = True
    for i in range(1, rows.items + 1):
        fold.worth[i] = utility[rows.facts[i].code] if by_item else 1
        fold.is_flat &= fold.worth[i] == fold.worth[1]
    release(&utility)
    return 0


cdef inline bint build_fold(Fold* fold, Tails* tails, FoldScratch* scratch, const Rows* rows,
                            const Sequences* data, bint by_item, Watch* watch) except -1 nogil:
    """Fold the root's rows, and give it a tail for each. Returns whether the table fits."""
    cdef Suffix* suffixes = NULL
    cdef index_t row, copies
    cdef double rate
    fold.width = (rows.items + COLUMNS - 1) // COLUMNS * COLUMNS
    reserve(&tails.tail, rows.count + 1, sizeof(Tail))
    reserve(&scratch.supports, fold.width + 2, sizeof(index_t))
    try:
        fold.states = find_suffixes(&suffixes, tails.tail, rows,
                                    FOLD_BYTES // (4 * fold.width + 48), watch)
        if fold.states == 0:
            return False
        find_worths(fold, rows, data, by_item)
        fill_table(fold, suffixes, scratch.supports)
        for row in range(rows.count):
            rate, copies = rows.event[rows.start[row + 1] - 1].share, copies_of(rows, row)
            if by_item:
                rate = sequence_utility(data, rows.sequence[row])
                rate = 1 / rate if rate else 0
            tails.tail[row] = Tail(suffixes[tails.tail[row].state].number, copies, copies * rate)
    finally:
        release(&suffixes)
    tails.worth = 0
    return True


cdef inline index_t move_tails(Tail* out, index_t* out_rows, const Tail* tails, const index_t* rows,
                               index_t count, const index_t* column, size_t width) noexcept nogil:
    """Move each tail that has a next state in the column there, with its row unless that is NULL.
    `out` has room for one more. Returns how many there are."""
    cdef size_t i, n = 0
    cdef index_t state
    for i in range(<size_t>count):
        state = column[<uint32_t>tails[i].state * width]
        out[n] = tails[i]
        out[n].state = state
        if rows != NULL:
            out_rows[n] = rows[i]
        n += state != 0
    return n


cdef inline index_t merge_tails(Tail* out, const Tail* tails, index_t count, const index_t* column,
                                size_t width, FoldScratch* scratch) noexcept nogil:
    """As `move_tails`, but those that meet become one. Long sums are compensated."""
    cdef Tail* sums = scratch.sums
    cdef Py_ssize_t i, n = 0
    cdef size_t state
    cdef Sum rate
    cdef Tail tail
    count = move_tails(out, NULL, tails, NULL, count, column, width)
    if count > PLAIN_TERMS:
        for i in range(count):
            state = out[i].state
            rate = Sum(sums[state].rate, scratch.lost[state])
            add_term(&rate, out[i].rate)
            sums[state].rate, scratch.lost[state], out[i].rate = rate.value, rate.lost, 0
        for i in range(count):
            scratch.lost[out[i].state] = 0
    for i in range(count):
        tail = out[i]
        out[n].state = tail.state
        n += sums[tail.state].copies == 0
        sums[tail.state].copies += tail.copies
        sums[tail.state].rate += tail.rate
    for i in range(n):
        state = out[i].state
        out[i].copies, out[i].rate = sums[state].copies, sums[state].rate
        sums[state] = Tail(0, 0, 0)
    return n


cdef inline double rate_of(const Tail* tails, index_t count) noexcept nogil:
    cdef Sum total = Sum(0, 0)
    cdef double even, odd
    cdef Py_ssize_t i, begin, end
    for begin in range(0, count, 64):
        even, odd, end = 0, 0, min(begin + 64, count)
        for i in range(begin, end - 1, 2):
            even, odd = even + tails[i].rate, odd + tails[i + 1].rate
        add_term(&total, even + odd + (tails[end - 1].rate if end & 1 else 0))
    return total.value
