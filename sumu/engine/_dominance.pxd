# Pruning for closed and maximal patterns. Proofs: docs/bounds.md.
from sumu.engine._grid_growth cimport list_links
from sumu.engine._insertions cimport (
    Insertions,
    insert,
    list_insertions,
    longer_occupancy,
    outdoes,
    take_pattern,
)
from sumu.engine._lane_growth cimport list_entries
from sumu.engine._node cimport Node, Rules, Worker
from sumu.engine._tuning cimport (
    DOMINANCE_EXTENSIONS,
    DOMINANCE_SUPPORT,
    DOMINANCE_TRIES,
    SCREENING_TRIES,
)
from sumu.engine._types cimport index_t


cdef inline bint keeps_support(const Worker* w, const Node* node) noexcept nogil:
    """The sign of redundant data, where the test for dominance should come before all else."""
    return w.rules.eager or node.chain.support >= DOMINANCE_SUPPORT * node.parent.chain.support


cdef inline bint is_dominated(Worker* w, Node* node) except -1 nogil:
    """Whether one insertion gives every pattern from this one down a longer one, with the same
    support and no less occupancy."""
    cdef Insertions* x = &w.insertions
    cdef index_t slot, i, tries = 0
    if node.in_lanes:
        list_entries(w, node)
    list_links(w, node)
    take_pattern(x, w.rules.originals, w.path, node.length, &node.chain, &node.projection.rows,
                 True)
    for slot in range(2 * x.part_count - 1, -1, -1):
        for i in range(list_insertions(x, slot, x.support, &w.watch)):
            if insert(x, w.path, slot, x.found[i]) >= w.rules.prefix_length:
                if outdoes(x, slot, &w.watch):
                    return True
                tries += 1
                if tries == DOMINANCE_TRIES:
                    return False
    return False


cdef inline bint proves_dominated(Worker* w, Node* node) except -1 nogil:
    """The late test, of a node that was not tested at once but has many candidates."""
    return (w.by_dominance and node.length and node.extension_count >= DOMINANCE_EXTENSIONS
            and not keeps_support(w, node) and is_dominated(w, node))


cdef inline bint is_covered(Worker* w, const Node* node) except -1 nogil:
    """Whether one insertion gives a pattern of the result that condensing would prefer.

    If insertions are frequent but none is known to be in the result, a longer pattern may be.
    Then this one passes, and `w.doubt` remembers it.
    """
    cdef const Rules* rules = w.rules
    cdef Insertions* x = &w.insertions
    cdef index_t slot, i, tries = 0
    if node.length == rules.max_length:
        return False
    take_pattern(x, rules.originals, w.path, node.length, &node.chain, &node.projection.rows, False)
    for slot in range(2 * x.part_count, -1, -1):
        for i in range(list_insertions(x, slot, x.support if rules.same_support else rules.minsup,
                                       &w.watch)):
            if slot == 2 * x.part_count and rules.ends_with not in (
                    -1, rules.originals.code_of[x.found[i]]):
                continue
            tries += 1
            if insert(x, w.path, slot, x.found[i]) >= rules.prefix_length and (
                    rules.minuo == 0 or tries <= SCREENING_TRIES
                    and longer_occupancy(x, slot, &w.watch) >= rules.minuo):
                return True
    if tries:
        w.doubt = max(w.doubt, node.chain.occupancy)
    return False
