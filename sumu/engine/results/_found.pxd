# The patterns that a search has found, as columns.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sumu.engine.base._memory cimport as_bytes, capacity, release, reserve
from sumu.engine.base._platform cimport unlikely
from sumu.engine.base._types cimport ITEM_BITS, index_t, step_t

cdef struct Found:
    size_t count, step_count
    step_t* steps        # the patterns, one after another
    index_t* length      # per pattern
    int64_t* support     # per pattern
    double* occupancy    # per pattern
    double* total        # per pattern: the first total of the objective; NULL if it has none


cdef inline int reserve_found(Found* found, size_t count, size_t steps) except -1 nogil:
    """Make room for this many more patterns and steps."""
    count += found.count
    reserve(&found.steps, found.step_count + steps, sizeof(step_t))
    if capacity(found.occupancy) <= count * sizeof(double):
        reserve(&found.length, 2 * count, sizeof(index_t))
        reserve(&found.support, 2 * count, sizeof(int64_t))
        reserve(&found.occupancy, 2 * count, sizeof(double))
    return 0


cdef inline void release_found(Found* found) noexcept nogil:
    release(&found.steps)
    release(&found.length)
    release(&found.support)
    release(&found.occupancy)
    release(&found.total)
    found.count = found.step_count = 0


cdef inline size_t found_size(const Found* found) noexcept nogil:
    return found.step_count * sizeof(step_t) + found.count * 20


cdef inline int add_pattern(Found* found, const step_t* steps, index_t length, int64_t support,
                            double occupancy) except -1 nogil:
    if unlikely(capacity(found.steps) < (found.step_count + length) * sizeof(step_t)
                or capacity(found.occupancy) <= (found.count + 1) * sizeof(double)):
        reserve_found(found, 1, length)
    memcpy(found.steps + found.step_count, steps, length * sizeof(step_t))
    found.length[found.count] = length
    found.support[found.count] = support
    found.occupancy[found.count] = occupancy
    found.step_count += length
    found.count += 1
    return 0


cdef inline int add_total(Found* found, double total) except -1 nogil:
    """Of the pattern that is added next: where memory runs out, none is left without its total."""
    reserve(&found.total, found.count + 1, sizeof(double))
    found.total[found.count] = total
    return 0


cdef inline int add_patterns(Found* found, const Found* more) except -1 nogil:
    if more.count == 0:
        return 0
    reserve_found(found, more.count, more.step_count)
    memcpy(found.steps + found.step_count, more.steps, more.step_count * sizeof(step_t))
    memcpy(found.length + found.count, more.length, more.count * sizeof(index_t))
    memcpy(found.support + found.count, more.support, more.count * sizeof(int64_t))
    memcpy(found.occupancy + found.count, more.occupancy, more.count * sizeof(double))
    if more.total != NULL:
        reserve(&found.total, found.count + more.count, sizeof(double))
        memcpy(found.total + found.count, more.total, more.count * sizeof(double))
    found.step_count += more.step_count
    found.count += more.count
    return 0


cdef inline object as_batch(const Found* found):
    """A copy as a `Batch`: the form in which Python code holds patterns."""
    from sumu.base.batch import Batch
    return Batch(as_bytes(found.steps, found.step_count, sizeof(step_t)),
                 as_bytes(found.length, found.count, sizeof(index_t)),
                 as_bytes(found.support, found.count, sizeof(int64_t)),
                 as_bytes(found.occupancy, found.count, sizeof(double)),
                 as_bytes(found.total, 0 if found.total == NULL else found.count, sizeof(double)))


cdef inline int view_batch(Found* found, batch, index_t items) except -1:
    """Point `found` into a batch, once it is known to be whole and to use only `items` codes."""
    cdef bytes steps, length, support, occupancy, totals
    cdef size_t i, total = 0
    cdef index_t shortest = 1, unknown = 0
    steps, length, support, occupancy, totals = batch.as_bytes()
    found.total = <double*><char*>totals if totals else NULL
    found.steps, found.length = <step_t*><char*>steps, <index_t*><char*>length
    found.support, found.occupancy = <int64_t*><char*>support, <double*><char*>occupancy
    found.count, found.step_count = len(length) // sizeof(index_t), len(steps) // sizeof(step_t)
    for i in range(found.count):
        total += found.length[i]
        shortest = min(shortest, found.length[i])
    for i in range(found.step_count):
        unknown |= items - 1 - (found.steps[i] & ITEM_BITS)
    if (total != found.step_count or shortest < 1 or unknown < 0
            or len(totals) not in (0, len(support))
            or not len(support) == len(occupancy) == 2 * len(length)):
        raise ValueError("the columns of these patterns do not fit together")
    return 0
