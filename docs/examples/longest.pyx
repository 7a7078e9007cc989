"""An extension outside sumu: the longest pattern without a given item, by a nogil callback."""
from libc.stdint cimport uint64_t

from sumu cimport capi

capi.require_version(capi.API_VERSION)

cdef struct State:
    uint64_t banned
    int enough, longest
    long seen


cdef int visit(void* context, const capi.Pattern* pattern) noexcept nogil:
    cdef State* state = <State*>context
    cdef int i, length = capi.pattern_length(pattern)
    for i in range(length):
        if capi.pattern_item(pattern, i) == state.banned:
            return capi.PRUNE
    state.seen += 1
    state.longest = max(state.longest, length)
    return capi.STOP if length >= state.enough else capi.CONTINUE


def longest_without(db, minsup, minuo, banned, enough):
    """Returns the greatest length, the patterns seen, and whether the search ran to its end."""
    cdef State state = State(banned, enough, 0, 0)
    # One thread, because `visit` updates the state without a lock.
    stats = capi.search(db, {"minsup": minsup, "minuo": minuo, "threads": 1}, visit, &state)
    return state.longest, state.seen, stats["complete"]
