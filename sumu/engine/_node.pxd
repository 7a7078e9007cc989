# What the search works on: its rules, the nodes of the pattern tree, and one thread's state.
from libc.stdint cimport int16_t, int64_t, uint64_t
from libc.stdlib cimport free

from sumu.engine._cells cimport Cells, release_cells
from sumu.engine._chain cimport Chain, release_chain
from sumu.engine._columns cimport LOOK_AHEAD, Columns, Pair, release_columns
from sumu.engine._extend_span cimport Prospect
from sumu.engine._found cimport Found, release_found
from sumu.engine._grid cimport Grid, Stops, release_grid, release_stops
from sumu.engine._holders cimport Holders, release_holders
from sumu.engine._insertions cimport Insertions, release_insertions
from sumu.engine._lanes cimport Ends, Lanes, release_ends, release_lanes
from sumu.engine._leaders cimport Leaders
from sumu.engine._limits cimport Limits
from sumu.engine._masks cimport Masks, release_masks
from sumu.engine._memory cimport capacity, new_struct, release, reserve, reserve_zeroed
from sumu.engine._originals cimport Originals
from sumu.engine._peel cimport Peeling, release_peeling
from sumu.engine._platform cimport Monitor
from sumu.engine._rows cimport Rows, release_rows
from sumu.engine._scan cimport Scan, release_scan, reserve_scan
from sumu.engine._types cimport Extension, index_t, step_t, word_t, words_for
from sumu.engine._watch cimport Watch

cdef enum:
    CONTINUE, PRUNE, STOP

# Sees a pattern in place of `Found`, and answers CONTINUE, PRUNE or STOP.
ctypedef int (*visitor_t)(void* context, const step_t* steps, index_t length, index_t support,
                          double occupancy) noexcept nogil

cdef struct Rules:
    index_t minsup
    double minuo               # as asked for
    bint frequent_items_only   # strategy 1
    bint by_top                # strategies 4 and 5 (TPUO, TSUO) in place of 2 and 3 (PEUO, RSUO)
    bint by_support            # strategies 6 and 7 (PES, RSS)
    bint peeling               # the bounds of `auto`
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
    bint by_dominance          # leave out subtrees that condensing would remove
    bint screening             # put out only patterns that condensing would keep
    const Originals* originals  # for those two
    Monitor* guard             # of the tables that lanes make on demand
    bint avx2
    bint use_lanes, use_grid
    bint use_masks, eager, always_lanes, always_grid  # for tests; see docs/architecture.md

cdef struct Projection:
    Rows rows
    Masks masks
    Cells cells
    bint has_masks      # and cells
    Lanes lanes
    Grid grid
    bint has_grid

cdef struct Node:
    # A pattern whose extensions are known. Other threads may read it once it is shared.
    Node* parent
    index_t users           # of a shared node: its shared children, and the tasks on it
    index_t length
    step_t step             # the pattern's last step, by code
    step_t own_step         # the same, by item of the parent's projection
    const Extension* origin  # that step among the parent's extensions
    uint64_t serial         # no other node of the search has had it
    Chain chain
    # In lanes, `ends` stands in for the chain, which has only the support and a bound on uo(t).
    # The node whose projection it is has both.
    bint in_lanes
    bint peels              # peeling pruned much here, or where it was last tried above
    Ends ends
    double outlook          # in lanes: a low guess at the mean PEUO(t, s)
    Stops stops             # in a grid, these stand in for the chain's columns,
    bint lacks_links        # until `list_links` fills those too
    const Projection* projection    # what the chain refers to: `own`, or an ancestor's
    Projection own
    index_t extension_count
    Extension* extensions   # those that survived, by item of the projection
    Columns columns         # without masks: the entries that hold each extension
    word_t* bitmaps         # with masks: the same, by the extension's slot
    word_t* live            # with masks: the S-survivors, then the I-survivors

cdef struct Level:
    # One level of the explicit stack: extensions `next` to `stop` of `node` are still to do.
    Node* node
    index_t next, stop
    Node* spare             # the thread's own node for patterns of this length
    double* exact           # in lanes: `Ends.uo` in doubles,
    uint64_t exact_of       # of the node with this serial
    const Node* pending

cdef struct Worker:
    const Rules* rules
    Watch watch
    double minuo            # rises in a top-k search
    # For a summary: by sequence, the share that is already covered. Patterns are then ranked by
    # their gain: the sum over the sequences of what they cover beyond that.
    const double* cover
    double least_gain       # rises in place of minuo
    bint by_dominance, screening  # as in `Rules`, though a beam may do without
    bint is_beam            # it rates many nodes that it never expands
    bint frugal             # make no new rows
    Leaders* leaders        # shared, under the alarm's monitor; NULL without top-k
    visitor_t visitor
    void* context
    int64_t candidates
    Found found
    size_t most_count, most_step_count  # of what a task found; they fade with each one
    Level* levels           # by pattern length
    step_t* path            # the current pattern, by code
    index_t depth, deepest_shared
    Scan scan
    Pair* pairs
    Prospect* front
    Holders holders
    Peeling peeling
    index_t* first_cells    # with masks: per entry of the newest chain, its first link's cell
    word_t* masks
    index_t* scratch
    uint64_t serial
    index_t* lane_of        # by row
    int16_t* lane_peuo
    double* exact_best
    Insertions insertions
    double doubt            # the highest occupancy that screening could not settle


cdef inline void release_projection(Projection* projection) noexcept nogil:
    release_rows(&projection.rows)
    release_masks(&projection.masks)
    release_cells(&projection.cells)
    release_lanes(&projection.lanes)
    release_grid(&projection.grid)


cdef inline void free_node(Node* node) noexcept nogil:
    if node == NULL:
        return
    release_chain(&node.chain)
    release_projection(&node.own)
    release_ends(&node.ends)
    release_stops(&node.stops)
    release_columns(&node.columns)
    release(&node.extensions)
    release(&node.bitmaps)
    release(&node.live)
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
    reserve(&w.pairs, root.count + LOOK_AHEAD, sizeof(Pair))
    reserve(&w.first_cells, root.count, sizeof(index_t))
    reserve(&w.lane_of, root.count, sizeof(index_t))
    reserve(&w.masks, 64 * (words_for(root.count) + 1), sizeof(word_t))
    reserve(&w.scratch, 2 * <size_t>root.longest, sizeof(index_t))
    return reserve_scan(&w.scan, root.items)


cdef inline void release_worker(Worker* w) noexcept nogil:
    cdef size_t i
    for i in range(capacity(w.levels) // sizeof(Level)):
        free_node(w.levels[i].spare)
        release(&w.levels[i].exact)
    release(&w.lane_of)
    release(&w.lane_peuo)
    release(&w.exact_best)
    release_insertions(&w.insertions)
    release(&w.levels)
    release(&w.path)
    release(&w.first_cells)
    release(&w.masks)
    release(&w.scratch)
    release_found(&w.found)
    release_scan(&w.scan)
    release(&w.pairs)
    release(&w.front)
    release_holders(&w.holders)
    release_peeling(&w.peeling)
