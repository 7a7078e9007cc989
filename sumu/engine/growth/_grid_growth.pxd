# Pattern growth in a grid: building a child, counting its extensions, and listing its links.
from libc.math cimport INFINITY

from sumu.engine.base._memory cimport reserve
from sumu.engine.base._platform cimport lowest_bit
from sumu.engine.base._tolerances cimport PLAIN_TERMS, ROUGH_SUM
from sumu.engine.base._tuning cimport (
    GRID_BELOW, GRID_COST, GRID_LEAVE, GRID_NODE_COST, GRID_PEEL_COST, GRID_REPEATS, GRID_ROWS,
    GRID_SMALL, INDEX_CACHE,
)
from sumu.engine.base._types cimport Extension, ITEM_BITS, NO_LIMIT, S_STEP, index_t, word_t
from sumu.engine.base._watch cimport spend
from sumu.engine.chains._chain cimport Chain, close_chain, mean_uo, reserve_chain
from sumu.engine.chains._rows cimport ItemFacts, Rows
from sumu.engine.layouts.grid._grid cimport (
    Grid, build_grid, count_with_grid, extend_with_grid, plan_grid, reserve_grid_chain,
)
from sumu.engine.nodes._estimates cimport index_allowance, patterns_below
from sumu.engine.nodes._node cimport Node, Worker, least_support


cdef inline bint suits_grid(const Worker* w, const Node* node) noexcept nogil:
    """Whether a grid would beat masks below the node. A child costs it a word for 64 rows, whether
    they contain the pattern or not, and far more for a row with a group than for another."""
    cdef const ItemFacts* facts
    cdef double below = 0, repeats = 0
    cdef index_t i
    if w.rules.always_lanes or not w.rules.use_grid:
        return w.rules.use_grid and w.rules.always_grid and node.length % 2
    if w.rules.always_grid:
        return True
    if node.chain.support > GRID_ROWS * w.objective.usual_support or node.peels:
        return False
    for i in range(node.extension_count):
        facts = &node.projection.rows.facts[node.extensions[i].step & ITEM_BITS]
        below += node.extensions[i].support
        repeats += <double>node.extensions[i].support * facts.repeats / facts.occurrences
    return below >= GRID_BELOW * w.objective.usual_support and repeats <= GRID_REPEATS * below


cdef inline bint grid_fits(const Worker* w, Node* node) except -1 nogil:
    """Whether the node's own rows make a grid at a bearable cost. If so, that is planned."""
    cdef const Rows* rows = &node.own.rows
    cdef double size = plan_grid(&node.own.grid, rows, &node.chain), squares = 0, length
    cdef index_t row
    if w.rules.always_grid:
        return size < INDEX_CACHE
    for row in range(rows.count):
        length = rows.start[row + 1] - rows.start[row]
        squares += length * length
    return size <= max(index_allowance(rows), GRID_SMALL) and squares <= GRID_COST * rows.events


cdef inline bint grid_repays_peeling(const Worker* w, const Node* node) noexcept nogil:
    cdef double holders = 0
    cdef index_t i
    for i in range(node.extension_count):
        holders += node.extensions[i].entries
    return (patterns_below(w, node) * (node.chain.entries + GRID_NODE_COST)
            > GRID_PEEL_COST * holders)


cdef inline bint leaving_grid_pays(const Worker* w, const Node* node, bint peeled) noexcept nogil:
    """Only new rows keep the bounds that peeling found, and drop the items that it removed."""
    if w.rules.eager:
        return node.length % 3 == 0
    return peeled and node.peels and node.extension_count >= GRID_LEAVE


cdef inline int extend_in_grid(Worker* w, Node* node, const Extension* extension) except -1 nogil:
    """Fill the node's `in_grid` and its UO-Table."""
    cdef const Node* parent = node.parent
    cdef const Grid* grid = &parent.projection.grid
    cdef size_t item = extension.step & ITEM_BITS
    cdef size_t last = 0 if parent.projection == &parent.own else parent.own_step & ITEM_BITS
    reserve_grid_chain(&node.in_grid, grid)
    node.chain.entries = node.chain.support = extension.support
    node.in_grid.lacks_links = True
    cdef double passing = extension.support * (w.objective.minuo - ROUGH_SUM)
    cdef double total = extend_with_grid(w.rules.avx2, &node.in_grid, &parent.in_grid, grid, last,
                                         item, extension.step >= S_STEP, passing
                                         if extension.support <= PLAIN_TERMS else INFINITY)
    node.chain.occupancy = (total / extension.support if total < passing
                            else mean_uo(&node.chain, node.in_grid.best, total, False))
    return spend(&w.watch, 8 + grid.row_words + (extension.support >> 1))


cdef inline int count_in_grid(Worker* w, Node* node) except -1 nogil:
    """List those of the parent's candidates that are still frequent (strategy 7)."""
    cdef const Grid* grid = &node.projection.grid
    cdef const Node* parent = node.parent
    reserve(&node.extensions, 2 * <size_t>parent.extension_count, sizeof(Extension))
    node.extension_count = count_with_grid(w.rules.avx2, node.extensions, &node.in_grid,
                                           node.origin, parent.extensions + parent.in_grid.i_count,
                                           parent.extensions + parent.extension_count, grid,
                                           &grid.slots[node.own_step & ITEM_BITS],
                                           least_support(w, node))
    w.watch.effort += parent.extension_count * grid.row_words >> 2
    return 0


cdef inline void recount_i_extensions(Node* node) noexcept nogil:
    """For candidates that `count_in_grid` did not list, or that were pruned since."""
    cdef index_t i
    node.in_grid.i_count = 0
    for i in range(node.extension_count):
        node.in_grid.i_count += node.extensions[i].step < S_STEP


cdef inline int links_of_grid(Worker* w, Node* node) except -1 nogil:
    """Give the node its whole UOL-Chain."""
    if not node.in_grid.lacks_links:
        return 0
    cdef const Grid* grid = &node.projection.grid
    cdef size_t item = node.own_step & ITEM_BITS, word, row, slot
    cdef const index_t* at = grid.slots[item].at
    cdef Py_ssize_t entry = 0, links = 0
    cdef word_t bits
    cdef double uo, best
    reserve_chain(&node.chain, node.chain.entries,
                  node.chain.entries + node.projection.rows.facts[item].repeats)
    cdef Chain chain = node.chain
    for word in range(grid.row_words):
        bits = node.in_grid.bits[word]
        while bits:
            row = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            chain.row[entry], chain.first[entry] = row, links
            if at[row] >= 0:
                chain.at[links], chain.uo[links] = at[row], node.in_grid.best[entry]
                links += 1
            else:
                slot, best = ~at[row], -1
                while at[slot] != NO_LIMIT:
                    uo = node.in_grid.extra[slot]
                    if uo >= 0 and (uo > best or grid.kinds == 2):
                        chain.at[links], chain.uo[links], best = at[slot], uo, uo
                        links += 1
                    slot += 1
            entry += 1
    close_chain(&node.chain, entry, links)
    node.in_grid.lacks_links = False
    return spend(&w.watch, links)


cdef inline int enter_grid(Worker* w, Node* node) except -1 nogil:
    recount_i_extensions(node)
    node.in_grid.lacks_links = False
    return build_grid(&node.own.grid, &node.in_grid, &node.own.rows, &node.chain, w.scan.touched,
                      w.positions, &w.watch)
