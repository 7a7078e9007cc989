"""The checked form of a database that the core reads."""
cimport cython
from cpython.array cimport array, clone
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport qsort

from sumu.engine.base._memory cimport as_bytes, release, reserve, reserve_zeroed
from sumu.engine.base._types cimport index_t
from sumu.engine.chains._sequences cimport find_facts, sequence_utility

import array as arrays

from sumu.base import limits
from sumu.base.errors import InputError

cdef struct Unsorted:
    index_t code, order
    double utility


cdef class Integers:
    """A view of int32, int64 or uint64, so that none of them has to be converted."""
    cdef const int32_t[::1] narrow
    cdef const int64_t[::1] wide
    cdef bint is_wide
    cdef Py_ssize_t size

    def __cinit__(self, numbers):
        view = memoryview(numbers)
        self.is_wide = view.itemsize == 8
        self.size = len(view)
        if self.is_wide:
            self.wide = view.cast("B").cast("q") if self.size else None
        else:
            self.narrow = view


cdef inline int64_t at(Integers numbers, Py_ssize_t i) noexcept:
    return numbers.wide[i] if numbers.is_wide else numbers.narrow[i]


def distinct_ids(items):
    """The ids that occur, ascending; None if they are too sparse for a direct table."""
    cdef Integers ids = Integers(items)
    cdef Py_ssize_t i, size = 0, limit = min(4 * ids.size + 100_000, 1 << 28)
    cdef int64_t value
    cdef char* seen = NULL
    try:
        for i in range(ids.size):
            value = at(ids, i)
            if <uint64_t>value >= <uint64_t>size:
                if <uint64_t>value >= <uint64_t>limit:
                    return None
                size = value + 1
                reserve_zeroed(&seen, size, 1)
            seen[value] = 1
        return [i for i in range(size) if seen[i]]
    finally:
        release(&seen)


cdef int copy_offsets(index_t** out, Integers offsets, int64_t total, name, of) except -1:
    cdef Py_ssize_t i
    cdef int64_t value, previous = 0
    if offsets.size == 0:
        raise InputError(f"{name} is empty; it must start at 0")
    reserve(out, offsets.size, sizeof(index_t))
    for i in range(offsets.size):
        value = at(offsets, i)
        if i == 0 and value != 0:
            raise InputError(f"{name} must start at 0, not at {value}")
        if value < previous:
            raise InputError(f"{name}[{i}] decreases, from {previous} to {value}")
        if value > total:
            raise InputError(f"{name}[{i}] is {value}, but there are only {total} {of}")
        out[0][i] = <index_t>value
        previous = value
    if previous != total:
        raise InputError(f"{name} must end at {total}, the number of {of}, not at {previous}")
    return 0


cdef int copy_codes(Sequences* data, Integers items, list ids) except -1:
    cdef index_t* code_after = NULL  # by id: 1 + its code, or 0
    cdef Py_ssize_t i, size = max(ids, default=-1) + 1
    cdef int64_t value
    if min(ids, default=0) < 0:
        raise InputError("item ids must not be negative")
    try:
        reserve_zeroed(&code_after, size, sizeof(index_t))
        for i in range(data.items):
            code_after[<Py_ssize_t>ids[i]] = i + 1
        reserve(&data.code, data.events, sizeof(index_t))
        for i in range(data.events):
            value = at(items, i)
            if <uint64_t>value >= <uint64_t>size or code_after[value] == 0:
                raise InputError(f"items[{i}] is {value}, which is not a known item")
            data.code[i] = code_after[value] - 1
    finally:
        release(&code_after)
    return 0


def ranked_ids(items):
    """The distinct ids, ascending, and each item's place among them. Only sparse ids need numpy."""
    cdef Sequences data
    ids = distinct_ids(items)
    if ids is None:
        from sumu.base.arrays import rank_sparse_ids

        return rank_sparse_ids(items)
    data.code, data.events, data.items = NULL, len(items), len(ids)
    try:
        copy_codes(&data, Integers(items), ids)
        return ids, memoryview(as_bytes(data.code, data.events, sizeof(index_t))).cast("i")
    finally:
        release(&data.code)


