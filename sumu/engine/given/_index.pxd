cimport cython

from sumu.engine.base._types cimport Extension, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._columns cimport Columns, Pair
from sumu.engine.chains._extend_span cimport Prospect
from sumu.engine.chains._limits cimport Limits
from sumu.engine.chains._rows cimport Rows
from sumu.engine.chains._scan cimport Scan
from sumu.engine.chains._store cimport Store
from sumu.engine.given._lookup cimport Lookup

cdef struct ChainScratch:
    Pair* pairs
    index_t* positions
    Prospect* front


cdef struct Shelf:
    Chain* chains
    size_t count


@cython.final
cdef class Index:
    cdef Store store
    cdef Rows rows
    cdef Chain empty
    cdef Extension* singles   # by code: the one-item patterns
    cdef Columns columns      # by code
    cdef Scan scan
    cdef ChainScratch scratch
    cdef index_t** last       # by code, for common items: per row, its last position there or 0
    cdef Lookup lookup
    cdef Extension* found
    cdef Shelf[32] idle       # chains to reuse: those on shelf n have room for 2 ** n links
    cdef size_t idle_links

    cdef int lend(self, Chain* chain, size_t links) except -1
    cdef void take_back(self, Chain* chain) noexcept
    cdef index_t pair_by_table(self, const Chain* chain, index_t code) except -1
    cdef index_t pair_up(self, const Chain* chain, index_t code) except -1
    cdef int extend(self, Chain* child, const Chain* parent, step_t step, Limits limits,
                    Watch* watch) except -1
    cdef index_t count_extensions(self, const Chain* chain, index_t least, Limits limits) except -1
    cdef index_t itemset_at(self, index_t row, index_t at) noexcept
