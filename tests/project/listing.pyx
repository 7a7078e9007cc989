"""An outside extension that reads patterns through every function of sumu's Cython interface."""
from sumu cimport capi


cdef int note(void* context, const capi.Pattern* pattern) noexcept with gil:
    found, prune = <tuple>context
    itemsets = []
    for i in range(capi.pattern_length(pattern)):
        if capi.pattern_starts_itemset(pattern, i):
            itemsets.append(())
        itemsets[-1] += (capi.pattern_item(pattern, i),)
    found.append((tuple(itemsets), capi.pattern_support(pattern), capi.pattern_occupancy(pattern)))
    return capi.PRUNE if prune else capi.CONTINUE


def patterns(db, prune=False, **options):
    context = [], prune
    capi.search(db, options, <capi.callback_t>note, <void*>context)
    return context[0]


def require(version):
    capi.require_version(version)
