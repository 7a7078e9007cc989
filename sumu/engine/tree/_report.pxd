# Putting a pattern out, if it meets the objective and the constraints.
from sumu.engine.base._platform cimport lock, unlikely, unlock
from sumu.engine.base._watch cimport raise_stop
from sumu.engine.bounds._leaders cimport offer
from sumu.engine.bounds._objective cimport (
    NO_TIEBREAK, Objective, Rank, aim_at, rank_of, reaches_minuo, reaches_total, worth_of,
)
from sumu.engine.chains._chain cimport Chain
from sumu.engine.growth._layout cimport has_exact_occupancy, make_exact, total_of
from sumu.engine.nodes._node cimport CONTINUE, Node, STOP, Worker
from sumu.engine.results._found cimport add_pattern, add_total
from sumu.engine.tree._constraints cimport meets_constraints
from sumu.engine.tree._dominance cimport is_covered


cdef inline bint meets_totals(Worker* w, Node* node, bint is_exact, double* total) except -1 nogil:
    """Whether the pattern reaches each total, and wins if it ties with the k-th."""
    cdef Objective* o = &w.objective
    cdef int t
    for t in range(o.total_count - 1, -1, -1):
        total[0] = total_of(w, node, &o.totals[t], is_exact)
        if not reaches_total(&o.totals[t], total[0]):
            return False
    return o.tiebreak == NO_TIEBREAK or (
        aim_at(o, worth_of(o, node.chain.support, 0, total[0]), node.length)
        and reaches_minuo(o, &node.chain))


cdef inline bint meets_objective(Worker* w, Node* node, double* total) except -1 nogil:
    """Some layouts hold only upper bounds on a node's figures. Those are tried first, since exact
    figures cost more. `total` gets the first total."""
    return meets_totals(w, node, False, total) and (not make_exact(w, node) or (
        reaches_minuo(&w.objective, &node.chain) and meets_totals(w, node, True, total)))


cdef inline int report_with_care(Worker* w, Node* node) except -1 nogil:
    """The general case of `report`: with constraints, totals, screening, a callback or a k."""
    cdef const Chain* chain = &node.chain
    cdef int answer
    cdef double total = 0
    if not (meets_constraints(w, node) and meets_objective(w, node, &total)):
        return CONTINUE
    cdef Rank rank = rank_of(&w.objective, chain, node.length, total)
    if w.screening and is_covered(w, node, rank.worth):
        return CONTINUE
    if w.visitor != NULL:
        answer = w.visitor(w.context, w.path, node.length, chain.support, chain.occupancy)
        return raise_stop() if answer == STOP else answer != CONTINUE
    if w.objective.total_count:
        add_total(&w.found, total)
    add_pattern(&w.found, w.path, node.length, chain.support, chain.occupancy)
    if w.leaders != NULL:
        lock(&w.watch.alarm.monitor)
        try:
            offer(w.leaders, rank, &w.objective)
        finally:
            unlock(&w.watch.alarm.monitor)
    return CONTINUE


cdef inline int report(Worker* w, Node* node) except -1 nogil:
    """Put out the pattern if it is a HUOSP. Returns CONTINUE or PRUNE."""
    if not reaches_minuo(&w.objective, &node.chain):
        return CONTINUE
    if unlikely(not (w.reports_all and has_exact_occupancy(node))):
        return report_with_care(w, node)
    add_pattern(&w.found, w.path, node.length, node.chain.support, node.chain.occupancy)
    return CONTINUE


cdef inline bint thresholds_suffice(const Worker* w) noexcept nogil:
    """Whether each pattern that reaches minsup and minuo is put out as it is."""
    return (w.objective.total_count == 0 and w.objective.tiebreak == NO_TIEBREAK
            and w.leaders == NULL and w.visitor == NULL and not w.screening
            and w.rules.required_count == 0 and max(w.rules.min_length, w.rules.prefix_length) <= 1)
