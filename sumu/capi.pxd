# The public Cython interface of sumu. See docs/embedding.md.
#
# Within one API_VERSION nothing changes; later versions only add. Call `require_version` once
# when your module is imported.
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    API_VERSION = 1

cdef enum:
    CONTINUE = 0   # go on, also below this pattern
    PRUNE = 1      # skip every pattern that starts with this one
    STOP = 2       # end the search

ctypedef struct Pattern:   # opaque, and valid only during the callback
    const void* _private

# Runs without the GIL. With several threads, calls overlap and come in no fixed order.
ctypedef int (*callback_t)(void* context, const Pattern* pattern) noexcept nogil

cdef int require_version(int version) except -1

# `options` holds the keywords of sumu.mine, minsup and minuo among them. Returns a dict with
# "candidates" and "complete".
cdef dict search(object db, dict options, callback_t callback, void* context)

cdef int32_t pattern_length(const Pattern* pattern) noexcept nogil
cdef int64_t pattern_support(const Pattern* pattern) noexcept nogil
cdef double pattern_occupancy(const Pattern* pattern) noexcept nogil
# For i from 0 to length - 1: the item as in `db.items`, and whether it starts an itemset.
cdef uint64_t pattern_item(const Pattern* pattern, int32_t i) noexcept nogil
cdef bint pattern_starts_itemset(const Pattern* pattern, int32_t i) noexcept nogil
