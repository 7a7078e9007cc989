# The interface of a layout, and the only file that switches on one. The calls are direct, so that
# the C compiler can inline them.
#
# Every layout can:
#   extend_in_*    build a child: its UO-Table, and whatever stands in for its chain
#   enter_*        lay out a node's own rows, if they suit it and fit
#   list_entries   name the rows that contain the pattern
# Then it either leaves the bounds to tree/_candidates.pxd, and gives that what it needs:
#   count_in_*, list_links, list_holders
# or it `bounds_itself`, and has:
#   prune_in_*, and its own ways to `make_exact`, take a `total_of` a node, and `bound_below` it.
# A layout that keeps a memo hears through `retire` of each node that is finished.
# Its memory is a struct in each of `Projection`, `Node` and `Worker`, which _node.pxd releases.
from sumu.engine.base._types cimport Extension, FOLD, GRID, LANES, MASKS, SCAN
from sumu.engine.bounds._holders cimport holders_of_spans
from sumu.engine.bounds._objective cimport (
    Total, UTILITY, bound_of_chain, needed_sum, needed_total, rough_total_of_chain, total_of_chain,
)
from sumu.engine.chains._columns cimport build_columns
from sumu.engine.chains._rows cimport numbers_itemsets
from sumu.engine.chains._scan cimport find_spans
from sumu.engine.growth._fold_bounds cimport bound_in_fold, total_in_fold
from sumu.engine.growth._fold_growth cimport (
    enter_fold, extend_in_fold, prune_in_fold, retire_in_fold,
)
from sumu.engine.growth._grid_growth cimport (
    count_in_grid, enter_grid, extend_in_grid, grid_fits, grid_repays_peeling, leaving_grid_pays,
    links_of_grid, recount_i_extensions, suits_grid,
)
from sumu.engine.growth._lane_growth cimport (
    bound_lanes, enter_lanes, entries_of_lanes, extend_in_lanes, lanes_fit, links_of_lanes,
    mean_of_lanes, move_from_lanes, prune_in_lanes, score_lanes, suits_lanes, total_in_lanes,
)
from sumu.engine.growth._mask_growth cimport (
    count_in_masks, enter_masks, extend_in_masks, holders_in_masks, masks_pay, note_survivors,
    prune_masks_by_rsuo, renewing_masks_pays,
)
from sumu.engine.growth._mask_totals cimport peel_in_masks
from sumu.engine.growth._scan_growth cimport count_in_scan, extend_in_scan
from sumu.engine.layouts.fold._memo cimport Memo
from sumu.engine.nodes._node cimport KEEP_ROWS, Move, Node, Worker
from sumu.engine.nodes._shrink cimport shrink_rows


cdef inline int extend_in_layout(Worker* w, Node* node, const Extension* extension) except -1 nogil:
    if node.layout == GRID:
        return extend_in_grid(w, node, extension)
    if node.layout == MASKS:
        return extend_in_masks(w, node, extension)
    if node.layout == LANES:
        return extend_in_lanes(w, node, extension.step)
    if node.layout == FOLD:
        return extend_in_fold(w, node, extension)
    return extend_in_scan(w, node, extension)


cdef inline bint bounds_itself(const Node* node) noexcept nogil:
    return node.layout == LANES or node.layout == FOLD


cdef inline int prune_in_layout(Worker* w, Node* node) except -1 nogil:
    """List the candidates of a node that `bounds_itself`."""
    return prune_in_lanes(w, node) if node.layout == LANES else prune_in_fold(w, node)


cdef inline int count_extensions(Worker* w, Node* node, const double* peuo) except -1 nogil:
    """List those with enough support. Given PEUO(t, s), it may apply strategy 3 on its way."""
    if node.layout == GRID:
        return count_in_grid(w, node)
    if node.layout == MASKS:
        return count_in_masks(w, node, node.parent.survivors.live, node.own_step)
    return count_in_scan(w, node, peuo, 0 if peuo == NULL else needed_sum(&w.objective))


cdef inline bint count_by_rsuo_alone(Worker* w, Node* node) except -1 nogil:
    """Where counting is faster than depth pruning, do strategies 3 and 7 without 2 and 6, which
    they imply. Returns whether it did."""
    if node.layout == MASKS:
        count_extensions(w, node, NULL)
        prune_masks_by_rsuo(w, node)
    return node.layout == MASKS


cdef inline bint count_by_terms(Worker* w, Node* node, double total,
                                bint by_shares) except -1 nogil:
    """List the extensions over whose entries the terms of the first total reach it. `w.peeling` has
    those, and `total` is their sum. Returns whether they are peeled by it too."""
    cdef double need = needed_total(&w.objective.totals[0])
    if node.layout == SCAN:
        count_in_scan(w, node, w.peeling.values, need)
        return False
    count_extensions(w, node, NULL)
    if node.layout == MASKS and need > 0:
        peel_in_masks(w, node, total, by_shares)
    return node.layout == MASKS


cdef inline bint layout_repays_peeling(const Worker* w, const Node* node) noexcept nogil:
    return node.layout != GRID or grid_repays_peeling(w, node)


cdef inline int list_links(Worker* w, Node* node) except -1 nogil:
    """Give a node that does not bound itself its whole UOL-Chain."""
    return links_of_grid(w, node) if node.layout == GRID else 0


cdef inline int list_entries(Worker* w, Node* node) except -1 nogil:
    """Fill `node.chain.row`."""
    return entries_of_lanes(w, node) if node.layout == LANES else list_links(w, node)


