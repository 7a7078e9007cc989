# When and how a node gets a projected database of its own for its children to grow in.
from libc.string cimport memset

from sumu.engine._candidates cimport count_by_masks
from sumu.engine._columns cimport build_columns
from sumu.engine._grid cimport build_grid
from sumu.engine._grid_growth cimport list_links, recount_i_extensions
from sumu.engine._lanes cimport build_lanes
from sumu.engine._layouts cimport grid_fits, is_dense, lanes_fit, masks_pay, suits_grid
from sumu.engine._masks cimport build_masks
from sumu.engine._memory cimport capacity, reserve
from sumu.engine._node cimport Node, Projection, Worker
from sumu.engine._rows cimport (
    ItemFacts,
    Rows,
    numbers_itemsets,
    project,
    release_rows,
    reserve_rows,
    suffix_events,
)
from sumu.engine._scan cimport find_spans, mark_of
from sumu.engine._tuning cimport (
    GRID_LEAVE,
    SHRINK_BELOW,
    SHRINK_BELOW_PEELED,
    SHRINK_CACHED_EVENTS,
    SHRINK_GAIN,
    SHRINK_GAIN_ONE_WORD,
    SHRINK_GAIN_PEELED,
    SHRINK_ITEM_RATIO,
    SHRINK_LEAST_EXTENSIONS,
    SHRINK_ROW_RATIO,
)
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, word_t, words_for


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
        reserve_rows(rows, node.chain.support, suffix_events(&old, &node.chain),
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


cdef inline bint shrinking_pays(const Worker* w, const Node* node, bint peeled) noexcept nogil:
    """With masks a node can do without rows of its own. It takes them if much lies below it."""
    cdef const Rows* rows = &node.projection.rows
    cdef double count = node.extension_count, below = 0, ratio = SHRINK_GAIN_ONE_WORD
    cdef index_t i
    if w.rules.eager:
        return node.length % 3 == 0
    if count < SHRINK_LEAST_EXTENSIONS or not (
            SHRINK_ITEM_RATIO * count < rows.items
            or words_for(node.extension_count + 1) < node.projection.masks.words
            or (rows.events > SHRINK_CACHED_EVENTS
                and SHRINK_ROW_RATIO * node.chain.support < rows.count)):
        return False
    for i in range(node.extension_count):
        below += node.extensions[i].support
    if peeled or node.projection.masks.words > 1 or rows.has_itemsets:
        ratio = SHRINK_GAIN_PEELED if peeled else SHRINK_GAIN
    return (below > (SHRINK_BELOW_PEELED if peeled else SHRINK_BELOW) * w.rules.minsup
            and below > ratio * suffix_events(rows, &node.chain))


cdef inline bint leaving_grid_pays(const Worker* w, const Node* node, bint peeled) noexcept nogil:
    """Only new rows keep the bounds that peeling found, and drop the items that it removed."""
    if w.rules.eager:
        return node.length % 3 == 0
    return peeled and node.peels and node.extension_count >= GRID_LEAVE


cdef inline int note_survivors(Node* node) except -1 nogil:
    cdef index_t i, bit, words = node.projection.masks.words
    if capacity(node.live) < 2 * words * sizeof(word_t):
        reserve(&node.live, 2 * words, sizeof(word_t))
    node.live[0] = node.live[1] = 0
    for i in range(2, 2 * words):
        node.live[i] = 0
    for i in range(node.extension_count):
        bit = node.projection.masks.bit[node.extensions[i].step & ITEM_BITS]
        node.live[(bit >> 6) + (0 if node.extensions[i].step >= S_STEP else words)] |= (
            <word_t>1 << (bit & 63))
    return 0


cdef inline int prepare_children(Worker* w, Node* node, const double* ceilings) except -1 nogil:
    """Leave the node ready for any thread to extend it."""
    cdef Projection* own = &node.own
    cdef index_t row
    # An item that is rare within the window here may be frequent further on: nothing shrinks.
    # Nor does it for children that may not grow.
    cdef bint may_shrink = not (w.rules.window or w.frugal) and node.length + 1 < w.rules.max_length
    cdef bint shrink = may_shrink
    if node.projection.has_grid:
        if ceilings != NULL:
            recount_i_extensions(node)
        if not (may_shrink and leaving_grid_pays(w, node, ceilings != NULL)):
            return 0
        list_links(w, node)
    elif node.projection.has_masks:
        shrink = may_shrink and (shrinking_pays(w, node, ceilings != NULL) or is_dense(w, node)
                                 or suits_grid(w, node))
    if shrink:
        if node.length or node.extension_count < own.rows.items:
            shrink_rows(w, node, ceilings)
        own.has_grid = suits_grid(w, node) and grid_fits(w, node)
        node.in_lanes = not own.has_grid and is_dense(w, node) and lanes_fit(w, node)
        own.has_masks = not (node.in_lanes or own.has_grid) and masks_pay(w, &own.rows)
        if own.has_grid:
            recount_i_extensions(node)
            return build_grid(&own.grid, &node.stops, &own.rows, &node.chain, w.scan.touched,
                              w.scratch, &w.watch)
        if node.in_lanes:
            node.outlook = 0
            return build_lanes(&own.lanes, &node.ends, &own.rows, &node.chain, &w.watch)
        if own.has_masks:
            build_masks(&own.masks, &own.cells, &own.rows, w.scratch)
            for row in range(own.rows.count):  # each entry now begins at its row's start
                w.first_cells[row] = row
        else:
            find_spans(&w.scan, &own.rows, &node.chain, 0)
    if not node.projection.has_masks:
        return build_columns(&node.columns, &w.scan, &node.projection.rows, node.extensions,
                             node.extension_count, &w.watch)
    note_survivors(node)
    if shrink:  # the same extensions, with bitmaps of the new rows
        count_by_masks(w, node, node.live, node.live + own.masks.words, 0)
    return 0
