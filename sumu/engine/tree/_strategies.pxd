# The pruning strategies of the paper, under its numbers. Its four variants use nothing else.
#
#   1     Infrequent items are removed.                         `load_root` in _rules.pxd
#   2, 4  Depth pruning by PEUO, or by TPUO.                    `prune_depth`
#   3     Width pruning by RSUO.                                `count_extensions`, given PEUO(t, s)
#   5     Width pruning by TSUO.                                `prune_by_tsuo`
#   6     Depth pruning by PES.                                 `prune_depth`
#   7     Width pruning by RSS.                                 `count_extensions`
from sumu.engine.base._types cimport Extension, index_t
from sumu.engine.bounds._paper cimport Peuo, peuo_by_sequence
from sumu.engine.bounds._peel cimport Peeling, bound_terms, start_bounds, tpuo_reaches, tsuo_reaches
from sumu.engine.growth._layout cimport (
    count_by_rsuo_alone, count_extensions, list_holders, list_links,
)
from sumu.engine.nodes._node cimport Node, Worker, drop_pruned


cdef inline bint prune_depth(Worker* w, Node* node, Peuo* peuo) except -1 nogil:
    """Whether strategy 6, 2 or 4 rules out all that lies below the node. It leaves PEUO(t, s) in
    `w.peeling.bound`."""
    cdef Peeling* p = &w.peeling
    cdef double most
    list_links(w, node)
    start_bounds(p, &w.objective, &node.chain, &node.projection.rows)
    if w.objective.total_count:
        bound_terms(p, &most)
    peuo[0] = peuo_by_sequence(p.bound, &node.projection.rows, &node.chain)
    if w.rules.by_support and peuo.pes < p.minsup:
        return True
    return peuo.total < p.need or (w.rules.by_top and not tpuo_reaches(p))


cdef inline int prune_by_tsuo(Worker* w, Node* node, double least_peuo) except -1 nogil:
    """Strategy 5, after `prune_depth`. `least_peuo` is the smallest PEUO(t, s)."""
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


cdef inline int apply_strategies(Worker* w, Node* node) except -1 nogil:
    """List the node's IEList and SEList, as far as the strategies of its variant leave them."""
    cdef Peuo peuo
    node.extension_count = 0
    if (w.rules.by_top or not count_by_rsuo_alone(w, node)) and not prune_depth(w, node, &peuo):
        count_extensions(w, node, w.peeling.bound)
        if w.rules.by_top:
            prune_by_tsuo(w, node, peuo.least)
    drop_pruned(node)
    return 0
