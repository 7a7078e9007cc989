"""A database with each set of equal sequences as one, which has them as its copies."""
cimport cython
from cpython.array cimport array, clone
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

from sumu.engine.base._memory cimport release, reserve_zeroed
from sumu.engine.base._types cimport index_t
from sumu.engine.chains._limits cimport time_between
from sumu.engine.chains._sequences cimport Sequences
from sumu.engine.chains._store cimport Store

import array as arrays


cdef struct Likeness:
    # What must be equal, beside the items and itemsets.
    const Sequences* data
    bint waits, utilities
    const index_t* group     # by sequence; NULL if sequences of any groups may merge


cdef uint64_t hash_of(const Likeness* like, index_t s) noexcept nogil:
    cdef const Sequences* data = like.data
    cdef uint64_t bits = 0, hash = data.first_itemset[s + 1] - data.first_itemset[s]
    cdef bint has_itemsets = data.events > data.itemsets
    cdef index_t i
    if like.group != NULL:
        hash += <uint64_t>like.group[s] << 32
    for i in range(data.first_event[data.first_itemset[s]],
                   data.first_event[data.first_itemset[s + 1]]):
        if like.utilities:
            memcpy(&bits, &data.utility[i], sizeof(double))
        hash = (hash + data.code[i] + (bits ^ bits >> 40)) * 0x9E3779B97F4A7C15ULL
    if like.waits:
        for i in range(data.first_itemset[s] + 1, data.first_itemset[s + 1]):
            hash = (hash + time_between(data.time[i - 1], data.time[i])) * 0x9E3779B97F4A7C15ULL
    if has_itemsets:
        for i in range(data.first_itemset[s], data.first_itemset[s + 1]):
            hash = (hash + data.first_event[i + 1] - data.first_event[i]) * 0x9E3779B97F4A7C15ULL
    return hash


cdef bint are_equal(const Likeness* like, index_t one, index_t other) noexcept nogil:
    cdef const Sequences* data = like.data
    cdef index_t j, a = data.first_itemset[one], b = data.first_itemset[other]
    cdef index_t itemsets = data.first_itemset[one + 1] - a
    if itemsets != data.first_itemset[other + 1] - b or (
            like.group != NULL and like.group[one] != like.group[other]):
        return False
    for j in range(itemsets):
        if (data.first_event[a + j + 1] - data.first_event[a]
                != data.first_event[b + j + 1] - data.first_event[b]
                or like.waits and time_between(data.time[a], data.time[a + j])
                != time_between(data.time[b], data.time[b + j])):
            return False
    j = data.first_event[a + itemsets] - data.first_event[a]
    a, b = data.first_event[a], data.first_event[b]
    return j == 0 or memcmp(data.code + a, data.code + b, j * sizeof(index_t)) == 0 and not (
        like.utilities and memcmp(data.utility + a, data.utility + b, j * sizeof(double)))


cdef index_t number_distinct(index_t* numbers, const Likeness* like) except -1 nogil:
    """Number the sequences from 0, equal ones alike. Returns the events of the distinct ones."""
    cdef const Sequences* data = like.data
    cdef index_t* table = NULL  # 1 + the first of some equal sequences
    cdef index_t s, count = 0, events = 0
    cdef size_t place, bits = 4
    while <size_t>1 << bits < 2 * <size_t>data.count:
        bits += 1
    reserve_zeroed(&table, <size_t>1 << bits, sizeof(index_t))
    for s in range(data.count):
        place = hash_of(like, s) >> (64 - bits)
        while table[place] and not are_equal(like, table[place] - 1, s):
            place = (place + 1) & ((<size_t>1 << bits) - 1)
        if table[place] == 0:
            table[place], numbers[s], count = s + 1, count, count + 1
            events += (data.first_event[data.first_itemset[s + 1]]
                       - data.first_event[data.first_itemset[s]])
        numbers[s] = numbers[table[place] - 1]
    release(&table)
    return events


cdef array zeros(str kind, size_t count):
    return clone(arrays.array(kind), count, count != 0)


cdef class Merging:
    """Without `utilities`, each event of the merged store is worth 1. It has `events` of them."""
    cdef Store original, merged
    cdef Likeness like
    cdef array numbers
    cdef readonly index_t events

    def __cinit__(self, Store store not None, bint waits, bint utilities,
                  const index_t[::1] groups=None):
        if groups is not None and groups.shape[0] != store.data.count:
            raise ValueError("each sequence needs a group")
        self.original, self.numbers = store, zeros("i", store.data.count)
        self.like = Likeness(&store.data, waits and store.data.time != NULL, utilities, NULL)
        if groups is not None and store.data.count:
            self.like.group = &groups[0]
        self.events = number_distinct(<index_t*>self.numbers.data.as_ints, &self.like)
        self.like.group = NULL  # the array is the caller's

    def store(self):
        with cython.critical_section(self):
            if self.merged is None:
                self.merged = self.merge()
            return self.merged

    cdef Store merge(self):
        cdef const Sequences* data = self.like.data
        cdef index_t s, j, i, count = 0, itemsets = 0, events = 0
        cdef array codes = zeros("i", self.events), utilities = zeros("d", self.events)
        cdef array first_event = zeros("i", data.itemsets + 1)
        cdef array first_itemset = zeros("i", data.count + 1)
        cdef array copies = zeros("q", data.count)
        cdef array times = zeros("q", data.itemsets * self.like.waits)
        for s in range(data.count):
            copies.data.as_longlongs[self.numbers.data.as_ints[s]] += (
                1 if data.copies == NULL else data.copies[s])
            if self.numbers.data.as_ints[s] < count:
                continue
            for j in range(data.first_itemset[s], data.first_itemset[s + 1]):
                for i in range(data.first_event[j], data.first_event[j + 1]):
                    codes.data.as_ints[events] = data.code[i]
                    utilities.data.as_doubles[events] = (
                        data.utility[i] if self.like.utilities else 1)
                    events += 1
                if self.like.waits:
                    times.data.as_longlongs[itemsets] = data.time[j]
                itemsets += 1
                first_event.data.as_ints[itemsets] = events
            count += 1
            first_itemset.data.as_ints[count] = itemsets
        merged = Store(codes, utilities, first_event[:itemsets + 1], first_itemset[:count + 1],
                       list(range(data.items)))
        if self.like.waits:
            merged.set_times(times[:itemsets])
        if count < data.total:
            merged.set_copies(copies[:count])
        return merged

    def gather(self, const double[::1] values not None, bint adds):
        """A value for each merged sequence: the sum of its originals', or that of one of them."""
        cdef array gathered = zeros("d", len(self.store()))
        cdef index_t s, number
        if values.shape[0] != self.like.data.count:
            raise ValueError("each sequence needs a value")
        for s in range(self.like.data.count):
            number = self.numbers.data.as_ints[s]
            gathered.data.as_doubles[number] = adds * gathered.data.as_doubles[number] + values[s]
        return gathered
