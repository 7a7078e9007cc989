cimport cython
from libc.stdint cimport int64_t

from sumu.engine._chain cimport Chain
from sumu.engine._columns cimport Columns, Pair
from sumu.engine._extend_span cimport Prospect
from sumu.engine._limits cimport Limits
from sumu.engine._lookup cimport Lookup
from sumu.engine._rows cimport Rows
from sumu.engine._scan cimport Scan
from sumu.engine._store cimport Store
from sumu.engine._types cimport Extension, index_t, step_t

cdef struct Shelf:
    Chain* chains
    size_t count


cdef inline index_t gallop(const index_t* values, size_t stride, index_t low, index_t end,
                           index_t target) noexcept nogil:
    """The first index from `low` whose value is at least `target`, or `end`."""
    cdef int64_t leap = 1
    cdef index_t high = low, middle
    while high < end and values[high * stride] < target:
        low = high + 1
        high = <index_t>min(high + leap, <int64_t>end)
        leap *= 2
    while low < high:
        middle = low + (high - low) // 2
        if values[middle * stride] < target:
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
cdef class Index:
    cdef Store store
    cdef Rows rows
    cdef Chain empty
    cdef Extension* singles   # by code: the one-item patterns
    cdef Columns columns      # by code
    cdef Pair* pairs
    cdef Scan scan
    cdef index_t* scratch
    cdef index_t** last       # by code, for common items: per row, its last position there or 0
    cdef Lookup lookup
    cdef Extension* found
    cdef Shelf[32] idle       # chains to reuse: those on shelf n have room for 2 ** n links
    cdef size_t idle_links
    cdef Prospect* front

    cdef int lend(self, Chain* chain, size_t links) except -1
    cdef void take_back(self, Chain* chain) noexcept
    cdef index_t pair_by_table(self, const Chain* chain, index_t code) except -1
    cdef index_t pair_up(self, const Chain* chain, index_t code) except -1
    cdef int extend(self, Chain* child, const Chain* parent, step_t step, Limits limits) except -1
    cdef index_t count_extensions(self, const Chain* chain, index_t least, Limits limits) except -1
    cdef index_t itemset_at(self, index_t row, index_t at) noexcept
