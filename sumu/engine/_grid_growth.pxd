# Pattern growth in a grid: building a child, counting its extensions, and listing its links.
from sumu.engine._chain cimport Chain, close_chain, mean_uo, reserve_chain, sum_of_best
from sumu.engine._grid cimport Grid, count_pairs, extend_stops, has_groups, reserve_stops, slots_of
from sumu.engine._memory cimport reserve
from sumu.engine._node cimport Node, Worker
from sumu.engine._platform cimport lowest_bit
from sumu.engine._types cimport ITEM_BITS, NO_LIMIT, S_STEP, Extension, index_t, word_t
from sumu.engine._watch cimport spend


cdef inline int extend_in_grid(Worker* w, Node* node, const Node* parent,
                               const Extension* extension) except -1 nogil:
    """Fill the node's `stops` and its UO-Table."""
    cdef const Grid* grid = &parent.projection.grid
    cdef size_t item = extension.step & ITEM_BITS
    cdef size_t last = 0 if parent.projection == &parent.own else parent.own_step & ITEM_BITS
    reserve_stops(&node.stops, grid, extension.support, item)
    node.chain.support, node.lacks_links = extension.support, True
    cdef double total = extend_stops(w.rules.avx2, &node.stops, &parent.stops, grid, last, item,
                                     extension.step >= S_STEP)
    # Rows with a group are added out of turn, which rounds otherwise than a chain's sum does.
    if (has_groups(grid, last) | has_groups(grid, item)) and (
            total >= extension.support * (w.minuo - 1e-5)):
        total = sum_of_best(&node.chain, node.stops.best, 0, extension.support, False)
    node.chain.occupancy = mean_uo(&node.chain, node.stops.best, total, False)
    return spend(&w.watch, 8 + grid.row_words + (extension.support >> 1))


cdef inline int count_in_grid(Worker* w, Node* node) except -1 nogil:
    """List those of the parent's candidates that are still frequent (strategy 7)."""
    cdef const Grid* grid = &node.projection.grid
    cdef const Extension* begin = node.parent.extensions
    cdef const Extension* end = begin + node.parent.extension_count
    cdef const Extension* s_begin = begin
    cdef size_t item = node.own_step & ITEM_BITS
    reserve(&node.extensions, 2 * (end - begin), sizeof(Extension))
    cdef Extension* out = node.extensions
    if grid.kinds == 2:
        while s_begin < end and s_begin.step < S_STEP:
            s_begin += 1
        out = count_pairs(w.rules.avx2, out, begin + node.rank + 1,
                          s_begin if node.own_step < S_STEP else end, grid, node.stops.bits, item,
                          False, node.chain.support, w.rules.minsup)
    out = count_pairs(w.rules.avx2, out, s_begin, end, grid, node.stops.bits, item, True,
                      node.chain.support, w.rules.minsup)
    node.extension_count = out - node.extensions
    w.watch.effort += (end - begin) * grid.row_words >> 2
    return 0


cdef inline int list_links(Worker* w, Node* node) except -1 nogil:
    """Give a node in a grid its whole UOL-Chain. Any other node, but one in lanes, has it."""
    if not node.lacks_links:
        return 0
    cdef const Grid* grid = &node.projection.grid
    cdef size_t item = node.own_step & ITEM_BITS, word, row, slot
    cdef const index_t* at = slots_of(grid, item, True).at
    cdef Py_ssize_t entry = 0, links = 0
    cdef word_t bits
    cdef double uo, best
    reserve_chain(&node.chain, node.chain.support,
                  node.chain.support + node.projection.rows.facts[item].repeats)
    cdef Chain chain = node.chain
    for word in range(grid.row_words):
        bits = node.stops.bits[word]
        while bits:
            row = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            chain.row[entry], chain.first[entry] = row, links
            if at[row] >= 0:
                chain.at[links], chain.uo[links] = at[row], node.stops.best[entry]
                links += 1
            else:
                slot, best = ~at[row], -1
                while at[slot] != NO_LIMIT:
                    uo = node.stops.extra[slot]
                    if uo >= 0 and (uo > best or grid.kinds == 2):
                        chain.at[links], chain.uo[links], best = at[slot], uo, uo
                        links += 1
                    slot += 1
            entry += 1
    close_chain(&node.chain, entry, links)
    node.lacks_links = False
    return spend(&w.watch, links)
