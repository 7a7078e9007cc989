"""Choosing among the patterns of a batch: by index, by rank, and by containment."""
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort
from libc.string cimport memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport now
from sumu.engine.base._tolerances cimport SAME, TIE
from sumu.engine.base._types cimport NO_LIMIT, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.results._found cimport (
    Found, add_pattern, add_total, as_batch, release_found, view_batch,
)
from sumu.engine.results._trie cimport (
    Trie, build_trie, order_by_length, release_trie, strike_out_within,
)

TOLERANCE = TIE  # for Python code that compares with a threshold


cdef struct Place:
    # A pattern's place in a ranking: by `tier`, then by falling `value`, then by index.
    size_t tier, index
    double value


cdef struct Steps:
    const step_t* step
    size_t length, index


cdef class BatchView:
    """A checked view of a batch, with the start of each pattern."""
    cdef object batch
    cdef Found found
    cdef size_t* start
    cdef Place* places
    cdef Steps* sorted

    def __cinit__(self, batch, index_t items=NO_LIMIT):
        cdef size_t i
        self.batch = batch
        view_batch(&self.found, batch, items)
        reserve(&self.start, self.found.count + 1, sizeof(size_t))
        self.start[0] = 0
        for i in range(self.found.count):
            self.start[i + 1] = self.start[i] + self.found.length[i]

    def __dealloc__(self):
        release(&self.start)
        release(&self.places)
        release(&self.sorted)

    cdef int copy(self, Found* out, size_t i) except -1:
        if self.found.total != NULL:
            add_total(out, self.found.total[i])
        return add_pattern(out, self.found.steps + self.start[i], self.found.length[i],
                           self.found.support[i], self.found.occupancy[i])

    cdef double value(self, size_t i, int key) noexcept:
        return (self.found.occupancy[i] if key == 0 else self.found.support[i] if key == 1
                else self.found.total[i] if key == 2 else -self.found.length[i])


cdef int by_place(const void* left, const void* right) noexcept nogil:
    cdef const Place* a = <const Place*>left
    cdef const Place* b = <const Place*>right
    if a.tier != b.tier:
        return -1 if a.tier < b.tier else 1
    if a.value != b.value:
        return -1 if a.value > b.value else 1
    return (a.index > b.index) - (a.index < b.index)


def take(batch, indices):
    """The patterns at these indices."""
    cdef BatchView view = BatchView(batch)
    cdef Found out
    cdef size_t i
    memset(&out, 0, sizeof(Found))
    try:
        for i in indices:
            if i >= view.found.count:
                raise IndexError(f"there is no pattern {i}")
            view.copy(&out, i)
        return as_batch(&out)
    finally:
        release_found(&out)


def ranked(batch, k, keys, bint has_exact_totals):
    """The indices of the best k patterns, best first: by the first of the `keys`, with ties going
    to the next, and in the end as they stand. Rounding does not decide between equal values:
    occupancies that agree to 12 digits are tied, and so are totals unless they are exact.
    """
    cdef double tolerance
    cdef BatchView view = BatchView(batch)
    cdef size_t i, head = 0, count = view.found.count, wanted = min(k, count)
    cdef int key
    reserve(&view.places, count, sizeof(Place))
    cdef Place* places = view.places
    cdef Place first = Place(0, 0, 0)
    for i in range(count):
        places[i] = Place(0, i, 0)
    for name in (*keys, None) if wanted else ():
        key = ("occupancy", "support", "total", "length", None).index(name)
        if key == 2 and view.found.total == NULL:
            raise ValueError("these patterns have no totals")
        for i in range(count):
            places[i].value = 0 if name is None else view.value(places[i].index, key)
        qsort(places, count, sizeof(Place), by_place)
        tolerance = 0 if key == 2 and has_exact_totals else SAME
        for i in range(count):
            if i == 0 or places[i].tier != first.tier or (
                    first.value - places[i].value > tolerance * fabs(first.value)):
                if i >= wanted:
                    count = i
                    break
                head, first = i, places[i]
            places[i].tier = head
    return [places[i].index for i in range(wanted)]


cdef int by_steps(const void* left, const void* right) noexcept nogil:
    cdef const Steps* a = <const Steps*>left
    cdef const Steps* b = <const Steps*>right
    cdef size_t i
    for i in range(min(a.length, b.length)):
        if a.step[i] != b.step[i]:
            return a.step[i] - b.step[i]
    return (a.length > b.length) - (a.length < b.length)


def in_order(batch):
    """The patterns in output order, each once."""
    cdef BatchView view = BatchView(batch)
    cdef size_t i, count = view.found.count
    cdef bint ordered = True
    reserve(&view.sorted, count, sizeof(Steps))
    for i in range(count):
        view.sorted[i] = Steps(view.found.steps + view.start[i], view.found.length[i], i)
        ordered = ordered and (i == 0 or by_steps(&view.sorted[i - 1], &view.sorted[i]) < 0)
    if ordered:
        return batch
    qsort(view.sorted, count, sizeof(Steps), by_steps)
    return take(batch, [view.sorted[i].index for i in range(count) if i == 0
                        or by_steps(&view.sorted[i - 1], &view.sorted[i])])


def condense(batch, index_t items, bint same_support, seconds=None):
    """Drop each pattern that another contains: one of the same support, if that is asked for.

    The patterns must be in output order. Containment is transitive and only a longer pattern can
    contain another, so from long to short, each that is left strikes out those inside it. If the
    seconds run out, the patterns not reached are left out. Returns them, and whether they are all.
    """
    cdef BatchView view = BatchView(batch, items)
    cdef const Found* found = &view.found
    cdef Trie trie
    cdef Watch watch
    cdef size_t i, index, done = 0
    cdef double deadline = INFINITY if seconds is None else now() + seconds
    memset(&trie, 0, sizeof(Trie))
    memset(&watch, 0, sizeof(Watch))
    try:
        with nogil:
            build_trie(&trie, found, view.start, items, same_support, &watch)
            order_by_length(&trie)
            while done < found.count and (done & 255 or done == 0 or now() < deadline):
                strike_out_within(&trie, trie.members[done], &watch)
                done += 1
        for i in range(done, found.count):
            trie.struck[trie.members[i]] = True
        return (take(batch, [index for index in range(found.count) if not trie.struck[index]]),
                done == found.count)
    finally:
        release_trie(&trie)
