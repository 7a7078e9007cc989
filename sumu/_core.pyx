"""SUMU itself: `Tree` is the paper's Algorithm 1, and `housp_search` its Algorithm 2.

`Search` shares HOUSP-Search between threads. The parts that they use are in engine/.
"""
cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.string cimport memset

from sumu.engine._chain cimport release_chain
from sumu.engine._constraints cimport keep_sequences_with, meets_constraints
from sumu.engine._dominance cimport is_covered, is_dominated, keeps_support
from sumu.engine._found cimport (
    Found,
    add_pattern,
    add_patterns,
    as_batch,
    found_size,
    release_found,
)
from sumu.engine._growth cimport expand, extend, step_by_code
from sumu.engine._kernels cimport has_avx2
from sumu.engine._lane_growth cimport score_exactly
from sumu.engine._leaders cimport Leaders, offer
from sumu.engine._memory cimport new_struct, release, reserve, reserve_zeroed
from sumu.engine._node cimport (
    CONTINUE,
    STOP,
    Level,
    Node,
    Rules,
    Worker,
    free_node,
    release_worker,
    reserve_scratch,
    spare_node,
    visitor_t,
)
from sumu.engine._originals cimport Originals, build_originals, release_originals
from sumu.engine._platform cimport (
    Monitor,
    lock,
    monitor_destroy,
    monitor_init,
    notify,
    now,
    unlock,
    wait,
)
from sumu.engine._rows cimport load_rows
from sumu.engine._schedule cimport (
    DONE,
    WAITING,
    Agenda,
    Task,
    drop_node,
    finish_task,
    hold_node,
    insert_task,
    put_back,
    release_agenda,
    remove_task,
    share_node,
    start_agenda,
    take_task,
)
from sumu.engine._store cimport Sequences, Store
from sumu.engine._tuning cimport BATCH_BYTES, DEEP, QUANTUM, WINDOW_BYTES, WINDOW_RATIO
from sumu.engine._types cimport NO_LIMIT, Extension, index_t, step_t
from sumu.engine._watch cimport look, raise_signals, raise_stop

from sumu.base.errors import SearchStopped


cdef int housp_search(Worker* w, Node* base, index_t first, index_t stop,
                      long long effort) except -1 nogil:
    """HOUSP-Search, below extensions `first` to `stop` of `base`, whose pattern is in `w.path`.

    For each I- or S-extension, `extend` builds the UOL-Chain and UO-Table, and `report` puts the
    pattern out if it is a HUOSP. `expand` then prunes in depth by PEUO, TPUO and PES, lists the
    IEList and SEList, and prunes those in width by RSUO, TSUO and RSS. The paper's recursion is
    an explicit stack.

    Pauses after about `effort`, or a batch of output. What is left to do then stands in
    `w.levels`, from the length of `base` to `w.depth`.
    """
    cdef Level* level
    cdef Node* node
    cdef const Extension* extension
    effort += w.watch.effort
    w.depth = base.length
    level = &w.levels[w.depth]
    level.node, level.next, level.stop = base, first, stop
    while True:
        level = &w.levels[w.depth]
        if level.next == level.stop:
            if w.depth == base.length:
                return 0
            w.depth -= 1
            continue
        extension = &level.node.extensions[level.next]
        level.next += 1
        if extension.support < w.rules.minsup:
            continue
        node = spare_node(w, w.depth + 1)
        level = &w.levels[w.depth]
        extend(w, node, level.node, extension)
        if (w.depth > max(<index_t>DEEP, base.length) and level.next == level.stop
                and not level.node.in_lanes):
            release_chain(&level.node.chain)  # its last child is built
        if (node.chain.support >= w.rules.minsup
                and not (w.rules.by_dominance and keeps_support(w, node) and is_dominated(w, node))
                and report(w, node) == CONTINUE and expand(w, node)):
            w.candidates += node.extension_count
            w.depth += 1
            level = &w.levels[w.depth]
            level.node, level.next, level.stop = node, 0, node.extension_count
        if w.watch.effort >= effort or found_size(&w.found) >= BATCH_BYTES:
            return 0


