# Pruning for closed and maximal patterns. Proofs: docs/bounds.md.
#
# *Dominance* leaves out a subtree if one inserted item gives each of its patterns a longer one that
# is no worse. *Screening* keeps a pattern out of a top-k search if an insertion shows that it is
# not closed, or not maximal.
from sumu.engine.base._tuning cimport (
    DOMINANCE_EXTENSIONS, DOMINANCE_SHARE, DOMINANCE_SUPPORT, DOMINANCE_TRIES, DOMINANCE_YIELD,
    LOOK_EFFORT, SCREENING_TRIES,
)
from sumu.engine.base._types cimport DOMINATED, index_t
from sumu.engine.condense._insertions cimport (
    Insertions, Trials, insert, list_insertions, longer_occupancy, outdoes, take_pattern,
)
from sumu.engine.growth._layout cimport list_entries
from sumu.engine.nodes._node cimport Node, Rules, Worker


cdef inline bint keeps_support(const Worker* w, const Node* node) noexcept nogil:
    """A child that keeps nearly all of its parent's support is likely to be dominated."""
    return w.rules.eager or node.chain.support >= DOMINANCE_SUPPORT * node.parent.chain.support


cdef inline bint find_dominator(Worker* w, Node* node) except -1 nogil:
    cdef Insertions* x = &w.insertions
    cdef index_t opening, i, tries = 0
    list_entries(w, node)
    take_pattern(x, w.rules.originals, w.path, node.length, &node.chain, &node.projection.rows,
                 True)
    for opening in range(2 * x.part_count - 1, -1, -1):
        for i in range(list_insertions(x, opening, x.support, &w.watch)):
            if insert(x, w.path, opening, x.found[i]) >= w.rules.prefix_length:
                if outdoes(x, opening, &w.watch):
                    return True
                tries += 1
                if tries == DOMINANCE_TRIES:
                    return False
    return False


cdef inline bint is_dominated(Worker* w, Node* node) except -1 nogil:
    """Whether one insertion gives every pattern from this one down a longer one, with the same
    support and no less occupancy.

    In a search for the best k, the bounds leave little below a node with few extensions. There the
    test gets only a share of the effort, unless it mostly succeeds.
    """
    cdef Trials* trials = &w.insertions.trials
    cdef long long before = w.watch.effort
    if (w.leaders != NULL and node.parent.extension_count <= DOMINANCE_EXTENSIONS
            and trials.effort > DOMINANCE_SHARE * before + LOOK_EFFORT
            and trials.passed < DOMINANCE_YIELD * trials.count):
        return False
    cdef bint found = find_dominator(w, node)
    trials[0] = Trials(trials.count + 1, trials.passed + found,
                       trials.effort + w.watch.effort - before + 4 * node.length
                       + node.chain.entries)
    w.counters[<int>DOMINATED] += found
    return found


cdef inline bint is_redundant(Worker* w, Node* node) except -1 nogil:
    """The early test, before a node is even reported."""
    return w.by_dominance and keeps_support(w, node) and is_dominated(w, node)


cdef inline bint proves_dominated(Worker* w, Node* node) except -1 nogil:
    """The late test, of a node that was not tested at once but has many candidates."""
    return (w.by_dominance and node.length and node.extension_count >= DOMINANCE_EXTENSIONS
            and not keeps_support(w, node) and is_dominated(w, node))


cdef inline bint is_covered(Worker* w, Node* node, double worth) except -1 nogil:
    """Whether one insertion gives a pattern of the result that condensing would prefer.

    If insertions are frequent but none is known to be in the result, a longer pattern may be.
    Then this one passes, and `w.highest_in_doubt` remembers its worth.
    """
    cdef const Rules* rules = w.rules
    cdef Insertions* x = &w.insertions
    cdef index_t opening, i, tries = 0
    cdef index_t least = node.chain.support if rules.same_support else w.rules.minsup
    if node.length == rules.max_length:
        return False
    list_entries(w, node)
    take_pattern(x, rules.originals, w.path, node.length, &node.chain, &node.projection.rows, False)
    for opening in range(2 * x.part_count, -1, -1):
        for i in range(list_insertions(x, opening, least, &w.watch)):
            if opening == 2 * x.part_count and rules.ends_with not in (
                    -1, rules.originals.code_of[x.found[i]]):
                continue
            tries += 1
            if insert(x, w.path, opening, x.found[i]) >= rules.prefix_length and (
                    rules.minuo == 0 or tries <= SCREENING_TRIES
                    and longer_occupancy(x, opening, &w.watch) >= rules.minuo):
                return True
    if tries:
        w.highest_in_doubt = max(w.highest_in_doubt, worth)
    return False
