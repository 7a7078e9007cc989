"""The best k patterns of an event log, found in a graph of states. Proofs: docs/bounds.md.

In a log, a great many patterns end in the same places. The tree search visits each of them. This
search visits their common state once (_states.pxd, _expanding.pxd), and looks at the patterns
themselves only for the few states that may hold one of the best (_refining.pxd).
"""
cimport cython
from libc.math cimport INFINITY, log as logarithm
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from sumu.engine.base._memory cimport new_block, out_of_memory, release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport (
    has_avx2, lock, monitor_destroy, monitor_init, notify, now, prefetch, relax, unlock, wait,
)
from sumu.engine.base._tuning cimport BATCH_BYTES, GRAPH_REFINING_SHARE, GRAPH_SPINS, GRAPH_UNEVEN
from sumu.engine.base._types cimport NO_LIMIT, index_t
from sumu.engine.base._watch cimport Alarm, Watch, raise_signals
from sumu.engine.bounds._objective cimport (
    BY_TOTAL, Rank, Weighting, raise_threshold, read_objective, top_weighting,
)
from sumu.engine.chains._limits cimport Limits, has_span, limits_of
from sumu.engine.chains._store cimport Store
from sumu.engine.graph._expanding cimport expand
from sumu.engine.graph._kernels cimport COARSE, Links
from sumu.engine.graph._log cimport Log, build_log, cells_of, release_log
from sumu.engine.graph._refining cimport refine
from sumu.engine.graph._shared cimport (
    ALL, CLOSED, Graph, MAXIMAL, Target, Worker, needed_worth, release_worker, start_worker,
)
from sumu.engine.graph._states cimport (
    PAGES, PAGE_BITS, SHARDS, State, Vertex, free_state, merge_state, pop, push, release_shard,
    remove_state, size_of, vertex_at,
)
from sumu.engine.results._found cimport Found, as_batch, found_size, release_found

from sumu.base.batch import Batch
from sumu.base.errors import SearchStopped


cdef class EventLog:
    """The tables of a store for a query, forward or mirrored. They serve any search whose minsup is
    at least the query's. Raises SearchStopped if building them takes more than `seconds`, and
    MemoryError if they need more than `most_bytes`."""
    cdef Log log
    cdef Store store

    def __cinit__(self, Store store not None, query, bint is_mirrored, double seconds,
                  int64_t most_bytes):
        cdef Limits limits = limits_of(query.limits)
        cdef index_t* item_of = NULL
        cdef index_t code
        cdef Alarm alarm
        cdef Watch watch
        if has_span(&limits) or (limits.timed and store.data.time == NULL):
            raise ValueError("the graph search takes no span, and needs times for a wait")
        memset(&watch, 0, sizeof(Watch))
        monitor_init(&alarm.monitor)
        alarm.stopped, alarm.deadline, watch.alarm = False, now() + seconds, &alarm
        self.store, self.log.is_mirrored, self.log.no_repeats = store, is_mirrored, query.no_repeats
        self.log.has_itemsets = store.facts["has_itemsets"]
        try:
            reserve(&item_of, store.data.items, sizeof(index_t))
            reserve(&self.log.code, store.data.items, sizeof(index_t))
            excluded = set(query.exclude)
            for code in range(store.data.items):
                item_of[code] = -1
                if store.data.support[code] >= query.minsup and code not in excluded:
                    item_of[code], self.log.code[self.log.items] = self.log.items, code
                    self.log.items += 1
            with nogil:
                build_log(&self.log, &store.data, item_of, limits, most_bytes, &watch)
        finally:
            release(&item_of)
            monitor_destroy(&alarm.monitor)

    def __dealloc__(self):
        release_log(&self.log)


