# Which layout suits a node's subtree, and whether its rows fit that layout.
from sumu.engine._cells cimport LONGEST_INDEXED_ROW, cells_size
from sumu.engine._grid cimport plan_grid
from sumu.engine._lanes cimport LANES, plan_lanes
from sumu.engine._masks cimport itemset_count, masks_size
from sumu.engine._node cimport Node, Worker
from sumu.engine._rows cimport ItemFacts, Rows
from sumu.engine._tuning cimport (
    GRID_BELOW,
    GRID_COST,
    GRID_REPEATS,
    GRID_ROWS,
    GRID_SMALL,
    INDEX_CACHE,
    INDEX_LARGE,
    INDEX_MEDIUM,
    INDEX_SMALL,
    LANES_BELOW,
    LANES_DENSITY,
    LANES_DENSITY_SINGLE,
    LANES_FEW_ROWS,
    LANES_LEAST_ROWS,
)
from sumu.engine._types cimport ITEM_BITS, index_t


cdef inline double index_allowance(const Rows* rows) noexcept nogil:
    """An index may take a fixed multiple of the rows' own size; less once that is large."""
    cdef double events = rows.events
    return min(INDEX_SMALL * events, max(INDEX_CACHE + INDEX_MEDIUM * events, INDEX_LARGE * events))


cdef inline bint masks_pay(const Worker* w, const Rows* rows) noexcept nogil:
    return (w.rules.use_masks and rows.longest <= LONGEST_INDEXED_ROW
            and masks_size(rows) + cells_size(rows) <= index_allowance(rows))


cdef inline bint is_dense(const Worker* w, const Node* node) noexcept nogil:
    """Whether lanes would beat chains below the node. A child costs a chain the occurrences of its
    item, and lanes a sixteenth of the itemsets. Common items make most of the children."""
    cdef const Rows* rows = &node.projection.rows
    cdef double below = 0, occurrences = 0
    cdef index_t i
    if w.rules.always_lanes or not w.rules.use_lanes:
        return w.rules.use_lanes
    if node.chain.support < LANES_LEAST_ROWS or node.peels:
        return False
    for i in range(node.extension_count):
        below += node.extensions[i].support
        occurrences += (<double>node.extensions[i].support
                        * rows.facts[node.extensions[i].step & ITEM_BITS].occurrences)
    occurrences /= 1 + LANES_FEW_ROWS / node.chain.support
    return below >= LANES_BELOW * w.rules.minsup and occurrences >= below * itemset_count(rows) * (
        LANES_DENSITY if rows.has_itemsets else LANES_DENSITY_SINGLE)


cdef inline bint lanes_fit(const Worker* w, Node* node) except -1 nogil:
    """Whether the node's own rows go into lanes of a bearable size. If so, those are planned."""
    cdef const Rows* rows = &node.own.rows
    return plan_lanes(&node.own.lanes, &node.ends, rows, w.rules.minsup) and (
        w.rules.always_lanes
        or 2.0 * rows.items * node.own.lanes.positions * LANES <= index_allowance(rows))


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
    if node.chain.support > GRID_ROWS * w.rules.minsup or node.peels:
        return False
    for i in range(node.extension_count):
        facts = &node.projection.rows.facts[node.extensions[i].step & ITEM_BITS]
        below += node.extensions[i].support
        repeats += <double>node.extensions[i].support * facts.repeats / facts.occurrences
    return below >= GRID_BELOW * w.rules.minsup and repeats <= GRID_REPEATS * below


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
