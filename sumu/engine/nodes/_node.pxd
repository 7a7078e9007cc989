# What the search works on: its rules, the nodes of the pattern tree, and one thread's state.
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free

from sumu.engine.base._memory cimport capacity, new_struct, release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport Monitor
from sumu.engine.base._types cimport COUNTERS, Extension, ITEM_BITS, Layout, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.bounds._holders cimport Holders, release_holders
from sumu.engine.bounds._leaders cimport Leaders
from sumu.engine.bounds._objective cimport Objective, needed_sum
from sumu.engine.bounds._peel cimport Peeling, release_peeling
from sumu.engine.chains._chain cimport Chain, release_chain
from sumu.engine.chains._columns cimport Columns, release_columns
from sumu.engine.chains._extend_span cimport OpenMatch
from sumu.engine.chains._limits cimport Limits
from sumu.engine.chains._rows cimport Rows, release_rows
from sumu.engine.chains._scan cimport Scan, release_scan, reserve_scan
from sumu.engine.chains._sequences cimport Sequences
from sumu.engine.condense._insertions cimport Insertions, release_insertions
from sumu.engine.condense._originals cimport Originals
from sumu.engine.layouts.fold._fold cimport (
    Fold, FoldScratch, Tails, release_fold, release_fold_scratch,
)
from sumu.engine.layouts.fold._memo cimport Memo
from sumu.engine.layouts.grid._grid cimport Grid, GridChain, release_grid, release_grid_chain
from sumu.engine.layouts.lanes._lanes cimport (
    LaneChain, LaneScratch, Lanes, release_lane_chain, release_lane_scratch, release_lanes,
)
from sumu.engine.layouts.masks._cells cimport Cells, release_cells
from sumu.engine.layouts.masks._masks cimport (
    MaskScratch, Masks, Survivors, release_mask_scratch, release_masks, release_survivors,
    reserve_mask_scratch,
)
from sumu.engine.results._found cimport Found, release_found

cdef enum:
    CONTINUE, PRUNE, STOP

cdef enum Move:
    # What a node in lanes does before it is extended: stay in the lanes, copy what is left of its
    # rows, or prune by peeling and then copy them.
    KEEP_ROWS, NEW_ROWS, PEEL_FIRST

# The callback of the C API. It gets each pattern, which is then not stored, and answers CONTINUE,
# PRUNE or STOP.
ctypedef int (*visitor_t)(void* context, const step_t* steps, index_t length, index_t support,
                          double occupancy) noexcept nogil

cdef struct Rules:
    # The plan of search/plan.py, in the core's terms.
    index_t minsup             # as asked for; the objective's may rise
    double minuo
    bint frequent_items_only   # strategy 1
    bint by_top                # strategies 4 and 5 (TPUO, TSUO) in place of 2 and 3 (PEUO, RSUO)
    bint by_support            # strategies 6 and 7 (PES, RSS)
    bint peeling               # the bounds of `auto`
    bint has_totals            # whether the objectives that the tree serves have totals
    index_t min_length, max_length
    Limits limits
    # A tight gap limit, within which alone extensions are counted; else 0. Under a loose one,
    # they are counted as if there were none, which can only overestimate their support.
    index_t window
    index_t required_count
    index_t* required          # codes
    index_t ends_with          # a code, which is also required; or -1
    bint no_repeats
    index_t prefix_length
    bint same_support          # closed, not maximal
    bint by_dominance          # leave out subtrees in which a longer pattern outdoes each
    bint screening             # put out only patterns that condensing would keep
    const Originals* originals  # the whole sequences, which dominance and screening look at
    Monitor* guard             # the lock on the tables that lanes make on demand
    bint avx2
    bint use_masks, use_lanes, use_grid, use_fold
    # These four are only for a fold.
    const Sequences* data
    bint even_items            # whether an item has the same utility wherever it occurs
    bint merges_tails          # whether sequences whose matches end in equal suffixes become one
    bint nearest_first         # whether the extensions that occur soonest are searched first
    bint eager, always_lanes, always_grid  # for tests; see search/switches.py

cdef struct Projection:
    # A projected database, and the tables of the layout that it is in.
    Rows rows
    Masks masks
    Cells cells
    Lanes lanes
    Grid grid
    Fold fold

cdef struct Node:
    # A pattern whose extensions are known. Other threads may read it once it is shared.
    Node* parent
    index_t users           # of a shared node: its shared children, and the tasks on it
    index_t length
    step_t step             # the pattern's last step, by code
    step_t own_step         # the same, by item of the parent's projection
    const Extension* origin  # that step among the parent's extensions
    uint64_t serial         # a number that no other node of the search has had
    Chain chain             # the UO-Table, and such columns as the layout keeps there
    bint peels              # whether peeling pruned much, here or at the last ancestor to try it
    const Projection* projection    # what the chain refers to: `own`, or an ancestor's
    Projection own
    index_t extension_count
    Extension* extensions   # those that survived, by item of the projection
    Layout layout           # of the projection. It decides which one of these five is in use.
    Columns columns
    Survivors survivors
    LaneChain ends
    GridChain in_grid
    Tails tails


