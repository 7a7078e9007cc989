# The length and item constraints, as tests that cut whole subtrees.
from sumu.engine._node cimport Node, Worker
from sumu.engine._store cimport Sequences
from sumu.engine._types cimport ITEM_BITS, index_t


cdef inline bint pattern_holds(const Worker* w, index_t length, index_t code) noexcept nogil:
    cdef index_t i
    for i in range(length):
        if w.path[i] & ITEM_BITS == code:
            return True
    return False


cdef inline bint meets_constraints(const Worker* w, const Node* node) noexcept nogil:
    cdef index_t i
    for i in range(w.rules.required_count):
        if not pattern_holds(w, node.length, w.rules.required[i]):
            return False
    return node.length >= w.rules.min_length


cdef inline bint can_grow(const Worker* w, const Node* node) noexcept nogil:
    """Whether there is room for the missing items, and minsup rows are long enough."""
    cdef index_t i, missing = 0, long_rows = 0, short_by = w.rules.min_length - node.length
    for i in range(w.rules.required_count):
        missing += not pattern_holds(w, node.length, w.rules.required[i])
    if max(missing, 1) > w.rules.max_length - node.length:
        return False
    if short_by <= 1 or node.in_lanes:
        return True
    for i in range(node.chain.support):
        long_rows += (node.projection.rows.start[node.chain.row[i] + 1]
                      - node.chain.at[node.chain.first[i]] > short_by)
    return long_rows >= w.rules.minsup


cdef inline bint can_meet_requirements(const Worker* w, const Node* node) noexcept nogil:
    """Whether each required item that is missing survived as an extension.

    What did not survive here is in no pattern below, unless only a window was counted.
    """
    cdef index_t i, e, code
    for i in range(0 if w.rules.window else w.rules.required_count):
        code = w.rules.required[i]
        if pattern_holds(w, node.length, code):
            continue
        for e in range(node.extension_count):
            if node.projection.rows.facts[node.extensions[e].step & ITEM_BITS].code == code:
                break
        else:
            return False
    return True


cdef inline void keep_sequences_with(char* wanted, const Sequences* data,
                                     index_t code) noexcept nogil:
    """A pattern that holds a required item occurs only in sequences that hold it too."""
    cdef index_t s, i
    cdef bint holds
    for s in range(data.count):
        holds = False
        if wanted[s]:
            for i in range(data.first_event[data.first_itemset[s]],
                           data.first_event[data.first_itemset[s + 1]]):
                holds |= data.code[i] == code
        wanted[s] = holds
