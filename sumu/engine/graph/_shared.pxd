# What the threads of a graph search share, and what each has for itself.
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport free

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._tolerances cimport SHARE_SLACK
from sumu.engine.base._types cimport index_t, step_t
from sumu.engine.base._watch cimport Alarm, Watch, raise_stop, spend
from sumu.engine.bounds._leaders cimport Leaders
from sumu.engine.bounds._objective cimport BY_TOTAL, Objective, Weighting, needed_total
from sumu.engine.graph._kernels cimport BLOCK, Links
from sumu.engine.graph._log cimport Log
from sumu.engine.graph._states cimport Queue, SHARDS, Shard, State, Vertex, free_state
from sumu.engine.results._found cimport Found

cdef enum Condensing:
    ALL, CLOSED, MAXIMAL

cdef struct Target:
    # A state whose envelope reaches the threshold, so that some of its patterns may. For each
    # entry, the cell of its last link follows in memory.
    size_t vertex
    index_t entries, support

cdef struct Graph:
    const Log* log
    bint avx2
    bint by_length       # whether the bound for each length is tried
    index_t min_length
    Condensing condensing
    # By row. A pattern's worth is the sum of its terms; by occupancy, that over its support.
    Weighting* weighting
    float* coarse_weight  # as a share of `top_weight`, rounded up
    float* coarse_cover   # rounded down
    double top_weight
    Shard shards[<int>SHARDS]
    Vertex** pages
    # The rest is guarded by the alarm's monitor.
    Alarm alarm
    Objective objective
    Leaders leaders
    Found found
    Queue states, targets
    size_t vertices
    int64_t bytes, most_bytes
    int64_t effort, refining_effort
    double most_effort
    int64_t edges, refined, too_short
    size_t refiners      # the threads that are refining a target

cdef struct Envelope:
    # Of a vertex on a target's rows. Its lists start at `offset` in `Refining.lists`: the first
    # link of each entry and the total, then the cells, then their values.
    size_t offset
    index_t links        # 0 if no pattern through the vertex can reach the threshold in the target
    index_t distance     # 1 + the most steps from it to the target; 0 if it leads there on no path

cdef struct Choice:
    # A way to go on backward from a vertex: by one of its edges.
    double bound
    size_t edge
    size_t suffixes      # the offset in `Refining.suffixes` of those for the parent's links

cdef struct Refining:
    Envelope* envelopes  # by vertex; all zero between targets
    index_t* marked      # the vertices that lead to the target, by falling number
    size_t marked_count
    index_t* lists
    size_t used          # of `lists`
    double* suffixes     # a stack. For each link: the best share of the steps after it, or negative
    Choice* choices      # a stack
    step_t* path         # the steps after the vertex in hand, the last one first
    step_t* steps
    index_t least_length

cdef struct Worker:
    Graph* graph
    Objective objective
    Watch watch
    double last_effort   # of its own, at which the search has spent all that it may
    State* state         # the one in hand
    size_t vertex        # its number
    Target* target
    int64_t edges, bytes, too_short  # that it has added since it last told the others
    State** born         # the states that the one in hand was the first to lead to
    size_t born_count
    Links links, child, spare
    # By entry:
    index_t* copies
    index_t* holders
    index_t* last_cell
    float* weights
    float* covers
    int32_t* lines       # four numbers, for the bound for each length
    int16_t* bounds      # [entry][column]
    index_t* supports    # by column; 0 if the extension is pruned
    index_t* by_length   # the copies of the entries that can take so many more items
    Refining refining


cdef inline double needed_worth(const Objective* o) noexcept nogil:
    """What a bound on a pattern's worth must reach."""
    return needed_total(&o.totals[0]) if o.ranking == BY_TOTAL else o.least_occupancy - SHARE_SLACK


cdef inline double as_worth(const Worker* w, double terms, index_t support) noexcept nogil:
    return terms if w.objective.ranking == BY_TOTAL else terms / support


cdef inline index_t covering_support(const Worker* w, index_t support) noexcept nogil:
    """The support with which a longer pattern keeps one from being closed, or maximal."""
    return support if w.graph.condensing == CLOSED else w.objective.minsup


cdef inline int spend_within_budget(Worker* w, long long effort) except -1 nogil:
    """As `spend`, in work that may take too long to wait for its end."""
    if w.watch.effort > w.last_effort:
        raise_stop()
    return spend(&w.watch, effort)


cdef inline int reserve_links(Links* links, size_t entries, size_t count) except -1 nogil:
    reserve(&links.first, entries + 2, sizeof(index_t))
    reserve(&links.row, entries + 1, sizeof(index_t))
    reserve(&links.cell, count + BLOCK, sizeof(index_t))
    return reserve(&links.value, count + BLOCK, sizeof(int32_t))


cdef inline void release_links(Links* links) noexcept nogil:
    release(&links.first)
    release(&links.row)
    release(&links.cell)
    release(&links.value)


cdef inline int start_worker(Worker* w, Graph* graph) except -1 nogil:
    cdef const Log* log = graph.log
    cdef size_t rows = log.rows
    w.graph, w.watch.alarm = graph, &graph.alarm
    reserve_links(&w.links, rows, log.most_cells)
    reserve_links(&w.child, rows, log.most_cells)
    reserve_links(&w.spare, 0, log.most_cells)
    reserve(&w.copies, rows, sizeof(index_t))
    reserve(&w.holders, rows + 1, sizeof(index_t))
    reserve(&w.last_cell, rows, sizeof(index_t))
    reserve(&w.weights, rows, sizeof(float))
    reserve(&w.covers, rows, sizeof(float))
    reserve(&w.lines, 4 * rows, sizeof(int32_t))
    reserve(&w.bounds, rows * log.width, sizeof(int16_t))
    reserve(&w.by_length, log.longest + 1, sizeof(index_t))
    reserve(&w.supports, log.width, sizeof(index_t))
    return reserve(&w.born, log.width, sizeof(State*))


cdef inline void release_worker(Worker* w) noexcept nogil:
    free_state(w.state)
    free(w.target)
    w.state, w.target = NULL, NULL
    release(&w.born)
    release_links(&w.links)
    release_links(&w.child)
    release_links(&w.spare)
    release(&w.copies)
    release(&w.holders)
    release(&w.last_cell)
    release(&w.weights)
    release(&w.covers)
    release(&w.lines)
    release(&w.bounds)
    release(&w.supports)
    release(&w.by_length)
    release(&w.refining.envelopes)
    release(&w.refining.marked)
    release(&w.refining.lists)
    release(&w.refining.suffixes)
    release(&w.refining.choices)
    release(&w.refining.path)
    release(&w.refining.steps)