cdef struct Level:
    # One level of the explicit stack: extensions `next` to `stop` of `node` are still to do.
    Node* node
    index_t next, stop
    Node* spare             # the thread's own node for patterns of this length


cdef struct Worker:
    # All that belongs to one thread of a search.
    const Rules* rules
    Objective objective
    Watch watch
    bint by_dominance, screening  # as in `Rules`, though a beam may do without
    bint reports_all        # see `thresholds_suffice`
    bint is_beam            # whether it is a beam's, which rates many nodes that it never expands
    bint keeps_rows         # whether its nodes must not make projected databases of their own
    Leaders* leaders        # shared, under the alarm's monitor; NULL without top-k
    Memo* memo              # shared; NULL without one
    visitor_t visitor
    void* context
    int64_t candidates
    int64_t counters[<int>COUNTERS]
    # The highest worth of a pattern that screening let pass without knowing that it is closed, or
    # maximal.
    double highest_in_doubt
    Found found
    size_t most_count, most_step_count  # the most patterns and steps that a recent task found
    Level* levels           # by pattern length
    step_t* path            # the current pattern, by code
    index_t depth, deepest_shared
    uint64_t serial
    # Scratch memory: of chains, of bounds, and of each layout.
    index_t* positions      # twice the longest row
    OpenMatch* front
    Holders holders
    Peeling peeling
    Insertions insertions
    Scan scan
    MaskScratch masks
    LaneScratch lanes
    FoldScratch fold


cdef inline step_t step_by_code(const Node* node, step_t step) noexcept nogil:
    return (step & S_STEP) | node.projection.rows.facts[step & ITEM_BITS].code


cdef inline index_t least_support(const Worker* w, const Node* node) noexcept nogil:
    """Strategy 7. Without it, a sequence still adds at most 1 to the sum of RSUO or TSUO."""
    if w.objective.fewest > w.objective.minsup:
        return w.objective.fewest
    if node.length == 0:
        return w.objective.minsup if w.rules.frequent_items_only else 1
    return w.objective.minsup if w.rules.by_support else max(<index_t>needed_sum(&w.objective), 1)


cdef inline void drop_pruned(Node* node) noexcept nogil:
    """Remove the extensions whose `entries` a bound has set to 0."""
    cdef index_t i, kept = 0
    for i in range(node.extension_count):
        node.extensions[kept] = node.extensions[i]
        kept += node.extensions[i].entries != 0
    node.extension_count = kept


cdef inline void release_projection(Projection* projection) noexcept nogil:
    release_rows(&projection.rows)
    release_masks(&projection.masks)
    release_cells(&projection.cells)
    release_lanes(&projection.lanes)
    release_grid(&projection.grid)
    release_fold(&projection.fold)


cdef inline void free_node(Node* node) noexcept nogil:
    if node == NULL:
        return
    release_chain(&node.chain)
    release_projection(&node.own)
    release_lane_chain(&node.ends)
    release_grid_chain(&node.in_grid)
    release(&node.tails.tail)
    release_columns(&node.columns)
    release(&node.extensions)
    release_survivors(&node.survivors)
    free(node)


cdef inline Node* spare_node(Worker* w, index_t length) except NULL nogil:
    """The thread's node for patterns of this length, with the stack grown to hold it."""
    if capacity(w.levels) < (length + 1) * sizeof(Level):
        reserve_zeroed(&w.levels, length + 1, sizeof(Level))
        reserve(&w.path, capacity(w.levels) // sizeof(Level), sizeof(step_t))
    if w.levels[length].spare == NULL:
        w.levels[length].spare = <Node*>new_struct(sizeof(Node))
    return w.levels[length].spare


cdef inline void trace_path(Worker* w, const Node* node) noexcept nogil:
    """Make the node's pattern the current one."""
    while node.length:
        w.path[node.length - 1] = node.step
        node = node.parent


cdef inline int reserve_scratch(Worker* w, const Rows* root) except -1 nogil:
    """No projection has more items or rows than the root, nor a longer row."""
    reserve_mask_scratch(&w.masks, root.count)
    reserve(&w.positions, 2 * <size_t>root.longest, sizeof(index_t))
    return reserve_scan(&w.scan, root.items)


cdef inline void release_worker(Worker* w) noexcept nogil:
    cdef size_t i
    for i in range(capacity(w.levels) // sizeof(Level)):
        free_node(w.levels[i].spare)
    release(&w.levels)
    release(&w.path)
    release_found(&w.found)
    release(&w.positions)
    release(&w.front)
    release_holders(&w.holders)
    release_peeling(&w.peeling)
    release_insertions(&w.insertions)
    release_scan(&w.scan)
    release_mask_scratch(&w.masks)
    release_lane_scratch(&w.lanes)
    release_fold_scratch(&w.fold)