cdef inline int raise_threshold(Worker* w, double occupancy) except -1 nogil:
    lock(&w.watch.alarm.monitor)
    try:
        w.minuo = max(w.minuo, offer(w.leaders, occupancy))
    finally:
        unlock(&w.watch.alarm.monitor)
    return 0


cdef inline int report(Worker* w, Node* node) except -1 nogil:
    """Put out the pattern if it is a HUOSP. Returns CONTINUE or PRUNE.

    The tolerance is far above the rounding of uo(t), and far below 1e-9.
    """
    cdef int answer
    cdef double least = w.minuo * (1 - 5e-11)
    if node.chain.occupancy < least or not meets_constraints(w, node):
        return CONTINUE
    if node.in_lanes:
        score_exactly(w, node)
    if node.chain.occupancy < least or (w.rules.screening and is_covered(w, node)):
        return CONTINUE
    if w.visitor != NULL:
        answer = w.visitor(w.context, w.path, node.length, node.chain.support,
                           node.chain.occupancy)
        return raise_stop() if answer == STOP else answer != CONTINUE
    add_pattern(&w.found, w.path, node.length, node.chain.support, node.chain.occupancy)
    if w.leaders != NULL:
        raise_threshold(w, node.chain.occupancy)
    return CONTINUE


cdef bint work(Agenda* agenda, Worker* w) except -1 nogil:
    """Do one piece of the earliest work, with the monitor unlocked meanwhile.

    Returns False if there is none to start.
    """
    cdef Task* task = take_task(agenda, w)
    cdef Node* node
    cdef bint whole = False
    if task == NULL:
        return False
    try:
        unlock(&agenda.alarm.monitor)
        try:
            node = task.node
            while node.length:
                w.path[node.length - 1] = node.step
                node = node.parent
            housp_search(w, task.node, task.next, task.stop, agenda.quantum)
        finally:
            lock(&agenda.alarm.monitor)
        put_back(agenda, w, task)
        whole = True
    finally:
        agenda.alarm.stopped |= not whole
        finish_task(agenda, w, task)
    return True


def kernels():
    """The kernel sets that this processor can run, the fastest first."""
    return ("avx2", "portable") if has_avx2() else ("portable",)


