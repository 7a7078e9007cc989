from libc.stdint cimport int64_t

from sumu.engine._types cimport index_t

cdef struct Sequences:
    # Offsets and codes are private and checked, so the core may trust them. The utilities can
    # be the caller's memory: they are checked again wherever they are read.
    index_t count, itemsets, events, items
    index_t* first_itemset   # per sequence, and the total
    index_t* first_event     # per itemset, and the total
    index_t* code            # per event; strictly ascending within an itemset
    const double* utility    # per event
    const int64_t* time      # per itemset, never falling within a sequence; NULL without times
    index_t* support         # per item


cdef class Store:
    cdef Sequences data
    cdef const double[::1] borrowed
    cdef double* merged
    cdef int64_t* ticks
    cdef readonly bint reordered

    cdef int sort_itemsets(self) except -1
    cdef int count_supports(self) except -1
