# The two moves of pattern growth: building a child, and finding its candidates.
from sumu.engine._candidates cimport bitmap_of, find_candidates
from sumu.engine._cells cimport Cells, pairs_of_bitmap
from sumu.engine._chain cimport fill_uo_table, has_single_links, reserve_chain
from sumu.engine._columns cimport Pair
from sumu.engine._constraints cimport can_grow, can_meet_requirements
from sumu.engine._dominance cimport proves_dominated
from sumu.engine._extend cimport Growth, extend_mostly_once, is_limited, start_growth
from sumu.engine._extend_indexed cimport (
    extend_once,
    extend_rising,
    extend_seldom_twice,
    extend_within_limits,
)
from sumu.engine._extend_span cimport extend_limited
from sumu.engine._grid_growth cimport extend_in_grid, list_links
from sumu.engine._lane_growth cimport (
    PEEL,
    STAY,
    count_in_lanes,
    extend_in_lanes,
    leave_lanes,
    prune_lanes_by_gain,
    prune_lanes_by_tsuo,
    way_on,
)
from sumu.engine._limits cimport has_span
from sumu.engine._node cimport Node, Projection, Worker
from sumu.engine._rows cimport ItemFacts
from sumu.engine._shrink cimport prepare_children
from sumu.engine._tuning cimport OFTEN_REPEATED
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, step_t, word_t
from sumu.engine._watch cimport spend


cdef inline step_t step_by_code(const Node* node, step_t step) noexcept nogil:
    return (step & S_STEP) | node.projection.rows.facts[step & ITEM_BITS].code


cdef inline double extend_by_index(Worker* w, Growth* g, const Node* parent,
                                   const Extension* extension, bint sure) except? -2 nogil:
    """Pick the cheapest way that is exact for this chain and item."""
    cdef const Cells* cells = &parent.projection.cells
    cdef const word_t* bitmap = bitmap_of(parent, extension)
    cdef index_t item = extension.step & ITEM_BITS
    cdef const ItemFacts* facts = &g.rows.facts[item]
    cdef double links = g.parent.first[g.parent.support]
    if sure and facts.repeats == 0 and has_single_links(g.parent):
        return extend_once(g, cells, bitmap, item)
    if sure and not (g.drop_dominated and <double>facts.repeats / facts.occurrences
                     + links / g.parent.support > OFTEN_REPEATED):
        return extend_seldom_twice(g, cells, bitmap, item)
    if sure:
        return extend_rising(g, cells, bitmap, item, w.pairs, parent.projection.masks.later,
                             w.rules.avx2)
    pairs_of_bitmap(w.pairs, cells, g.parent, bitmap, item)
    return extend_within_limits(g, cells, w.pairs, extension.support, item, &w.front)


cdef inline int extend_chain(Worker* w, Node* node, const Node* parent,
                             const Extension* extension) except -1 nogil:
    cdef const Projection* projection = parent.projection
    cdef const Pair* pairs
    cdef double total
    cdef Growth g
    start_growth(&g, &node.chain, &parent.chain, &projection.rows, extension.step, w.rules.limits,
                 parent.length == 0)
    g.scratch, g.first_cells = w.scratch, w.first_cells
    cdef bint sure = not has_span(&g.limits) and (  # that each pair holds a match
        not (g.is_s and is_limited(&g.limits)) or (w.rules.window and not g.limits.timed))
    reserve_chain(&node.chain, extension.support,
                  extension.support + g.rows.facts[extension.step & ITEM_BITS].repeats)
    if projection.has_masks:
        total = extend_by_index(w, &g, parent, extension, sure)
    else:
        pairs = parent.columns.of[extension - parent.extensions]
        total = (extend_mostly_once(&g, pairs, extension.support) if sure
                 else extend_limited(&g, pairs, extension.support, &w.front))
    fill_uo_table(&node.chain, total, g.drop_dominated)
    return spend(&w.watch, 16 + node.chain.first[node.chain.support])


cdef inline int extend(Worker* w, Node* node, Node* parent,
                       const Extension* extension) except -1 nogil:
    """Make `node` the parent's pattern plus one step, with its UOL-Chain and UO-Table."""
    w.serial += 1
    node.parent, node.projection, node.in_lanes = parent, parent.projection, parent.in_lanes
    node.length, node.own_step, node.serial = parent.length + 1, extension.step, w.serial
    node.peels, node.origin, node.lacks_links = parent.peels, extension, False
    node.step = w.path[parent.length] = step_by_code(parent, extension.step)
    if node.in_lanes:
        return extend_in_lanes(w, node, parent, extension.step)
    if not node.projection.has_grid:
        return extend_chain(w, node, parent, extension)
    extend_in_grid(w, node, parent, extension)
    if w.cover != NULL or w.screening or node.length + 1 < w.rules.min_length:
        list_links(w, node)
    return 0


cdef inline index_t expand(Worker* w, Node* node) except -1 nogil:
    """Find the node's candidates and get ready to extend it. Returns their number."""
    cdef bint peeled = False, was_in_lanes = node.in_lanes
    cdef int way = PEEL
    if not can_grow(w, node):
        node.extension_count = 0
        return 0
    if node.in_lanes:
        if w.is_beam:
            count_in_lanes(w, node)
        if node.extension_count and w.cover != NULL:
            prune_lanes_by_gain(w, node)
        if node.extension_count:
            prune_lanes_by_tsuo(w, node)
        if node.extension_count == 0 or proves_dominated(w, node):
            node.extension_count = 0
            return 0
        way = way_on(w, node)
        if way != STAY:
            leave_lanes(w, node)
    if way == PEEL:
        node.extension_count = 0
        peeled = find_candidates(w, node, node.own_step)
    if not (node.extension_count and can_meet_requirements(w, node)) or (
            not was_in_lanes and proves_dominated(w, node)):
        node.extension_count = 0
    elif not node.in_lanes:
        prepare_children(w, node, w.peeling.bound if peeled else NULL)
    return node.extension_count