cdef int check_utilities(const Sequences* data) except -1:
    cdef index_t s, i
    cdef double total, value
    for s in range(data.count):
        total = 0
        for i in range(data.first_event[data.first_itemset[s]],
                       data.first_event[data.first_itemset[s + 1]]):
            value = data.utility[i]
            if not 0 <= value < INFINITY:
                raise InputError(
                    f"utilities[{i}], in sequence {s}, is {value}; "
                    "a utility must be finite and not negative")
            total += value
        if total > 1e308:
            raise InputError(f"the utilities of sequence {s} add up to more than 1e308")
    return 0


cdef bint is_sorted(const Sequences* data) noexcept:
    cdef index_t j, i
    for j in range(data.itemsets):
        for i in range(data.first_event[j] + 1, data.first_event[j + 1]):
            if data.code[i] <= data.code[i - 1]:
                return False
    return True


cdef int by_code(const void* left, const void* right) noexcept nogil:
    cdef const Unsorted* a = <const Unsorted*>left
    cdef const Unsorted* b = <const Unsorted*>right
    return a.code - b.code if a.code != b.code else a.order - b.order


cdef class Loan:
    """Some of a store's memory, lent out read-only. It keeps the store alive."""
    cdef object owner
    cdef const void* data
    cdef Py_ssize_t size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, <void*>self.data, self.size, 1, flags)


cdef object lent(owner, const void* data, size_t count, size_t width):
    cdef Loan loan = Loan.__new__(Loan)
    loan.owner, loan.data, loan.size = owner, data, count * width
    return memoryview(loan if count else b"")