@cython.no_gc_clear  # the log must outlive the search
cdef class GraphSearch:
    """One search for the best k by occupancy, or by a utility or a gain, from `threshold` up.

    It is used as a TreeSearch is: one thread calls `next_batch`, and searches while it waits; any
    others call `help`. It gives up after an `effort`, and if it would hold more than `most_bytes`.
    """
    cdef EventLog log
    cdef object given      # it owns the objective's arrays
    cdef Graph graph
    cdef Worker caller
    # By thread: the children of the state that it expands have at most this potential; or -1.
    cdef int64_t* reach
    cdef size_t threads, busy
    cdef double root_potential
    cdef readonly double progress

    def __cinit__(self, EventLog log not None, plan, objective, *, double seconds, threshold,
                  double effort, int64_t most_bytes):
        cdef Graph* graph = &self.graph
        cdef int i
        monitor_init(&graph.alarm.monitor)
        for i in range(<int>SHARDS):
            monitor_init(&graph.shards[i].monitor)
        query, self.log, self.given, graph.log = plan.query, log, objective, &log.log
        if log.log.items > 64 and (query.condensed or query.no_repeats and log.log.has_itemsets):
            raise ValueError("too many items are frequent for this graph search")
        graph.alarm.deadline = now() + seconds
        graph.most_bytes, graph.most_effort = most_bytes, effort
        graph.avx2 = plan.kernel == "avx2" and has_avx2()
        graph.by_length = plan.uses("lengths") and (log.log.unevenness < GRAPH_UNEVEN
                                                    or "lengths" in plan.switches)
        graph.min_length = min(query.min_length or 1, NO_LIMIT)
        graph.leaders.k = min(objective.k, 1 << 62)
        graph.condensing = MAXIMAL if query.maximal else CLOSED if query.closed else ALL
        read_objective(&graph.objective, objective, &log.store.data)
        raise_threshold(&graph.objective, Rank(threshold[0], 0))
        reserve_zeroed(&graph.pages, PAGES, sizeof(Vertex*))
        self.weigh_rows()
        start_worker(&self.caller, graph)
        self.add_root()
        self.join()

    def __dealloc__(self):
        cdef Graph* graph = &self.graph
        cdef size_t i
        release_worker(&self.caller)
        for i in range(<size_t>SHARDS):
            release_shard(&graph.shards[i])
            monitor_destroy(&graph.shards[i].monitor)
        while graph.targets.count:
            free(pop(&graph.targets))
        for i in range(graph.vertices):
            free(vertex_at(graph.pages, i).edges)
        for i in range(<size_t>PAGES):
            if graph.pages == NULL or graph.pages[i] == NULL:
                break
            free(graph.pages[i])
        release(&graph.pages)
        release(&graph.states.heap)
        release(&graph.targets.heap)
        release(&graph.weighting)
        release(&graph.coarse_weight)
        release(&graph.coarse_cover)
        release(&graph.leaders.heap)
        release_found(&graph.found)
        release(&self.reach)
        monitor_destroy(&graph.alarm.monitor)

    cdef int weigh_rows(self) except -1:
        cdef Graph* graph = &self.graph
        cdef index_t row, rows = graph.log.rows
        reserve(&graph.weighting, rows, sizeof(Weighting))
        reserve(&graph.coarse_weight, rows, sizeof(float))
        reserve(&graph.coarse_cover, rows, sizeof(float))
        graph.top_weight = 1e-300
        for row in range(rows):
            graph.weighting[row] = (top_weighting(&graph.objective.totals[0], row)
                                    if graph.objective.ranking == BY_TOTAL
                                    else Weighting(graph.log.copies[row], 0))
            graph.top_weight = max(graph.top_weight, graph.weighting[row].weight)
        for row in range(rows):  # a float loses less than 0.01 of a coarse unit
            graph.coarse_weight[row] = graph.weighting[row].weight / graph.top_weight + 1e-30
            graph.coarse_cover[row] = graph.weighting[row].cover * COARSE - 0.01
        return 0

    cdef int add_root(self) except -1:
        """The state of the empty pattern, whose links are the anchors."""
        cdef const Log* log = self.graph.log
        cdef State head
        cdef Links anchors = self.caller.child
        cdef index_t row
        if log.items == 0 or log.rows == 0:
            return 0
        memset(&head, 0, sizeof(State))
        head.key.item, head.room = log.items, log.rows
        for row in range(log.rows):
            anchors.cell[row], anchors.value[row] = cells_of(log, log.items)[row], 0
            head.support += log.copies[row]
            head.key.potential += <int64_t>log.copies[row] * log.left[anchors.cell[row]]
        cdef State* root = merge_state(self.graph.shards, &head, &anchors, NULL, 0, log, False,
                                       &self.graph.bytes)
        root.edge_count, self.root_potential = 0, head.key.potential
        return push(&self.graph.states, head.key.potential, root)

    # The methods from here to `work` need the monitor locked.

    cdef Py_ssize_t join(self) except -1 nogil:
        """Returns the thread's number."""
        reserve(&self.reach, self.threads + 1, sizeof(int64_t))
        self.reach[self.threads] = -1
        self.threads += 1
        return self.threads - 1

    cdef bint has_state_ready(self) noexcept nogil:
        """Whether no state that is being expanded can still lead to the first in the queue."""
        cdef size_t i
        if self.graph.states.count == 0:
            return False
        for i in range(self.threads):
            if self.reach[i] >= self.graph.states.heap[1].priority:
                return False
        return True

    cdef bint has_target(self) noexcept nogil:
        """Drops all targets once the best of them is below the threshold."""
        cdef Graph* graph = &self.graph
        cdef Target* target
        cdef double needed = needed_worth(&graph.objective)
        while graph.targets.count and graph.targets.heap[1].priority < needed:
            target = <Target*>pop(&graph.targets)
            graph.bytes -= target.entries * sizeof(index_t)
            free(target)
        return graph.targets.count != 0

    cdef bint is_over(self) noexcept nogil:
        cdef Graph* graph = &self.graph
        if not (self.busy or graph.states.count or self.has_target()):
            return True
        graph.alarm.stopped |= graph.effort > graph.most_effort or graph.bytes > graph.most_bytes
        return graph.alarm.stopped

    cdef int take_state(self, Worker* w) except -1 nogil:
        """Give the first state in the queue to the thread, with a number for its vertex."""
        cdef Graph* graph = &self.graph
        cdef size_t page = graph.vertices >> PAGE_BITS
        if page == PAGES:
            out_of_memory()
        if graph.pages[page] == NULL:
            graph.pages[page] = <Vertex*>new_block(sizeof(Vertex) << PAGE_BITS)
        w.state, w.vertex = <State*>pop(&graph.states), graph.vertices
        graph.vertices += 1
        if graph.states.count:
            prefetch(graph.states.heap[1].thing, 0)
        return 0

    cdef int expand_one(self, Worker* w, size_t thread) except -1 nogil:
        cdef Graph* graph = &self.graph
        cdef double worth
        cdef size_t i
        self.take_state(w)
        self.reach[thread] = w.state.key.potential - w.state.support
        unlock(&graph.alarm.monitor)
        try:
            remove_state(graph.shards, w.state)
            vertex_at(graph.pages, w.vertex)[0] = Vertex(w.state.key.item, w.state.longest,
                                                         w.state.edge_count, w.state.edges)
            w.state.edges, w.born_count = NULL, 0
            worth = expand(w)
            w.bytes += <int64_t>(sizeof(Vertex) + 16 + 4 * w.state.edge_room) - size_of(w.state)
            free_state(w.state)
            w.state = NULL
        finally:
            lock(&graph.alarm.monitor)
            self.reach[thread] = -1
        for i in range(w.born_count):
            push(&graph.states, w.born[i].key.potential, w.born[i])
        if w.target != NULL:
            push(&graph.targets, worth, w.target)
            w.bytes += w.target.entries * sizeof(index_t)
            w.target = NULL
        return 0

    cdef int refine_one(self, Worker* w) except -1 nogil:
        cdef Graph* graph = &self.graph
        cdef long long before = w.watch.effort
        w.target = <Target*>pop(&graph.targets)
        w.bytes -= w.target.entries * sizeof(index_t)
        graph.refined += 1
        graph.refiners += 1
        unlock(&graph.alarm.monitor)
        try:
            refine(w)
        finally:
            lock(&graph.alarm.monitor)
            graph.refiners -= 1
            graph.refining_effort += w.watch.effort - before
        free(w.target)
        w.target = NULL
        return 0

    cdef bint work(self, Worker* w, size_t thread) except -1 nogil:
        """Expand a state or refine a target, with the monitor unlocked meanwhile. Returns False if
        there is none to start. Refining raises the threshold, so it gets a share of the effort from
        the start."""
        cdef Graph* graph = &self.graph
        cdef long long before = w.watch.effort
        cdef bint is_whole = False, refines = self.has_target() and (
            not (graph.states.count or self.busy > graph.refiners) or graph.refiners == 0
            and graph.refining_effort <= GRAPH_REFINING_SHARE * graph.effort)
        if not (refines or self.has_state_ready()):
            return False
        w.objective, w.last_effort = graph.objective, before + graph.most_effort - graph.effort
        self.busy += 1
        try:
            if refines:
                self.refine_one(w)
            else:
                self.expand_one(w, thread)
            is_whole = True
        finally:
            self.busy -= 1
            graph.alarm.stopped |= not is_whole
            graph.effort += w.watch.effort - before
            graph.edges, graph.bytes = graph.edges + w.edges, graph.bytes + w.bytes
            graph.too_short += w.too_short
            w.edges = w.bytes = w.too_short = 0
            notify(&graph.alarm.monitor)
        return True

    cdef int search(self, Worker* w, size_t thread, double until) except -1 nogil:
        """Work until the search is over, or until that time. The next state is mostly ready within
        microseconds, so an idle thread spins for a while before it sleeps."""
        cdef Graph* graph = &self.graph
        cdef int idle = 0
        lock(&graph.alarm.monitor)
        try:
            while not self.is_over():
                if until < INFINITY and (now() > until or found_size(&graph.found) > BATCH_BYTES):
                    break
                idle = 0 if self.work(w, thread) else idle + 1
                if idle > GRAPH_SPINS:
                    wait(&graph.alarm.monitor)
                elif idle:
                    unlock(&graph.alarm.monitor)
                    relax()
                    lock(&graph.alarm.monitor)
        finally:
            unlock(&graph.alarm.monitor)
        return 0

    def help(self):
        """Search until nothing is left, or until the search is stopped."""
        cdef Worker w
        cdef size_t thread
        memset(&w, 0, sizeof(Worker))
        w.watch.is_helper = True
        try:
            with nogil:
                start_worker(&w, &self.graph)
                lock(&self.graph.alarm.monitor)
                try:
                    thread = self.join()
                finally:
                    unlock(&self.graph.alarm.monitor)
                self.search(&w, thread, INFINITY)
        except (SearchStopped, MemoryError):  # if it had work in hand, that stopped the search
            pass
        finally:
            release_worker(&w)

    def next_batch(self):
        """The patterns that were found in the next 50 ms, perhaps none; None once the search is
        over or stopped."""
        cdef bint is_over
        raise_signals()
        try:
            with nogil:
                self.search(&self.caller, 0, now() + 0.05)
        except (SearchStopped, MemoryError):
            pass
        with nogil:
            lock(&self.graph.alarm.monitor)
            self.graph.alarm.stopped |= now() >= self.graph.alarm.deadline and not self.is_over()
            is_over = self.is_over()
            if self.graph.states.count:
                self.progress = 1 - (logarithm(self.graph.states.heap[1].priority + 1)
                                     / logarithm(self.root_potential + 1))
            unlock(&self.graph.alarm.monitor)
        batch = self.leftovers()
        return batch if batch is not None or is_over else Batch()

    def leftovers(self):
        """What was found and not yet delivered, or None."""
        cdef Found found
        with nogil:
            lock(&self.graph.alarm.monitor)
            found = self.graph.found
            memset(&self.graph.found, 0, sizeof(Found))
            unlock(&self.graph.alarm.monitor)
        try:
            return as_batch(&found) if found.count else None
        finally:
            release_found(&found)

    def stop(self):
        with nogil:
            lock(&self.graph.alarm.monitor)
            self.graph.alarm.stopped |= not self.is_over()
            notify(&self.graph.alarm.monitor)
            unlock(&self.graph.alarm.monitor)

    def seed(self, double worth, double tie):
        """Say that k patterns of at least this rank are known."""
        with nogil:
            lock(&self.graph.alarm.monitor)
            raise_threshold(&self.graph.objective, Rank(worth, 0))
            unlock(&self.graph.alarm.monitor)

    @property
    def complete(self):
        """Once it is over."""
        return not self.graph.alarm.stopped

    @property
    def highest_in_doubt(self):
        """It decides exactly whether a pattern is closed, or maximal."""
        return -1.0

    @property
    def counters(self):
        """The edges as candidates, the effort, the targets that were refined, and the states: all,
        those of a mirrored log, and those that the bound for each length pruned."""
        return {"candidates": self.graph.edges, "effort": self.graph.effort,
                "targets": self.graph.refined, "states": self.graph.vertices,
                "mirrored": self.graph.vertices * self.graph.log.is_mirrored,
                "too_short": self.graph.too_short}