cdef inline int list_holders(Worker* w, Node* node) except -1 nogil:
    """Fill `w.holders`. The extensions must be counted, and the links listed."""
    if node.layout == MASKS:
        return holders_in_masks(w, node)
    if node.layout == GRID:
        find_spans(&w.scan, &node.projection.rows, &node.chain, 0)
    return holders_of_spans(&w.holders, &w.scan, &node.projection.rows, node.extensions,
                            node.extension_count, &w.watch)


cdef inline bint has_exact_occupancy(const Node* node) noexcept nogil:
    return node.layout != LANES


cdef inline bint make_exact(Worker* w, Node* node) except -1 nogil:
    """Replace the bounds that stand for a node's occupancy and totals. Returns whether any did."""
    if node.layout == LANES:
        score_lanes(w, node)
    return node.layout == LANES or w.objective.total_count and w.objective.totals[
        w.objective.total_count - 1].kind == UTILITY


cdef inline double total_of(Worker* w, Node* node, const Total* total,
                            bint is_exact) except? -1 nogil:
    """The node's total. It may be an upper bound, unless `make_exact` was called."""
    if node.layout == FOLD:
        return total_in_fold(w, node, total)
    if node.layout == LANES and not is_exact:
        return total_in_lanes(w, node, total, node.ends.best)
    list_links(w, node)
    if total.kind == UTILITY and not is_exact:
        return rough_total_of_chain(total, &node.chain, &node.projection.rows,
                                    not numbers_itemsets(&node.projection.rows))
    return total_of_chain(total, &node.chain, &node.projection.rows)


cdef inline double bound_below(Worker* w, Node* node, const Total* total) except -1 nogil:
    """The total if the node's matches took all that remains; or if that is NULL, the occupancy."""
    if node.layout == FOLD:
        return bound_in_fold(w, node, total)
    if node.layout == LANES:
        bound_lanes(w, node, 1)
        return (mean_of_lanes(w, node, w.lanes.peuo) if total == NULL
                else total_in_lanes(w, node, total, w.lanes.peuo))
    list_links(w, node)
    return bound_of_chain(total, &node.chain, &node.projection.rows)


cdef inline bint is_indexed(const Node* node) noexcept nogil:
    """Whether the node's children can do without new rows at little cost."""
    return node.layout != SCAN


cdef inline bint may_take_rows(const Worker* w, const Node* node) noexcept nogil:
    """An item that is rare within a window may be frequent further on, so nothing shrinks under
    one. Nor does it for children that may not grow."""
    return not (w.rules.window or w.keeps_rows) and node.length + 1 < w.rules.max_length


cdef inline int leave_if_it_pays(Worker* w, Node* node) except -1 nogil:
    """Unless it is to keep its rows, give a node that `bounds_itself` a plain chain again.
    Returns the `Move`."""
    cdef Move move = KEEP_ROWS
    if node.layout == LANES and may_take_rows(w, node):
        move = move_from_lanes(w, node)
    if move != KEEP_ROWS:
        links_of_lanes(w, node)
        node.layout = SCAN
    return move


cdef inline bint new_rows_pay(const Worker* w, const Node* node, bint peeled) noexcept nogil:
    if node.layout == GRID:
        return leaving_grid_pays(w, node, peeled)
    if node.layout == MASKS:
        return renewing_masks_pays(w, node, peeled) or suits_lanes(w, node) or suits_grid(w, node)
    return node.layout == SCAN


cdef inline int enter_layout(Worker* w, Node* node) except -1 nogil:
    """Choose a layout for the node's own rows, and lay them out."""
    if w.rules.use_fold and node.length == 0 and enter_fold(w, node):
        node.layout = FOLD
        return 0
    if suits_grid(w, node) and grid_fits(w, node):
        node.layout = GRID
        return enter_grid(w, node)
    if suits_lanes(w, node) and lanes_fit(w, node):
        node.layout = LANES
        return enter_lanes(w, node)
    if masks_pay(w, &node.own.rows):
        node.layout = MASKS
        return enter_masks(w, node)
    node.layout = SCAN
    find_spans(&w.scan, &node.own.rows, &node.chain, 0)
    return keep_layout(w, node, False)


cdef inline int keep_layout(Worker* w, Node* node, bint peeled) except -1 nogil:
    if node.layout == GRID and peeled:
        recount_i_extensions(node)
    elif node.layout == MASKS:
        note_survivors(node)
    elif node.layout == SCAN:
        build_columns(&node.columns, &w.scan, &node.projection.rows, node.extensions,
                      node.extension_count, &w.watch)
    return 0


cdef inline int prepare_children(Worker* w, Node* node, const double* ceilings) except -1 nogil:
    """Leave the node ready for any thread to extend it. `ceilings` are what peeling found."""
    if not (may_take_rows(w, node) and new_rows_pay(w, node, ceilings != NULL)):
        return keep_layout(w, node, ceilings != NULL)
    list_links(w, node)
    if node.length or node.extension_count < node.own.rows.items:
        shrink_rows(w, node, ceilings)
    return enter_layout(w, node)


cdef inline void retire(Memo* memo, Node* node, double minuo) noexcept nogil:
    """Tell the memo that all below the node is searched. A shared parent needs the monitor
    locked."""
    if memo != NULL and node.layout == FOLD:
        retire_in_fold(memo, node, minuo)
