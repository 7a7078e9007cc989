# Which extensions of a node are candidates. The paper's strategies are in _strategies.pxd. This
# file has those of `auto`, which peel, and chooses between the two.
from sumu.engine.base._platform cimport unlikely
from sumu.engine.base._tuning cimport PARTNERS_LEAST, PARTNERS_MOST, PARTNERS_SUPPORT, PEEL_KEEPS
from sumu.engine.base._types cimport PEELED, index_t
from sumu.engine.bounds._objective cimport PRESENCE, Total, needed_total, peels_by_total_alone
from sumu.engine.bounds._paper cimport Peuo
from sumu.engine.bounds._peel cimport (
    Peeling, bound_terms, peel, prune_by_partners, start_bounds, start_peeling,
)
from sumu.engine.growth._layout cimport (
    count_by_terms, count_extensions, layout_repays_peeling, list_holders, list_links,
)
from sumu.engine.nodes._estimates cimport peeling_pays
from sumu.engine.nodes._node cimport Node, Worker, drop_pruned
from sumu.engine.tree._strategies cimport apply_strategies, prune_depth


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
    start_bounds(p, &w.objective, &node.chain, &node.projection.rows)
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


cdef inline bint prune_by_occupancy(Worker* w, Node* node) except -1 nogil:
    """List the frequent extensions, and peel them where that pays. Returns whether it did."""
    cdef Peuo peuo
    count_extensions(w, node, NULL)
    if node.extension_count == 0 or not (
            w.rules.eager or peeling_pays(w, node) and layout_repays_peeling(w, node)):
        return False
    if prune_depth(w, node, &peuo):
        node.extension_count = 0
        return False
    prune_by_peeling(w, node)
    return True


cdef inline bint apply_peeling(Worker* w, Node* node) except -1 nogil:
    """The strategies of `auto`. Returns whether the node was peeled."""
    cdef index_t listed
    node.extension_count = 0
    if not (prune_by_totals(w, node) if w.objective.total_count else prune_by_occupancy(w, node)):
        return False
    listed = node.extension_count
    drop_pruned(node)
    node.peels = node.extension_count < PEEL_KEEPS * listed
    return True


cdef inline bint needs_no_bounds(const Worker* w, const Node* node) noexcept nogil:
    """Below a HUOSP hardly any bound fails, so `auto` tries none there. The paper's variants must,
    to keep their candidate counts."""
    if w.objective.total_count:
        return node.length == 0 and (w.rules.window or not w.rules.peeling)
    return node.length == 0 or w.objective.minuo <= 0 or (
        w.rules.peeling and not w.rules.eager and node.chain.occupancy >= w.objective.minuo)


cdef inline bint find_candidates(Worker* w, Node* node) except -1 nogil:
    """Fill `node.extensions`. Returns whether `w.peeling.bound` holds the node's peeled bounds."""
    if not unlikely(not needs_no_bounds(w, node)):
        count_extensions(w, node, NULL)
    elif w.rules.peeling and not w.rules.window:  # peeling is not exact within a window
        return apply_peeling(w, node)
    else:
        apply_strategies(w, node)
    return False
