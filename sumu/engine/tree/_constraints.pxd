# The constraints on lengths and items, as tests that cut whole subtrees.
from sumu.engine.base._types cimport Extension, ITEM_BITS, S_STEP, index_t
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.chains._sequences cimport Sequences
from sumu.engine.growth._layout cimport bounds_itself, list_links
from sumu.engine.nodes._node cimport Node, Worker


cdef inline bint pattern_holds(const Worker* w, index_t length, index_t code) noexcept nogil:
    cdef index_t i
    for i in range(length):
        if w.path[i] & ITEM_BITS == code:
            return True
    return False


cdef inline bint itemset_holds(const Worker* w, index_t end, index_t code) noexcept nogil:
    """Whether the itemset that ends before this step of the pattern holds the item."""
    while end:
        end -= 1
        if w.path[end] & ITEM_BITS == code:
            return True
        if w.path[end] >= S_STEP:
            break
    return False


cdef inline bint may_extend(const Worker* w, const Node* parent,
                            const Extension* extension) noexcept nogil:
    """An extension that would repeat an item stays a candidate, for use further down."""
    cdef index_t end = parent.length
    if extension.support < w.objective.minsup or not w.rules.no_repeats:
        return extension.support >= w.objective.minsup
    if extension.step < S_STEP:
        end -= 1
        while w.path[end] < S_STEP:
            end -= 1
    return not itemset_holds(w, end, parent.projection.rows.facts[extension.step & ITEM_BITS].code)


cdef inline bint meets_constraints(const Worker* w, const Node* node) noexcept nogil:
    cdef index_t i
    for i in range(w.rules.required_count):
        if not pattern_holds(w, node.length, w.rules.required[i]):
            return False
    return node.length >= max(w.rules.min_length, w.rules.prefix_length) and (
        w.rules.ends_with < 0 or itemset_holds(w, node.length, w.rules.ends_with))


cdef inline bint can_grow(Worker* w, Node* node) except -1 nogil:
    """Whether there is room for the missing items, and minsup rows are long enough."""
    cdef const Rows* rows = &node.projection.rows
    cdef index_t i, missing = 0, long_rows = 0, short_by = w.rules.min_length - node.length
    for i in range(w.rules.required_count):
        missing += not pattern_holds(w, node.length, w.rules.required[i])
    if max(missing, 1) > w.rules.max_length - node.length:
        return False
    if short_by <= 1 or bounds_itself(node):
        return True
    list_links(w, node)
    for i in range(node.chain.entries):
        if rows.start[node.chain.row[i] + 1] - node.chain.at[node.chain.first[i]] > short_by:
            long_rows += copies_of(rows, node.chain.row[i])
    return long_rows >= w.objective.minsup


cdef inline bint can_meet_requirements(const Worker* w, const Node* node) noexcept nogil:
    """Whether each required item that is missing survived as an extension.

    What did not survive here is in no pattern below, unless only a window was counted.
    """
    cdef index_t i, e, code
    if not w.rules.window:
        for i in range(w.rules.required_count):
            code = w.rules.required[i]
            if (itemset_holds(w, node.length, code) if code == w.rules.ends_with
                    else pattern_holds(w, node.length, code)):
                continue
            for e in range(node.extension_count):
                if node.projection.rows.facts[node.extensions[e].step & ITEM_BITS].code == code:
                    break
            else:
                return False
    return True


cdef inline void keep_sequences_with(index_t* lengths, const Sequences* data, index_t code,
                                     bint is_last) noexcept nogil:
    """A pattern that holds a required item occurs only in sequences that hold it too, and one
    that ends with it uses nothing after its last itemset. `lengths` is as for `load_rows`."""
    cdef index_t s, j, i, last
    for s in range(data.count):
        last = -1
        for j in range(data.first_itemset[s], data.first_itemset[s] + lengths[s]):
            for i in range(data.first_event[j], data.first_event[j + 1]):
                last = j - data.first_itemset[s] if data.code[i] == code else last
        lengths[s] = -1 if last < 0 else last + 1 if is_last else lengths[s]
