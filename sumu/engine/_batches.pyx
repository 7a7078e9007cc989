"""Choosing among the patterns of a batch: by index, by rank, and by containment."""
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sumu.engine._found cimport Found, add_pattern, as_batch, release_found, view_batch
from sumu.engine._memory cimport release, reserve, reserve_zeroed
from sumu.engine._types cimport ITEM_BITS, NO_LIMIT, S_STEP, index_t, step_t, word_t

cdef struct Place:
    # A pattern's place in a ranking: by `major`, then `minor`, both falling, then by index.
    uint64_t major, minor
    size_t index

cdef struct Signature:
    # A bit for each hashed item and ordered pair of items. Containing a pattern sets its bits.
    word_t items, pairs, more_pairs

cdef struct Posting:
    Signature signature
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


cdef inline word_t hashed_bit(uint64_t value) noexcept:
    return <word_t>1 << ((value * 0x9E3779B97F4A7C15ULL) >> 58)


cdef Signature sign(const step_t* steps, index_t length) noexcept:
    cdef Signature signature = Signature(0, 0, 0)
    cdef word_t before = 0, other_before = 0
    cdef index_t i
    cdef uint64_t item, turn
    for i in range(length):
        # Turning the bits of the earlier items by a hash of this one marks all its pairs at once.
        item = (steps[i] & ITEM_BITS) + 1
        turn = (item * 0xC2B2AE3D27D4EB4FULL) >> 58
        signature.pairs |= (before << turn) | (before >> (-turn & 63))
        turn = (item * 0xD6E8FEB86659FD93ULL) >> 58
        signature.more_pairs |= (other_before << turn) | (other_before >> (-turn & 63))
        before |= hashed_bit(item)
        other_before |= hashed_bit(item * item + 12345)
    signature.items = before
    return signature


cdef bint contains(const step_t* big, index_t big_length, const step_t* small,
                   index_t length) noexcept:
    """Match each itemset of `small` with the earliest itemset of `big` that holds it."""
    cdef index_t q = 0, begin = 0, i
    while q < big_length:
        i = begin
        while True:
            if i < length and (i == begin or small[i] < S_STEP):
                i += small[i] & ITEM_BITS == big[q] & ITEM_BITS
            q += 1
            if q == big_length or big[q] >= S_STEP:
                break
        if i == length:
            return True
        if small[i] >= S_STEP:
            begin = i
    return False


cdef class Keepers:
    """The patterns kept so far, listed under each of their items."""
    cdef Posting** lists
    cdef size_t* sizes
    cdef index_t items

    def __cinit__(self, index_t items):
        reserve_zeroed(&self.lists, items, sizeof(Posting*))
        reserve_zeroed(&self.sizes, items, sizeof(size_t))
        self.items = items

    def __dealloc__(self):
        cdef index_t item
        for item in range(self.items):
            release(&self.lists[item])
        release(&self.lists)
        release(&self.sizes)

    cdef bint cover(self, Batch batch, size_t index, Signature own) noexcept:
        """Whether a kept pattern contains this one. Looks under its rarest item."""
        cdef const step_t* steps = batch.found.steps + batch.start[index]
        cdef index_t i, length = batch.found.length[index], item = steps[0] & ITEM_BITS
        cdef const Posting* posting
        cdef size_t j
        for i in range(1, length):
            if self.sizes[steps[i] & ITEM_BITS] < self.sizes[item]:
                item = steps[i] & ITEM_BITS
        for j in range(self.sizes[item]):
            posting = &self.lists[item][j]
            if not (own.items & ~posting.signature.items | own.pairs & ~posting.signature.pairs
                    | own.more_pairs & ~posting.signature.more_pairs):
                if contains(batch.found.steps + batch.start[posting.index],
                            batch.found.length[posting.index], steps, length):
                    return True
        return False

    cdef int add(self, Batch batch, size_t index, Signature own) except -1:
        cdef size_t q, size
        cdef index_t item
        for q in range(batch.start[index], batch.start[index + 1]):
            item = batch.found.steps[q] & ITEM_BITS
            size = self.sizes[item]
            if size == 0 or self.lists[item][size - 1].index != index:
                reserve(&self.lists[item], size + 1, sizeof(Posting))
                self.lists[item][size] = Posting(own, index)
                self.sizes[item] += 1
        return 0

    cdef void forget(self, Batch batch, size_t index) noexcept:
        cdef size_t q
        for q in range(batch.start[index], batch.start[index + 1]):
            self.sizes[batch.found.steps[q] & ITEM_BITS] = 0


def condense(columns, index_t items, bint same_support):
    """Drop each pattern that another contains: one of the same support, if that is asked for.

    Containment is transitive and only a longer pattern can contain another. So it is enough to
    go from long to short, and compare each pattern with those that were kept.
    """
    cdef Batch batch = Batch(columns, items)
    cdef Keepers keepers = Keepers(items)
    cdef size_t i, index, count = batch.found.count
    cdef int64_t group
    cdef Signature signature
    reserve(&batch.places, count, sizeof(Place))
    for i in range(count):
        group = batch.found.support[i] if same_support else 0
        batch.places[i] = Place(group, batch.found.length[i], i)
    qsort(batch.places, count, sizeof(Place), by_place)
    kept, group_start = [], 0
    for i in range(count):
        if i and batch.places[i].major != batch.places[i - 1].major:
            for index in kept[group_start:]:
                keepers.forget(batch, index)
            group_start = len(kept)
        index = batch.places[i].index
        signature = sign(batch.found.steps + batch.start[index], batch.found.length[index])
        if not keepers.cover(batch, index, signature):
            keepers.add(batch, index, signature)
            kept.append(index)
        if i & 255 == 0:
            PyErr_CheckSignals()
    kept.sort()
    return take(columns, kept)