cdef class Store:
    """Flat arrays, checked once. `ids[code]` is the value in `items` that gets that code."""

    def __cinit__(self, items, const double[::1] utilities not None, itemset_offsets,
                  sequence_offsets, list ids not None):
        cdef Integers events = Integers(items)
        cdef Integers itemsets = Integers(itemset_offsets)
        cdef Integers sequences = Integers(sequence_offsets)
        cdef Sequences* data = &self.data
        if utilities.shape[0] != events.size:
            raise InputError(f"there are {events.size} items but {utilities.shape[0]} utilities")
        if (max(events.size, itemsets.size, sequences.size) > limits.MAX_EVENTS
                or len(ids) > limits.MAX_ITEMS):
            raise InputError(f"a database holds at most {limits.MAX_EVENTS:,} events, itemsets or "
                             f"sequences, and {limits.MAX_ITEMS:,} distinct items")
        data.events, data.items = events.size, len(ids)
        data.itemsets, data.count = itemsets.size - 1, sequences.size - 1
        copy_offsets(&data.first_event, itemsets, data.events, "itemset_offsets", "items")
        copy_offsets(&data.first_itemset, sequences, data.itemsets, "sequence_offsets", "itemsets")
        copy_codes(data, events, ids)
        PyErr_CheckSignals()
        self.borrowed = utilities
        if data.events:
            data.utility = &self.borrowed[0]
        check_utilities(data)
        if not is_sorted(data):
            self.sort_itemsets()
        self.count_supports()

    def __dealloc__(self):
        release(&self.data.first_itemset)
        release(&self.data.first_event)
        release(&self.data.code)
        release(&self.data.support)
        release(&self.data.copies)
        release(&self.merged)
        release(&self.ticks)

    cdef int sort_itemsets(self) except -1:
        """Sort each itemset, and make an item that it holds twice one, utilities added."""
        cdef Sequences* data = &self.data
        cdef Unsorted* events = NULL
        cdef index_t j, i, size, begin = 0, n = 0
        reserve(&self.merged, data.events, sizeof(double))
        try:
            for j in range(data.itemsets):
                size = data.first_event[j + 1] - begin
                reserve(&events, size, sizeof(Unsorted))
                for i in range(size):
                    events[i] = Unsorted(data.code[begin + i], i, data.utility[begin + i])
                if size > 1:
                    qsort(events, size, sizeof(Unsorted), by_code)
                for i in range(size):
                    if i and events[i].code == events[i - 1].code:
                        self.merged[n - 1] += events[i].utility
                    else:
                        data.code[n], self.merged[n] = events[i].code, events[i].utility
                        n += 1
                begin += size
                data.first_event[j + 1] = n
                if j & 0xFFFF == 0:
                    PyErr_CheckSignals()
        finally:
            release(&events)
        data.events, data.utility = n, self.merged
        self.borrowed, self.reordered = None, True
        return 0

    cdef int count_supports(self) except -1:
        cdef Sequences* data = &self.data
        cdef index_t* seen_in = NULL
        cdef index_t s, i, code, copies
        release(&data.support)
        reserve_zeroed(&data.support, data.items, sizeof(index_t))
        reserve_zeroed(&seen_in, data.items, sizeof(index_t))
        data.total = 0
        for s in range(data.count):
            copies = 1 if data.copies == NULL else data.copies[s]
            data.total += copies
            for i in range(data.first_event[data.first_itemset[s]],
                           data.first_event[data.first_itemset[s + 1]]):
                code = data.code[i]
                data.support[code] += copies * (seen_in[code] != s + 1)
                seen_in[code] = s + 1
        release(&seen_in)
        return 0

    def set_times(self, const int64_t[::1] ticks not None):
        """Copy a time for each itemset. If one goes backwards, keep none, and return where:
        its sequence, and its place there. Only for a store that is not yet in use."""
        cdef index_t s, j
        if ticks.shape[0] != self.data.itemsets:
            raise InputError(f"there are {self.data.itemsets} itemsets but {ticks.shape[0]} times")
        reserve(&self.ticks, self.data.itemsets, sizeof(int64_t))
        for s in range(self.data.count):
            for j in range(self.data.first_itemset[s], self.data.first_itemset[s + 1]):
                self.ticks[j] = ticks[j]
                if j > self.data.first_itemset[s] and self.ticks[j] < self.ticks[j - 1]:
                    return s, j - self.data.first_itemset[s]
        self.data.time = self.ticks
        return None

    def set_copies(self, const int64_t[::1] counts not None):
        """Let each sequence stand for so many. Only for a store that is not yet in use."""
        cdef index_t s
        cdef int64_t total = 0, most = limits.MAX_SEQUENCES
        if counts.shape[0] != self.data.count:
            raise InputError(f"there are {self.data.count} sequences but {counts.shape[0]} counts")
        reserve(&self.data.copies, self.data.count, sizeof(index_t))
        for s in range(self.data.count):
            if counts[s] < 1:
                raise InputError(f"counts[{s}] is {counts[s]}, but must be at least 1")
            if counts[s] > most - total:
                raise InputError(f"the counts add up to more than the limit of {most:,}")
            self.data.copies[s], total = counts[s], total + counts[s]
        self.count_supports()

    def copies(self):
        if self.data.copies != NULL:
            return lent(self, self.data.copies, self.data.count, sizeof(index_t))

    @property
    def total(self):
        """The number of sequences, with their copies."""
        return self.data.total

    @property
    def facts(self):
        """What a plan goes by: see `Facts`."""
        with cython.critical_section(self):
            if self.known is None:
                self.known = find_facts(&self.data)
            return self.known

    def weights(self):
        """u(s) for each sequence, times its copies."""
        cdef array weights = clone(arrays.array("d"), self.data.count, False)
        cdef index_t s
        for s in range(self.data.count):
            weights.data.as_doubles[s] = sequence_utility(&self.data, s) * (
                1 if self.data.copies == NULL else self.data.copies[s])
        return weights

    def times(self):
        if self.data.time != NULL:
            return lent(self, self.data.time, self.data.itemsets, sizeof(int64_t))

    def __len__(self):
        return self.data.count

    @property
    def events(self):
        return self.data.events

    def codes(self):
        return lent(self, self.data.code, self.data.events, sizeof(index_t))

    def utilities(self):
        return lent(self, self.data.utility, self.data.events, sizeof(double))

    def itemset_offsets(self):
        return lent(self, self.data.first_event, self.data.itemsets + 1, sizeof(index_t))

    def sequence_offsets(self):
        return lent(self, self.data.first_itemset, self.data.count + 1, sizeof(index_t))

    def supports(self):
        return lent(self, self.data.support, self.data.items, sizeof(index_t))
