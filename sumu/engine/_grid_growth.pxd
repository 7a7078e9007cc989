# Pattern growth in a grid: building a child, counting its extensions, and listing its links.
from sumu.engine._chain cimport Chain, close_chain, mean_uo, reserve_chain
from sumu.engine._grid cimport Grid, count_stops, extend_stops, reserve_stops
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
    reserve_stops(&node.stops, grid)
    node.chain.support, node.lacks_links = extension.support, True
    cdef double total = extend_stops(w.rules.avx2, &node.stops, &parent.stops, grid, last, item,
                                     extension.step >= S_STEP, extension.support * (w.minuo - 1e-5))
    node.chain.occupancy = mean_uo(&node.chain, node.stops.best, total, False)
    return spend(&w.watch, 8 + grid.row_words + (extension.support >> 1))


cdef inline int count_in_grid(Worker* w, Node* node) except -1 nogil:
    """List those of the parent's candidates that are still frequent (strategy 7)."""
    cdef const Grid* grid = &node.projection.grid
    cdef const Node* parent = node.parent
    reserve(&node.extensions, 2 * <size_t>parent.extension_count, sizeof(Extension))
    node.extension_count = count_stops(
        w.rules.avx2, node.extensions, &node.stops, node.origin,
        parent.extensions + parent.stops.i_count, parent.extensions + parent.extension_count, grid,
        &grid.slots[node.own_step & ITEM_BITS], w.rules.minsup)
    w.watch.effort += parent.extension_count * grid.row_words >> 2
    return 0


cdef inline void recount_i_extensions(Node* node) noexcept nogil:
    """For candidates that `count_in_grid` did not list, or that were pruned since."""
    cdef index_t i
    node.stops.i_count = 0
    for i in range(node.extension_count):
        node.stops.i_count += node.extensions[i].step < S_STEP


cdef inline int list_links(Worker* w, Node* node) except -1 nogil:
    """Give a node in a grid its whole UOL-Chain. Any other node, but one in lanes, has it."""
    if not node.lacks_links:
        return 0
    cdef const Grid* grid = &node.projection.grid
    cdef size_t item = node.own_step & ITEM_BITS, word, row, slot
    cdef const index_t* at = grid.slots[item].at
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
