# Giving a node a projected database of its own for its children to grow in.
from libc.string cimport memset

from sumu.engine.base._types cimport Extension, S_STEP, index_t
from sumu.engine.chains._rows cimport (
    ItemFacts, Rows, numbers_itemsets, project, release_rows, reserve_rows, suffix_events,
)
from sumu.engine.chains._scan cimport mark_of
from sumu.engine.nodes._node cimport Node, Worker


cdef inline index_t rank_items(Worker* w, Node* node, const ItemFacts* old,
                               ItemFacts* new) noexcept nogil:
    """Rank the items of the I- and S-survivors together, and mark each with its rank."""
    cdef const Extension* extensions = node.extensions
    cdef index_t i = 0, s = 0, s_begin, item, rank = 0, end = node.extension_count
    while s < end and extensions[s].step < S_STEP:
        s += 1
    s_begin = s
    while i < s_begin or s < end:
        item = min(extensions[i].step if i < s_begin else S_STEP,
                   extensions[s].step - S_STEP if s < end else S_STEP)
        rank += 1
        new[rank].code = old[item].code
        if i < s_begin and extensions[i].step == item:
            w.scan.marks[0][item] = rank
            i += 1
        if s < end and extensions[s].step - S_STEP == item:
            w.scan.marks[1][item] = rank
            s += 1
    return rank


cdef inline int shrink_rows(Worker* w, Node* node, const double* ceilings) except -1 nogil:
    """Rewrite the node's rows with the surviving items alone, and rename its extensions."""
    cdef Rows old = node.projection.rows
    cdef Rows* rows = &node.own.rows
    cdef bint replace = node.projection == &node.own  # only the root starts with its own
    cdef index_t* mark
    cdef index_t i
    if replace:
        memset(rows, 0, sizeof(Rows))
    node.projection = &node.own
    try:
        reserve_rows(rows, node.chain.entries, suffix_events(&old, &node.chain),
                     node.extension_count, numbers_itemsets(&old), old.limits.timed)
        rows.items = rank_items(w, node, old.facts, rows.facts)
        project(rows, &old, &node.chain, w.scan.marks[0], w.scan.marks[1], ceilings,
                w.rules.peeling, node.length == 0, &w.watch)
    finally:
        if replace:
            release_rows(&old)
    for i in range(node.extension_count):
        mark = mark_of(&w.scan, node.extensions[i].step)
        node.extensions[i].step = (node.extensions[i].step & S_STEP) | mark[0]
        mark[0] = 0
    return 0
