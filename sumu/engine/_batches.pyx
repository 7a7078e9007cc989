"""Choosing among the patterns of a batch: by index, by rank, and by containment."""
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sumu.engine._found cimport Found, add_pattern, as_batch, release_found, view_batch
from sumu.engine._memory cimport release, reserve
from sumu.engine._platform cimport now
from sumu.engine._trie cimport Trie, build_trie, order_by_length, release_trie, strike_out_within
from sumu.engine._types cimport NO_LIMIT, index_t, step_t
from sumu.engine._watch cimport Watch

cdef struct Place:
    # A pattern's place in a ranking: by `major`, then `minor`, both falling, then by index.
    uint64_t major, minor
    size_t index


cdef class Batch:
    """A checked view of a batch, with the start of each pattern."""
    cdef tuple columns
    cdef Found found
    cdef size_t* start
    cdef Place* places

    def __cinit__(self, tuple columns not None, index_t items=NO_LIMIT):
        cdef size_t i
        self.columns = columns
        view_batch(&self.found, columns, items)
        reserve(&self.start, self.found.count + 1, sizeof(size_t))
        self.start[0] = 0
        for i in range(self.found.count):
            self.start[i + 1] = self.start[i] + self.found.length[i]

    def __dealloc__(self):
        release(&self.start)
        release(&self.places)

    cdef int copy(self, Found* out, size_t i) except -1:
        return add_pattern(out, self.found.steps + self.start[i], self.found.length[i],
                           self.found.support[i], self.found.occupancy[i])


cdef int by_place(const void* left, const void* right) noexcept nogil:
    cdef const Place* a = <const Place*>left
    cdef const Place* b = <const Place*>right
    if a.major != b.major:
        return -1 if a.major > b.major else 1
    if a.minor != b.minor:
        return -1 if a.minor > b.minor else 1
    return (a.index > b.index) - (a.index < b.index)


def take(columns, indices):
    """The patterns at these indices."""
    cdef Batch batch = Batch(columns)
    cdef Found out
    cdef size_t i
    memset(&out, 0, sizeof(Found))
    try:
        for i in indices:
            if i >= batch.found.count:
                raise IndexError(f"there is no pattern {i}")
            batch.copy(&out, i)
        return as_batch(&out)
    finally:
        release_found(&out)


def best(columns, k):
    """The k patterns of highest occupancy, best first; ties by support, then as they stand.

    Occupancies are compared at 40 bits, so that rounding does not decide between equal ones.
    """
    cdef Batch batch = Batch(columns)
    cdef size_t i, count = batch.found.count
    cdef uint64_t bits
    reserve(&batch.places, count, sizeof(Place))
    for i in range(count):
        memcpy(&bits, &batch.found.occupancy[i], sizeof(double))
        batch.places[i] = Place((bits + (1 << 11)) >> 12, batch.found.support[i], i)
    qsort(batch.places, count, sizeof(Place), by_place)
    count = min(k, count)
    return take(columns, [batch.places[i].index for i in range(count)])


cdef int compare_steps(const step_t* a, index_t a_length, const step_t* b,
                       index_t b_length) noexcept nogil:
    cdef index_t i
    for i in range(min(a_length, b_length)):
        if a[i] != b[i]:
            return a[i] - b[i]
    return a_length - b_length


cdef int by_steps(const void* left, const void* right) noexcept nogil:
    """`major` points to a pattern's steps, and `minor` is their number."""
    cdef const Place* a = <const Place*>left
    cdef const Place* b = <const Place*>right
    return compare_steps(<const step_t*>a.major, a.minor, <const step_t*>b.major, b.minor)


def in_order(columns):
    """The patterns in output order, each once."""
    cdef Batch batch = Batch(columns)
    cdef size_t i, count = batch.found.count
    cdef bint ordered = True
    reserve(&batch.places, count, sizeof(Place))
    for i in range(count):
        batch.places[i] = Place(<size_t>(batch.found.steps + batch.start[i]),
                                batch.found.length[i], i)
        ordered = ordered and (i == 0 or by_steps(&batch.places[i - 1], &batch.places[i]) < 0)
    if ordered:
        return columns
    qsort(batch.places, count, sizeof(Place), by_steps)
    return take(columns, [batch.places[i].index for i in range(count)
                          if i == 0 or by_steps(&batch.places[i - 1], &batch.places[i])])


def condense(columns, index_t items, bint same_support, seconds=None):
    """Drop each pattern that another contains: one of the same support, if that is asked for.

    The patterns must be in output order. Containment is transitive and only a longer pattern can
    contain another, so from long to short, each that is left strikes out those inside it. If the
    seconds run out, the patterns not reached are left out. Returns them, and whether they are all.
    """
    cdef Batch batch = Batch(columns, items)
    cdef const Found* found = &batch.found
    cdef Trie trie
    cdef Watch watch
    cdef size_t i, index, done = 0
    cdef double deadline = INFINITY if seconds is None else now() + seconds
    memset(&trie, 0, sizeof(Trie))
    memset(&watch, 0, sizeof(Watch))
    try:
        with nogil:
            build_trie(&trie, found, batch.start, items, same_support, &watch)
            order_by_length(&trie)
            while done < found.count and (done & 255 or done == 0 or now() < deadline):
                strike_out_within(&trie, trie.members[done], &watch)
                done += 1
        for i in range(done, found.count):
            trie.struck[trie.members[i]] = True
        return (take(columns, [index for index in range(found.count) if not trie.struck[index]]),
                done == found.count)
    finally:
        release_trie(&trie)
