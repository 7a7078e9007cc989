# The two moves of pattern growth: building a child, and finding its candidates.
from sumu.engine._candidates cimport bitmap_of, find_candidates
from sumu.engine._cells cimport Cells, pairs_of_bitmap
from sumu.engine._chain cimport fill_uo_table, has_single_links, reserve_chain
from sumu.engine._columns cimport Pair
from sumu.engine._constraints cimport can_grow, can_meet_requirements
from sumu.engine._extend cimport Growth, extend_checked, extend_mostly_once
from sumu.engine._extend_indexed cimport (
    extend_once,
    extend_rising,
    extend_seldom_twice,
    extend_within_gap,
)
from sumu.engine._node cimport Node, Projection, Worker
from sumu.engine._rows cimport ItemFacts, numbers_itemsets
from sumu.engine._shrink cimport prepare_children
from sumu.engine._tuning cimport OFTEN_REPEATED
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, step_t, word_t
from sumu.engine._watch cimport spend


cdef inline step_t step_by_code(const Node* node, step_t step) noexcept nogil:
    return (step & S_STEP) | node.projection.rows.facts[step & ITEM_BITS].code


cdef inline double extend_by_index(Worker* w, Growth* g, const Node* parent,
                                   const Extension* extension, bint sure) noexcept nogil:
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
    pairs_of_bitmap(w.pairs, cells, g.parent, bitmap, item)
    if sure:
        return extend_rising(g, cells.cell, w.pairs, extension.support, w.rules.avx2)
    return extend_within_gap(g, cells, w.pairs, extension.support, item)


cdef inline int extend(Worker* w, Node* node, Node* parent,
                       const Extension* extension) except -1 nogil:
    """Make `node` the parent's pattern plus one step, with its UOL-Chain and UO-Table."""
    cdef const Projection* projection = parent.projection
    cdef const Pair* pairs
    cdef double total
    cdef Growth g
    g.child, g.parent, g.rows = &node.chain, &parent.chain, &projection.rows
    g.scratch, g.links, g.first_cells = w.scratch, 0, w.first_cells
    g.is_s, g.gap = extension.step >= S_STEP, w.rules.gap if parent.length else 0
    g.drop_dominated = not numbers_itemsets(g.rows)
    cdef bint sure = not (g.gap and g.is_s) or w.rules.window  # that each pair holds a match
    reserve_chain(&node.chain, extension.support,
                  extension.support + g.rows.facts[extension.step & ITEM_BITS].repeats)
    if projection.has_masks:
        total = extend_by_index(w, &g, parent, extension, sure)
    else:
        pairs = parent.columns.of[extension - parent.extensions]
        total = (extend_mostly_once(&g, pairs, extension.support) if sure
                 else extend_checked(&g, pairs, extension.support))
    fill_uo_table(&node.chain, total, g.drop_dominated)
    node.parent, node.projection = parent, projection
    node.length = parent.length + 1
    node.step = w.path[parent.length] = step_by_code(parent, extension.step)
    spend(&w.watch, 16 + node.chain.first[node.chain.support])
    return 0


cdef inline index_t expand(Worker* w, Node* node, step_t step) except -1 nogil:
    """Find the node's candidates and get ready to extend it. Returns their number."""
    cdef bint peeled
    node.extension_count = 0
    if not can_grow(w, node):
        return 0
    peeled = find_candidates(w, node, step)
    if node.extension_count and can_meet_requirements(w, node):
        prepare_children(w, node, w.peeling.bound if peeled else NULL)
    else:
        node.extension_count = 0
    return node.extension_count
