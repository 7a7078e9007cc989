# Pattern growth in a fold: building a child, counting its extensions, and ordering them.
from libc.math cimport INFINITY

from sumu.engine.base._memory cimport reserve, reserve_zeroed
from sumu.engine.base._tolerances cimport PLAIN_TERMS, SHARE_SLACK
from sumu.engine.base._tuning cimport FOLD_SAMPLE
from sumu.engine.base._types cimport Extension, ITEM_BITS, NO_LIMIT, REMEMBERED, index_t
from sumu.engine.base._watch cimport spend
from sumu.engine.chains._chain cimport reserve_chain
from sumu.engine.growth._fold_bounds cimport can_reach_objective, scale_terms
from sumu.engine.layouts.fold._fold cimport (
    COLUMNS, Fold, Tail, build_fold, count_tails, merge_tails, move_tails, rate_of,
)
from sumu.engine.layouts.fold._memo cimport Memo, look_up, remember
from sumu.engine.nodes._node cimport Node, Worker


cdef inline bint enter_fold(Worker* w, Node* root) except -1 nogil:
    """Returns whether its rows fit."""
    if not build_fold(&root.own.fold, &root.tails, &w.fold, &root.own.rows, w.rules.data,
                      w.rules.even_items, &w.watch):
        return False
    order_extensions(w, root)
    return True


cdef inline int extend_in_fold(Worker* w, Node* node, const Extension* extension) except -1 nogil:
    cdef const Node* parent = node.parent
    cdef const Fold* fold = &node.projection.fold
    cdef const Tail* tails = parent.tails.tail
    cdef index_t item = extension.step & ITEM_BITS, n, count = parent.chain.entries
    cdef const index_t* column = fold.next + item - 1
    reserve(&node.tails.tail, count + 1, sizeof(Tail))
    cdef Tail* out = node.tails.tail
    if w.rules.merges_tails:
        reserve_zeroed(&w.fold.sums, fold.states, sizeof(Tail))
        reserve_zeroed(&w.fold.lost, fold.states * (count > PLAIN_TERMS), sizeof(double))
        n = merge_tails(out, tails, count, column, fold.width, &w.fold)
    else:
        reserve_chain(&node.chain, count + 1, 0)
        n = move_tails(out, node.chain.row, tails, parent.chain.row, count, column, fold.width)
    node.tails.worth = parent.tails.worth + fold.worth[item]
    node.tails.headroom, node.tails.note = INFINITY, 0
    node.chain.entries, node.chain.support = n, extension.support
    node.chain.occupancy = min(node.tails.worth * (rate_of(out, n) / extension.support), 1.0)
    return spend(&w.watch, 16 + count // 2)


cdef inline int keep_extensions(Worker* w, Node* node, const Extension* extensions, index_t count,
                                const Tail* tails, index_t least) except -1 nogil:
    """Make those extensions the node's whose tails have `least` copies. If the tails are the
    node's own, that is their support."""
    cdef const Fold* fold = &node.projection.fold
    cdef index_t i, column, n = 0
    reserve(&w.fold.supports, fold.width, sizeof(index_t))
    cdef index_t* sums = w.fold.supports
    for i in range(<index_t>fold.width // COLUMNS):
        sums[i * COLUMNS] = -1
    for i in range(count):
        column = (extensions[i].step & ITEM_BITS) - 1
        if sums[column & -COLUMNS] < 0:
            count_tails(w.rules.avx2, sums + (column & -COLUMNS), tails, node.chain.entries,
                        fold.next + (column & -COLUMNS), fold.width)
        node.extensions[n] = extensions[i]
        if tails == node.tails.tail:
            node.extensions[n].support = sums[column]
        n += sums[column] >= least
    node.extension_count = n
    return 0


cdef inline void order_extensions(const Worker* w, Node* node) noexcept nogil:
    """In a search for the best, the nearest items come first, judged by a few tails. Of the
    patterns that lead to equal nodes, the longest then arrives first, and spares the others."""
    cdef const Fold* fold = &node.projection.fold
    cdef const Tail* tail
    cdef Extension extension
    cdef index_t i, j, state, stride = node.chain.entries // FOLD_SAMPLE + 1
    cdef double left
    if w.rules.nearest_first:
        for i in range(node.extension_count):
            extension, left, j = node.extensions[i], 0, 0
            while j < node.chain.entries:
                tail, j = &node.tails.tail[j], j + stride
                state = fold.next[tail.state * fold.width + (extension.step & ITEM_BITS) - 1]
                left += 1 + fold.left[state]
            extension.bitmap, j = <index_t>left, i
            while j and node.extensions[j - 1].bitmap < extension.bitmap:
                node.extensions[j] = node.extensions[j - 1]
                j -= 1
            node.extensions[j] = extension


cdef inline int prune_in_fold(Worker* w, Node* node) except -1 nogil:
    """Keep those of the parent's candidates that are still frequent, and can lead far enough."""
    cdef double headroom
    cdef index_t t, least, room
    node.extension_count = 0
    if not can_reach_objective(w, node):
        return 0
    reserve(&node.extensions, node.parent.extension_count, sizeof(Extension))
    keep_extensions(w, node, node.parent.extensions, node.parent.extension_count, node.tails.tail,
                    w.objective.minsup)
    for t in range(w.objective.total_count):
        if node.extension_count and w.objective.totals[t].least > 0:
            least = scale_terms(w, node, &w.objective.totals[t])
            keep_extensions(w, node, node.extensions, node.extension_count, w.fold.terms, least)
    if node.extension_count and w.memo != NULL:
        room = 0 if w.rules.max_length == NO_LIMIT else w.rules.max_length - node.length
        headroom = look_up(w.memo, &node.tails, node.chain.entries, room, w.fold.sums)
        if node.tails.worth < headroom:
            node.extension_count, node.tails.headroom, node.tails.note = 0, headroom, 0
            w.counters[<int>REMEMBERED] += 1
    order_extensions(w, node)
    return 0


cdef inline void retire_in_fold(Memo* memo, Node* node, double minuo) noexcept nogil:
    """Note the headroom of a node that is searched, and let it limit its parent's."""
    cdef Node* parent = node.parent
    cdef double worth = node.tails.worth, rate = node.chain.occupancy / worth if worth else 0
    if worth == 0:
        rate = rate_of(node.tails.tail, node.chain.entries) / node.chain.support
    if node.tails.note:
        remember(memo, &node.tails)
    if parent.length:
        parent.tails.headroom = min(
            parent.tails.headroom,
            min((minuo - SHARE_SLACK) / max(rate, 1e-300), node.tails.headroom)
            - node.projection.fold.worth[node.own_step & ITEM_BITS])
