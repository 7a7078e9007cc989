# A database as the core reads it, and the facts about it that a plan goes by.
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport UINT64_MAX, int64_t, uint64_t

from sumu.engine.base._memory cimport release, reserve_zeroed
from sumu.engine.base._types cimport index_t
from sumu.engine.chains._limits cimport time_between


cdef struct Sequences:
    # Offsets and codes are private and checked, so the core may trust them. The utilities can
    # be the caller's memory: they are checked again wherever they are read.
    index_t count, itemsets, events, items
    index_t* first_itemset   # per sequence, and the total
    index_t* first_event     # per itemset, and the total
    index_t* code            # per event; strictly ascending within an itemset
    const double* utility    # per event
    const int64_t* time      # per itemset, never falling within a sequence; NULL without times
    index_t* copies          # per sequence: how many it stands for; NULL if each stands for one
    index_t total            # of those
    index_t* support         # per item


cdef struct Facts:
    index_t longest          # in itemsets
    double usual_length      # of the sequence that an event is in
    uint64_t shortest_wait   # in ticks, from an itemset to the next
    uint64_t longest_span    # likewise, from a sequence's first itemset to its last
    bint has_itemsets
    # Whether all utilities are whole numbers, and so small that rounding a share times a
    # sequence's utility gives back the exact sum of them.
    bint is_whole
    bint even_sequences      # whether the events of a sequence are all worth the same
    bint even_items          # whether an item is worth the same wherever it is


cdef inline int utilities_changed() except -1 with gil:
    from sumu.base.errors import InputError
    raise InputError("the utilities were changed after the database was built, "
                     "and one is now negative or not finite")


cdef inline double sequence_utility(const Sequences* data, index_t s) except -1 nogil:
    """u(s). Summed in blocks, to keep the rounding of a long sequence small."""
    cdef double total = 0, block, least = 0
    cdef Py_ssize_t i, begin = data.first_event[data.first_itemset[s]]
    cdef Py_ssize_t end = data.first_event[data.first_itemset[s + 1]]
    for begin in range(begin, end, 1024):
        block = 0
        for i in range(begin, min(begin + 1024, end)):
            least = min(least, data.utility[i])
            block += data.utility[i]
        total += block
    if least < 0 or not 0 <= total < INFINITY:
        utilities_changed()
    return total


cdef inline void note_times(Facts* facts, const int64_t* time, index_t itemsets) noexcept nogil:
    cdef index_t j
    for j in range(1, itemsets):
        facts.shortest_wait = min(facts.shortest_wait, time_between(time[j - 1], time[j]))
    if itemsets:
        facts.longest_span = max(facts.longest_span, time_between(time[0], time[itemsets - 1]))


cdef inline Facts find_facts(const Sequences* data) except *:
    cdef Facts facts = Facts(0, 0, UINT64_MAX, 0, data.events > data.itemsets, True, True, True)
    cdef double* worth = NULL  # by item: minus its utility, or 1 for a utility of 0
    cdef double utility, total = 0, error = 0, length
    cdef index_t s, i, j, begin, end
    reserve_zeroed(&worth, data.items, sizeof(double))
    if not facts.has_itemsets:
        for j in range(data.itemsets):
            facts.has_itemsets |= data.first_event[j + 1] - data.first_event[j] > 1
    for s in range(data.count):
        length = data.first_itemset[s + 1] - data.first_itemset[s]
        facts.longest = max(facts.longest, <index_t>length)
        facts.usual_length += length * length / max(data.events, 1)
        if data.time != NULL:
            note_times(&facts, data.time + data.first_itemset[s], <index_t>length)
        begin, end = (data.first_event[data.first_itemset[s]],
                      data.first_event[data.first_itemset[s + 1]])
        if facts.even_sequences or facts.even_items:
            for i in range(begin, end):
                utility = data.utility[i]
                facts.even_sequences &= utility == data.utility[begin]
                facts.even_items &= (worth[data.code[i]] in (0, -utility or 1)
                                     and (utility == 0 or 1e-100 < utility < 1e100))
                worth[data.code[i]] = -utility or 1
        length = 0
        if facts.is_whole:
            for i in range(begin, end):
                utility = min(fabs(data.utility[i]), 1e15)
                facts.is_whole &= utility == <double><int64_t>utility
                length += utility
        length *= 1 if data.copies == NULL else data.copies[s]
        total += length
        error += length * (end - begin + 2) * DBL_EPSILON / 2
    facts.is_whole &= total < 1e15 and error < 0.5
    release(&worth)
    return facts
