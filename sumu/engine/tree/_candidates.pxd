# Which extensions of a node are candidates: IEList and SEList, and the pruning strategies.
from sumu.engine.base._platform cimport unlikely
from sumu.engine.base._tuning cimport PARTNERS_LEAST, PARTNERS_MOST, PARTNERS_SUPPORT, PEEL_KEEPS
from sumu.engine.base._types cimport Extension, PEELED, index_t
from sumu.engine.bounds._objective cimport PRESENCE, Total, needed_total, peels_by_total_alone
from sumu.engine.bounds._paper cimport Peuo, peuo_by_sequence
from sumu.engine.bounds._peel cimport (
    Peeling, bound_terms, peel, pose, prune_by_partners, start_peeling, tpuo_reaches, tsuo_reaches,
)
from sumu.engine.growth._layout cimport (
    count_by_rsuo_alone, count_by_terms, count_extensions, layout_repays_peeling, list_holders,
    list_links,
)
from sumu.engine.nodes._estimates cimport peeling_pays
from sumu.engine.nodes._node cimport Node, Worker


cdef inline bint prune_depth(Worker* w, Node* node, Peuo* peuo) except -1 nogil:
    """Strategies 6 (PES), 2 (PEUO) and 4 (TPUO). Leaves PEUO(t, s) in `w.peeling.bound`."""
    cdef Peeling* p = &w.peeling
    cdef double most
    list_links(w, node)
    pose(p, &w.objective, &node.chain, &node.projection.rows)
    if w.objective.total_count:
        bound_terms(p, &most)
    peuo[0] = peuo_by_sequence(p.bound, &node.projection.rows, &node.chain)
    if w.rules.by_support and peuo.pes < p.minsup:
        return True
    return peuo.total < p.need or (w.rules.by_top and not tpuo_reaches(p))


cdef inline int prune_by_tsuo(Worker* w, Node* node, double least_peuo) except -1 nogil:
    """Strategy 5, after `prune_depth`."""
    cdef Peeling* p = &w.peeling
    cdef Extension* extension
    cdef index_t i
    cdef bint listed = False
    for i in range(node.extension_count):
        extension = &node.extensions[i]
        if min(extension.support, p.minsup) * least_peuo >= p.need and not w.objective.total_count:
            continue
        if not listed:
            list_holders(w, node)
            listed = True
        if not tsuo_reaches(p, p.bound, w.holders.of[i], extension.entries):
            extension.entries = 0
    return 0


cdef inline int prune_by_peeling(Worker* w, Node* node) except -1 nogil:
    cdef Peeling* p = &w.peeling
    list_holders(w, node)
    p.holders, p.extensions, p.count = &w.holders, node.extensions, node.extension_count
    p.avx2 = w.rules.avx2
    start_peeling(p)
    cdef index_t left = peel(p, &w.watch)
    if (p.need > 0 and p.rows.copies == NULL and PARTNERS_LEAST <= left < PARTNERS_MOST
            and node.chain.support < PARTNERS_SUPPORT * p.minsup):
        prune_by_partners(p, &w.watch)
    w.counters[<int>PEELED] += 1
    return 0


cdef inline bint prune_by_totals(Worker* w, Node* node) except -1 nogil:
    """List the extensions in whose sequences the totals can be reached: RSUO with weights, and
    peeling where that pays. Returns whether it did."""
    cdef Peeling* p = &w.peeling
    cdef const Total* first = &w.objective.totals[0]
    cdef double most, total, need = needed_total(first)
    list_links(w, node)
    pose(p, &w.objective, &node.chain, &node.projection.rows)
    total = bound_terms(p, &most)
    if total < need:
        return False
    w.objective.fewest = <index_t>min(max(need / most, 0.0), <double>node.chain.entries)
    cdef bint is_peeled = count_by_terms(w, node, total, first.kind != PRESENCE)
    if node.extension_count == 0 or first.kind == PRESENCE and p.need <= 0:
        return False
    if not (is_peeled and peels_by_total_alone(&w.objective)):
        prune_by_peeling(w, node)
    return True


cdef inline bint needs_no_bounds(const Worker* w, const Node* node) noexcept nogil:
    """Below a HUOSP hardly any bound fails; only the published variants must still try them."""
    if w.objective.total_count:
        return node.length == 0 and w.rules.window
    return node.length == 0 or w.objective.minuo <= 0 or (
        w.rules.peeling and not w.rules.eager and node.chain.occupancy >= w.objective.minuo)


cdef inline bint find_by_bounds(Worker* w, Node* node) except -1 nogil:
    cdef Peuo peuo
    cdef bint peeled = w.rules.peeling and not w.rules.window
    cdef index_t i, n = 0
    node.extension_count = 0
    if peeled and w.objective.total_count:
        if not prune_by_totals(w, node):
            return False
    elif peeled:
        count_extensions(w, node, NULL)
        if node.extension_count == 0 or not (
                w.rules.eager or peeling_pays(w, node) and layout_repays_peeling(w, node)):
            return False
        if prune_depth(w, node, &peuo):
            node.extension_count = 0
            return False
        prune_by_peeling(w, node)
    elif (w.rules.by_top or not count_by_rsuo_alone(w, node)) and not prune_depth(w, node, &peuo):
        count_extensions(w, node, w.peeling.bound)
        if w.rules.by_top:
            prune_by_tsuo(w, node, peuo.least)
    for i in range(node.extension_count):
        node.extensions[n] = node.extensions[i]
        n += node.extensions[i].entries != 0
    if peeled:
        node.peels = n < PEEL_KEEPS * node.extension_count
    node.extension_count = n
    return peeled


cdef inline bint find_candidates(Worker* w, Node* node) except -1 nogil:
    """Fill `node.extensions`. Returns whether `w.peeling.bound` holds the node's peeled bounds."""
    if unlikely(not needs_no_bounds(w, node)):
        return find_by_bounds(w, node)
    count_extensions(w, node, NULL)
    return False