cdef class Tree:
    """The empty pattern and its candidates (Algorithm 1). Read-only once it is built."""
    cdef Rules rules
    cdef Node* root
    cdef Originals originals
    cdef Monitor guard
    cdef long long quantum
    cdef size_t window
    cdef readonly long long candidates

    def __cinit__(self, Store store not None, query):
        cdef Worker w
        memset(&w, 0, sizeof(Worker))
        monitor_init(&self.guard)
        self.rules.guard, self.rules.originals = &self.guard, &self.originals
        self.read_rules(query)
        self.set_gap(&store.data, min(query.max_gap or 0, NO_LIMIT), "loose" in query.stress)
        self.rules.use_lanes &= self.rules.gap == 0
        self.root = <Node*>new_struct(sizeof(Node))
        w.rules = &self.rules
        try:
            self.load(&w, &store.data, query.exclude)
            with nogil:
                if self.rules.by_dominance or self.rules.screening:
                    build_originals(&self.originals, &self.root.own.rows, store.data.count,
                                    store.data.items)
                reserve_scratch(&w, &self.root.own.rows)
                expand(&w, self.root)
            self.candidates = self.root.extension_count
        finally:
            release_worker(&w)

    def __dealloc__(self):
        free_node(self.root)
        release(&self.rules.required)
        release_originals(&self.originals)
        monitor_destroy(&self.guard)

    cdef read_rules(self, query):
        cdef Rules* rules = &self.rules
        strategies = query.strategies
        rules.minsup = max(1, min(query.minsup, NO_LIMIT))
        rules.frequent_items_only = 1 in strategies
        rules.by_top = 4 in strategies
        rules.by_support = 6 in strategies
        rules.peeling = "peeling" in strategies
        rules.min_length = min(query.min_length or 1, NO_LIMIT)
        rules.max_length = min(query.max_length or NO_LIMIT, NO_LIMIT)
        for code in query.require:
            reserve(&rules.required, rules.required_count + 1, sizeof(index_t))
            rules.required[rules.required_count] = code
            rules.required_count += 1
        rules.avx2 = query.kernel == "avx2" and has_avx2()
        rules.use_masks = "scan" not in query.stress
        rules.use_lanes = rules.peeling and "chains" not in query.stress
        rules.always_lanes = "lanes" in query.stress
        rules.minuo, rules.prefix_length = query.minuo, query.prefix_length
        rules.by_dominance, rules.screening = query.by_dominance, query.screening
        rules.same_support = not query.maximal
        rules.eager = "eager" in query.stress
        self.quantum, self.window = QUANTUM, WINDOW_BYTES
        if "split" in query.stress:
            self.quantum, self.window = 1, 64

    cdef void set_gap(self, const Sequences* data, index_t gap, bint loose) noexcept:
        """Scanning windows pays while they are a small part of the usual event's sequence."""
        cdef double squares = 0, longest = 0, length
        cdef index_t s
        for s in range(data.count):
            length = data.first_itemset[s + 1] - data.first_itemset[s]
            squares += length * length
            longest = max(longest, length)
        self.rules.gap = gap if gap < longest - 1 else 0
        if not loose and WINDOW_RATIO * gap * data.events < squares:
            self.rules.window = self.rules.gap

    cdef load(self, Worker* w, const Sequences* data, exclude):
        """Strategy 1: leave out infrequent items, but not from a sequence's whole utility."""
        cdef index_t* rank = NULL
        cdef char* wanted = NULL
        cdef index_t i, code, items = 0
        cdef index_t least = self.rules.minsup if self.rules.frequent_items_only else 1
        cdef Node* root = self.root
        try:
            reserve_zeroed(&rank, data.items, sizeof(index_t))
            for code in exclude:
                if 0 <= code < data.items:
                    rank[code] = -1
            for code in range(data.items):
                items += rank[code] == 0 and data.support[code] >= least
                rank[code] = items if rank[code] == 0 and data.support[code] >= least else 0
            with nogil:
                if self.rules.required_count:
                    reserve(&wanted, data.count, 1)
                    memset(wanted, 1, data.count)
                for i in range(self.rules.required_count):
                    keep_sequences_with(wanted, data, self.rules.required[i])
                    look(&w.watch)
                load_rows(&root.own.rows, &root.chain, data, rank, wanted, self.rules.gap, &w.watch)
            root.projection = &root.own
        finally:
            release(&rank)
            release(&wanted)


cdef index_t first_at_least(const Node* node, long long step) noexcept nogil:
    """The index of the node's first extension that does not sort before `step`."""
    cdef index_t low = 0, high = node.extension_count, middle
    while low < high:
        middle = low + (high - low) // 2
        if step_by_code(node, node.extensions[middle].step) < step:
            low = middle + 1
        else:
            high = middle
    return low


cdef double share_before(const Node* node, index_t index) noexcept nogil:
    """Guess how much of the search lies before an extension, taking work as support squared."""
    cdef double share = 0, before, total, weight, own = 0
    cdef index_t i
    while True:
        before = total = 0
        for i in range(node.extension_count):
            weight = <double>node.extensions[i].support * node.extensions[i].support
            total += weight
            before += weight if i < index else 0
            own = weight if i == index else own
        share = (before + share * own) / total
        if node.length == 0:
            return share
        index = first_at_least(node.parent, node.step)
        node = node.parent


