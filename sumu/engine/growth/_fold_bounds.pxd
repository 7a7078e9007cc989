# Totals and bounds in a fold. Proofs: docs/bounds.md.
#
# Tails are merged only if the objective's total is the utility, and items have a worth of their
# own. That total is then the pattern's worth times its support.
from libc.math cimport INFINITY
from libc.string cimport memset

from sumu.engine.base._memory cimport reserve
from sumu.engine.base._tolerances cimport SHARE_SLACK
from sumu.engine.base._types cimport index_t
from sumu.engine.bounds._objective cimport (
    PRESENCE, Total, Weighting, exact_term, needed_total, term_of, top_weighting,
)
from sumu.engine.bounds._top cimport top_of_copies
from sumu.engine.chains._chain cimport Sum, add_term
from sumu.engine.layouts.fold._fold cimport Fold, Tail
from sumu.engine.nodes._node cimport Node, Worker


cdef inline double total_in_fold(const Worker* w, const Node* node,
                                 const Total* total) noexcept nogil:
    cdef const Tail* tails = node.tails.tail
    cdef Sum terms = Sum(0, 0)
    cdef index_t i
    if w.rules.merges_tails:
        return node.tails.worth * node.chain.support
    for i in range(node.chain.entries):
        add_term(&terms, exact_term(total, node.projection.rows.sequence[node.chain.row[i]],
                                    node.tails.worth * tails[i].rate / tails[i].copies))
    return terms.value


cdef inline double bound_in_fold(Worker* w, const Node* node, const Total* total) except -1 nogil:
    """As `bound_of_chain`. `w.fold.values` gets the terms."""
    cdef const Fold* fold = &node.projection.fold
    cdef const Tail* tails = node.tails.tail
    cdef double term, bound = 0, cap = INFINITY
    cdef index_t i
    if fold.is_flat:
        cap = fold.worth[1] * (w.rules.max_length - node.length)
    reserve(&w.fold.values, node.chain.entries, sizeof(double))
    for i in range(node.chain.entries):
        term = node.tails.worth + min(fold.rest[tails[i].state], cap)
        if total == NULL:
            term *= tails[i].rate / node.chain.support
        elif w.rules.merges_tails:
            term *= tails[i].copies
        else:
            term = term_of(top_weighting(total, node.projection.rows.sequence[node.chain.row[i]]),
                           term * tails[i].rate / tails[i].copies)
        w.fold.values[i], bound = term, bound + term
    return bound


cdef inline index_t scale_terms(Worker* w, const Node* node, const Total* total) except -1 nogil:
    """Fill `w.fold.terms` with whole numbers, rounded up. Returns what they must add up to."""
    cdef double scale = min(1e9 / max(bound_in_fold(w, node, total), needed_total(total)), 1e300)
    cdef index_t i
    reserve(&w.fold.terms, node.chain.entries, sizeof(Tail))
    for i in range(node.chain.entries):
        w.fold.terms[i].state = node.tails.tail[i].state
        w.fold.terms[i].copies = <index_t>(w.fold.values[i] * scale) + 1
    return <index_t>(needed_total(total) * scale)


cdef inline index_t most_to_add(Worker* w, const Node* node) except -1 nogil:
    """The most items that minsup of the sequences have left, and that max_length allows."""
    cdef const Tail* tails = node.tails.tail
    cdef index_t i, most = min(w.rules.max_length - node.length,
                               node.projection.rows.longest - node.length), support = 0
    reserve(&w.fold.copies, max(most + 1, node.chain.entries), sizeof(index_t))
    memset(w.fold.copies, 0, (most + 1) * sizeof(index_t))
    for i in range(node.chain.entries):
        w.fold.copies[min(node.projection.fold.left[tails[i].state], most)] += tails[i].copies
    while most and support + w.fold.copies[most] < w.objective.minsup:
        support, most = support + w.fold.copies[most], most - 1
    return most


cdef inline bint flat_total_reaches(Worker* w, const Node* node, const Total* total,
                                    index_t most) except -1 nogil:
    """Where all items have one worth, a pattern with j more has the same worth in all its
    sequences, and those have j left. A sequence's term is then linear in j over a range, so all are
    summed at once: `lines` holds, for each j, the changes in the sum's value at 0 and its slope."""
    cdef const Fold* fold = &node.projection.fold
    cdef const Tail* tails = node.tails.tail
    cdef double step = fold.worth[1], base = 0, slope = 0, rate, short_by
    cdef index_t i, first, last
    cdef Weighting weighting
    reserve(&w.fold.values, 2 * (most + 2), sizeof(double))
    cdef double* lines = <double*>memset(w.fold.values, 0, 2 * (most + 2) * sizeof(double))
    for i in range(node.chain.entries):
        rate, weighting = 1, Weighting(tails[i].copies, 0)
        if not w.rules.merges_tails:
            rate = tails[i].rate / tails[i].copies
            weighting = top_weighting(total, node.projection.rows.sequence[node.chain.row[i]])
        short_by = weighting.cover - SHARE_SLACK - rate * node.tails.worth
        last = min(fold.left[tails[i].state], most)
        if short_by < last * step * rate:
            first = 0 if short_by < 0 else <index_t>(short_by / (step * rate)) + 1
            lines[2 * last] -= weighting.weight * short_by
            lines[2 * last + 1] += weighting.weight * step * rate
            if first:
                lines[2 * first - 2] += weighting.weight * short_by
                lines[2 * first - 1] -= weighting.weight * step * rate
    for i in range(most, 0, -1):
        base, slope = base + lines[2 * i], slope + lines[2 * i + 1]
        if base + slope * i >= needed_total(total):
            return True
    return False


cdef inline bint occupancy_can_reach(Worker* w, Node* node, index_t most) except -1 nogil:
    """TPUO, with a tail's mean rate for each of its sequences: they never part again."""
    cdef const Fold* fold = &node.projection.fold
    cdef const Tail* tails = node.tails.tail
    cdef double rate, highest = 1e-300, minuo = w.objective.minuo - SHARE_SLACK, bound
    cdef double cap = most * fold.worth[1] if fold.is_flat else INFINITY
    cdef index_t i, reaching = 0
    reserve(&w.fold.values, node.chain.entries, sizeof(double))
    for i in range(node.chain.entries):
        rate, w.fold.copies[i] = tails[i].rate / tails[i].copies, tails[i].copies
        w.fold.values[i] = rate * (node.tails.worth + min(fold.rest[tails[i].state], cap))
        reaching += tails[i].copies * (w.fold.values[i] >= minuo)
        highest = max(highest, rate)
    if reaching >= w.objective.minsup:
        return True
    bound = top_of_copies(w.fold.values, w.fold.copies, node.chain.entries,
                          w.objective.minsup).total / w.objective.minsup
    if bound < minuo:
        node.tails.headroom = node.tails.worth + (minuo - bound) / highest
    return bound >= minuo


cdef inline bint can_reach_objective(Worker* w, Node* node) except -1 nogil:
    """Whether a pattern below the node may."""
    cdef const Total* total
    cdef int t
    if w.objective.total_count == 0 and node.chain.occupancy >= w.objective.minuo:
        return True
    cdef index_t most = most_to_add(w, node)
    for t in range(w.objective.total_count):
        total = &w.objective.totals[t]
        if needed_total(total) > 0 and not (
                flat_total_reaches(w, node, total, most)
                if node.projection.fold.is_flat and total.kind != PRESENCE
                else bound_in_fold(w, node, total) >= needed_total(total)):
            return False
    return node.chain.occupancy >= w.objective.minuo or occupancy_can_reach(w, node, most)