@cython.no_gc_clear  # the tree must outlive the tasks that point into it
cdef class Search:
    """One run of HOUSP-Search over some branches of a tree.

    A branch is (path, steps): the extensions `steps` of the pattern `path`, and all below them.
    `steps` ascend without leaving out an extension; None means all. One thread calls
    `next_batch`, and searches while it waits; any others call `help`.
    """
    cdef Tree tree
    cdef Agenda agenda
    cdef Leaders leaders
    cdef Worker caller
    cdef visitor_t visitor
    cdef void* context
    cdef double pause_time
    cdef bint busy, has_worked
    cdef double next_progress
    cdef readonly double progress
    cdef readonly bint complete

    def __cinit__(self, Tree tree not None, branches, double minuo, top_k=None, time_limit=None,
                  pause_after=None, visitor=None):
        monitor_init(&self.agenda.alarm.monitor)
        start_agenda(&self.agenda)
        self.tree = tree
        self.agenda.alarm.deadline = INFINITY
        self.agenda.minuo, self.agenda.doubt = minuo, -1
        self.agenda.quantum, self.agenda.window = tree.quantum, tree.window
        self.leaders.k = min(top_k or 0, 1 << 62)
        if visitor is not None:
            self.visitor = <visitor_t>PyCapsule_GetPointer(visitor, "sumu.visitor")
            self.context = PyCapsule_GetContext(visitor)
        self.start_worker(&self.caller, False)
        self.add_branches(branches)
        self.pause_time = INFINITY if pause_after is None else now() + pause_after
        if time_limit is not None:
            self.agenda.alarm.deadline = now() + time_limit

    def __dealloc__(self):
        if self.agenda.ends.after == NULL:
            return
        release_agenda(&self.agenda)
        release_worker(&self.caller)
        release(&self.leaders.heap)
        monitor_destroy(&self.agenda.alarm.monitor)

    cdef int start_worker(self, Worker* w, bint is_helper) except -1:
        w.rules, w.visitor, w.context = &self.tree.rules, self.visitor, self.context
        w.doubt = -1
        w.leaders = &self.leaders if self.leaders.k else NULL
        w.watch.alarm, w.watch.is_helper = &self.agenda.alarm, is_helper
        return reserve_scratch(w, &self.tree.root.own.rows)

    cdef Node* child_of(self, Node* parent, step_t step) except? NULL nogil:
        """The parent's child, shared and held once; NULL if nothing can lie below it."""
        cdef Worker* w = &self.caller
        cdef index_t i = first_at_least(parent, step)
        cdef Node* node = spare_node(w, parent.length + 1)
        if (i == parent.extension_count or parent.extensions[i].support < w.rules.minsup
                or step_by_code(parent, parent.extensions[i].step) != step):
            return NULL
        extend(w, node, parent, &parent.extensions[i])
        if node.chain.support < w.rules.minsup or not expand(w, node):
            return NULL
        share_node(w, node)
        hold_node(node)
        return node

    cdef add_branches(self, branches):
        """Rebuild the nodes on each branch's path, reusing those of the branch before."""
        cdef Node* node = self.tree.root
        cdef Node* other
        cdef step_t step
        cdef index_t first, stop
        self.caller.minuo = self.agenda.minuo
        try:
            for path, steps in branches:
                first = 0
                stop = min(node.length, len(path))
                while first < stop and self.caller.path[first] == path[first]:
                    first += 1
                while node.length > first:
                    other, node = node, node.parent
                    hold_node(node)
                    drop_node(&self.agenda, other)
                for step in path[first:]:
                    with nogil:
                        other = self.child_of(node, step)
                    if other == NULL:
                        break
                    drop_node(&self.agenda, node)
                    node = other
                else:
                    first = 0 if steps is None else first_at_least(node, steps[0])
                    stop = first_at_least(node, 1 << 32 if steps is None else steps[-1] + 1)
                    if first < stop:
                        insert_task(self.agenda.ends.before, WAITING, node, first, stop)
        finally:
            drop_node(&self.agenda, node)

    cdef bint is_over(self) noexcept nogil:
        if now() >= self.agenda.alarm.deadline and self.agenda.ends.after != &self.agenda.ends:
            self.agenda.alarm.stopped = True
        return self.agenda.alarm.stopped or self.agenda.ends.after == &self.agenda.ends

    def help(self):
        """Search until nothing is left, or until the search is stopped."""
        cdef Worker w
        memset(&w, 0, sizeof(Worker))
        try:
            self.start_worker(&w, True)
            with nogil:
                lock(&self.agenda.alarm.monitor)
                try:
                    while not self.is_over():
                        if not work(&self.agenda, &w):
                            wait(&self.agenda.alarm.monitor)
                finally:
                    unlock(&self.agenda.alarm.monitor)
        except SearchStopped:
            pass
        finally:
            release_worker(&w)

    cdef int take_output(self, Found* found, bint in_order) except -1 nogil:
        cdef Task* task = self.agenda.ends.after
        while task != &self.agenda.ends and found_size(found) < BATCH_BYTES:
            if task.state != DONE and in_order:
                break
            task = task.after
            if task.before.state == DONE:
                self.agenda.held -= found_size(&task.before.found)
                if found.count:
                    add_patterns(found, &task.before.found)
                else:
                    found[0], task.before.found = task.before.found, found[0]
                remove_task(&self.agenda, task.before)
                notify(&self.agenda.alarm.monitor)
        return 0

    cdef bint fill(self, Found* found) except -1 nogil:
        """Search and collect output for up to 50 ms. Returns whether the search goes on."""
        cdef double until = now() + 0.05
        cdef Task* first
        lock(&self.agenda.alarm.monitor)
        try:
            while True:
                self.take_output(found, True)
                if self.is_over() or (self.has_worked and now() >= self.pause_time):
                    first = self.agenda.ends.after
                    self.complete = first == &self.agenda.ends and not self.agenda.alarm.stopped
                    return first.state == DONE
                if found_size(found) >= BATCH_BYTES // 2 or now() >= until:
                    break
                if not work(&self.agenda, &self.caller):
                    wait(&self.agenda.alarm.monitor)
                self.has_worked = True
            first = self.agenda.ends.after
            if first.state != DONE and now() >= self.next_progress:
                self.next_progress = now() + 0.05
                self.progress = max(self.progress, share_before(first.node, first.next))
            return True
        finally:
            unlock(&self.agenda.alarm.monitor)

    def next_batch(self):
        """The next patterns in order, perhaps none; None once the search is over or stopped."""
        cdef Found found
        cdef bint more = False
        memset(&found, 0, sizeof(Found))
        if self.busy:
            raise RuntimeError("another thread is reading this search")
        self.busy = True
        try:
            raise_signals()
            try:
                with nogil:
                    more = self.fill(&found)
            except SearchStopped:
                pass
            return as_batch(&found) if more or found.count else None
        finally:
            self.busy = False
            release_found(&found)

    def leftovers(self):
        """After a stop: a batch of what was found beyond unfinished work, or None."""
        cdef Found found
        memset(&found, 0, sizeof(Found))
        try:
            with nogil:
                lock(&self.agenda.alarm.monitor)
                try:
                    self.take_output(&found, False)
                finally:
                    unlock(&self.agenda.alarm.monitor)
            return as_batch(&found) if found.count else None
        finally:
            release_found(&found)

    def stop(self):
        with nogil:
            lock(&self.agenda.alarm.monitor)
            self.agenda.alarm.stopped = True
            notify(&self.agenda.alarm.monitor)
            unlock(&self.agenda.alarm.monitor)

    def pause(self):
        """End a search without helpers after the work in hand, as `pause_after` seconds do."""
        self.pause_time = 0

    def remainder(self):
        """The branches that are left after a pause."""
        cdef Task* task = self.agenda.ends.after
        cdef const Node* node
        cdef index_t i
        branches = []
        while task != &self.agenda.ends:
            if task.state == WAITING:
                node, path = task.node, []
                steps = [step_by_code(node, node.extensions[i].step)
                         for i in range(task.next, task.stop)]
                while node.length:
                    path.append(node.step)
                    node = node.parent
                branches.append((tuple(reversed(path)), tuple(steps)))
            task = task.after
        return branches

    @property
    def doubt(self):
        return self.agenda.doubt

    @property
    def candidates(self):
        return self.agenda.candidates
