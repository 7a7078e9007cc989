"""SUMU itself: `Tree` is the paper's Algorithm 1, and `housp_search` its Algorithm 2.

`TreeSearch` shares HOUSP-Search between threads, and `BeamSearch` looks for strong patterns
ahead of it. The parts that they use are in engine/.
"""
cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.string cimport memset

from sumu.engine.base._memory cimport new_struct, release, reserve
from sumu.engine.base._platform cimport (
    advise_heap, has_avx2, lock, monitor_destroy, monitor_init, notify, now, own_heap, unlock, wait,
)
from sumu.engine.base._tuning cimport (
    BATCH_BYTES, DEEP, HUGE_PAGE_BYTES, IDLE_BYTES, LEAD_BYTES, MEMO_BYTES, MEMO_ROOM, QUANTUM,
)
from sumu.engine.base._types cimport Extension, index_t, step_t
from sumu.engine.base._watch cimport Alarm, raise_signals
from sumu.engine.bounds._leaders cimport Leaders
from sumu.engine.bounds._objective cimport Objective, Rank, raise_threshold, read_objective
from sumu.engine.chains._chain cimport release_chain
from sumu.engine.chains._store cimport Store
from sumu.engine.condense._originals cimport Originals, build_originals, release_originals
from sumu.engine.growth._layout cimport bounds_itself, retire
from sumu.engine.layouts.fold._memo cimport Memo, release_memo, start_memo
from sumu.engine.nodes._node cimport (
    CONTINUE, Level, Node, Rules, Worker, free_node, release_worker, reserve_scratch, spare_node,
    step_by_code, trace_path, visitor_t,
)
from sumu.engine.results._found cimport (
    Found, add_patterns, as_batch, found_size, release_found, reserve_found,
)
from sumu.engine.run._beam cimport Beam, advance_beam, release_beam
from sumu.engine.run._progress cimport index_of, share_before
from sumu.engine.run._schedule cimport (
    Agenda, DONE, Task, WAITING, drop_node, finish_task, hold_node, insert_task, put_back,
    release_agenda, remove_task, seed_agenda, share_node, start_agenda, take_task,
)
from sumu.engine.tree._constraints cimport may_extend
from sumu.engine.tree._dominance cimport is_redundant
from sumu.engine.tree._growth cimport expand, extend
from sumu.engine.tree._report cimport report, thresholds_suffice
from sumu.engine.tree._rules cimport load_root, read_rules

from sumu.base.errors import SearchStopped
from sumu.base.resources import memory_left

COUNTED = "scan", "masks", "lanes", "grid", "fold", "peeled", "dominated", "remembered"


cdef inline void finish(Worker* w, Node* node, const Node* base) noexcept nogil:
    """Tell the memo that all below one of the thread's own nodes is searched. That changes its
    parent, so it needs the lock if the parent is `base`, which other threads share."""
    if w.memo == NULL:
        return
    if node.parent == base:
        lock(&w.watch.alarm.monitor)
    retire(w.memo, node, w.objective.minuo)
    if node.parent == base:
        unlock(&w.watch.alarm.monitor)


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
    w.depth, w.reports_all = base.length, thresholds_suffice(w)
    level = &w.levels[w.depth]
    level.node, level.next, level.stop = base, first, stop
    while True:
        level = &w.levels[w.depth]
        if level.next == level.stop:
            if w.depth == base.length:
                return 0
            finish(w, level.node, base)
            w.depth -= 1
            continue
        if w.depth > base.length and (w.watch.effort >= effort
                                      or found_size(&w.found) >= BATCH_BYTES):
            return 0
        extension = &level.node.extensions[level.next]
        level.next += 1
        if not may_extend(w, level.node, extension):
            continue
        node = spare_node(w, w.depth + 1)
        level = &w.levels[w.depth]
        extend(w, node, level.node, extension)
        if (w.depth > max(<index_t>DEEP, base.length) and level.next == level.stop
                and not bounds_itself(level.node)):
            release_chain(&level.node.chain)  # its last child is built
        if (node.chain.support >= w.objective.minsup and not is_redundant(w, node)
                and report(w, node) == CONTINUE and expand(w, node)):
            w.candidates += node.extension_count
            w.depth += 1
            level = &w.levels[w.depth]
            level.node, level.next, level.stop = node, 0, node.extension_count
        else:
            finish(w, node, base)


cdef bint work(Agenda* agenda, Worker* w) except -1 nogil:
    """Do one piece of the earliest work, with the monitor unlocked meanwhile.

    Returns False if there is none to start.
    """
    cdef Task* task = take_task(agenda, w)
    cdef bint whole = False
    cdef long long before = w.watch.effort
    if task == NULL:
        return False
    try:
        unlock(&agenda.alarm.monitor)
        try:
            trace_path(w, task.node)
            if w.most_count:  # it may find as much as recent tasks, and growing would copy it
                reserve_found(&w.found, w.most_count, w.most_step_count)
            housp_search(w, task.node, task.next, task.stop, agenda.quantum)
            w.most_count = max(w.found.count, w.most_count * 63 // 64)
            w.most_step_count = max(w.found.step_count, w.most_step_count * 63 // 64)
        finally:
            lock(&agenda.alarm.monitor)
        put_back(agenda, w, task)
        whole = True
    finally:
        agenda.alarm.stopped |= not whole
        agenda.effort += w.watch.effort - before
        finish_task(agenda, w, task)
    return True


def kernels():
    """The kernel sets that this processor can run, the fastest first."""
    return ("avx2", "portable") if has_avx2() else ("portable",)


def use_huge_pages():
    """Spare a short run most of its page faults. It changes how the whole process allocates."""
    own_heap(HUGE_PAGE_BYTES)


cdef size_t memo_bytes() except 0:
    """The memo only saves time, so it leaves most of the free memory to the search."""
    cdef size_t size = MEMO_BYTES
    cdef double room = memory_left() / MEMO_ROOM
    while size > max(room, 8192.0):
        size //= 2
    return size


cdef class Tree:
    """The empty pattern and its candidates (Algorithm 1). Read-only once it is built.

    It serves any objective that asks for at least what this one does.
    Raises SearchStopped if building it takes more than `seconds`.
    """
    cdef Rules rules
    cdef Node* root
    cdef Originals originals
    cdef Alarm alarm
    cdef bint splits
    cdef Store store
    cdef Memo memo
    cdef readonly dict counters

    def __cinit__(self, Store store not None, plan, objective, double seconds=INFINITY):
        cdef Worker w
        memset(&w, 0, sizeof(Worker))
        monitor_init(&self.alarm.monitor)
        self.alarm.deadline, self.store = now() + seconds, store
        self.rules.guard, self.rules.originals = &self.alarm.monitor, &self.originals
        read_rules(&self.rules, plan, &store.data, store.facts)
        read_objective(&w.objective, objective, &store.data)
        self.splits = "split" in plan.switches
        if plan.uses("memo"):
            start_memo(&self.memo, 8192 if self.splits else memo_bytes())
        self.root = <Node*>new_struct(sizeof(Node))
        w.rules, w.watch.alarm = &self.rules, &self.alarm
        try:
            load_root(self.root, &w, &store.data, plan.query.exclude)
            with nogil:
                if self.rules.by_dominance or self.rules.screening:
                    build_originals(&self.originals, &self.root.own.rows, store.data.count,
                                    store.data.items)
                reserve_scratch(&w, &self.root.own.rows)
                expand(&w, self.root)
            self.counters = {"candidates": self.root.extension_count, "effort": w.watch.effort}
        finally:
            release_worker(&w)

    def __dealloc__(self):
        free_node(self.root)
        release(&self.rules.required)
        release_originals(&self.originals)
        release_memo(&self.memo)
        monitor_destroy(&self.alarm.monitor)


@cython.no_gc_clear  # the tree must outlive the tasks that point into it
cdef class Traversal:
    """What the exact search and a beam search have in common: a tree, an objective and a thread.

    If the objective has a `k`, the threshold rises from `threshold` to the k-th rank found.
    """
    cdef Tree tree
    cdef Agenda agenda
    cdef Leaders leaders
    cdef Worker caller
    cdef Objective objective
    cdef object given  # it owns the objective's arrays

    def __cinit__(self, Tree tree not None, objective, *_, double seconds=INFINITY,
                  threshold=(0, -INFINITY), **__):
        monitor_init(&self.agenda.alarm.monitor)
        start_agenda(&self.agenda)
        self.tree, self.given, self.leaders.k = tree, objective, min(objective.k or 0, 1 << 62)
        self.agenda.alarm.deadline = now() + seconds
        read_objective(&self.objective, objective, &tree.store.data)
        raise_threshold(&self.objective, Rank(threshold[0], threshold[1]))
        self.start_worker(&self.caller)

    def __dealloc__(self):
        if self.agenda.ends.after != NULL:
            release_agenda(&self.agenda)
            release_worker(&self.caller)
            release(&self.leaders.heap)
            monitor_destroy(&self.agenda.alarm.monitor)

    cdef int start_worker(self, Worker* w) except -1:
        w.rules, w.watch.alarm = &self.tree.rules, &self.agenda.alarm
        w.objective, w.highest_in_doubt, w.screening = self.objective, -1, w.rules.screening
        w.leaders = &self.leaders if self.leaders.k else NULL
        return reserve_scratch(w, &self.tree.root.own.rows)


cdef class BeamSearch(Traversal):
    """One pass of a beam search, for the best k patterns that start with `prefix`."""
    cdef Beam beam

    def __init__(self, tree, objective, prefix, index_t width, double weight, double rare_bias,
                 bint screens, **_):
        cdef index_t i
        if self.leaders.k == 0 or len(prefix) < self.tree.rules.prefix_length:
            raise ValueError("a beam needs a k, and at least the prefix of its tree")
        reserve(&self.beam.prefix, len(prefix), sizeof(step_t))
        for i in range(len(prefix)):
            self.beam.prefix[i] = prefix[i]
        self.beam.prefix_length = len(prefix)
        self.caller.screening &= screens
        self.caller.is_beam, self.agenda.lengths = True, 0
        reserve(&self.beam.nodes, 1, sizeof(Node*))
        self.beam.nodes[0], self.beam.node_count = self.tree.root, 1
        self.beam.width, self.beam.weight, self.beam.rare_bias = width, weight, rare_bias

    def __dealloc__(self):
        release_beam(&self.beam, &self.agenda)

    def advance(self, double seconds):
        """Work for about so long. Returns what it found meanwhile, and whether it goes on."""
        cdef bint more = False
        try:
            with nogil:
                more = advance_beam(&self.beam, &self.agenda, &self.caller, now() + seconds)
        except SearchStopped:
            pass
        batch = as_batch(&self.caller.found)
        release_found(&self.caller.found)
        return batch, more

    @property
    def highest_in_doubt(self):
        return self.caller.highest_in_doubt


cdef class TreeSearch(Traversal):
    """One run of HOUSP-Search over some branches of a tree.

    A branch is (path, steps): the extensions `steps` of the pattern `path`, and all below them.
    None means all steps. One thread calls `next_batch`, and searches while it waits; any others
    call `help`. It stops once all of them together have spent an `effort`.
    """
    cdef double pause_time, most_effort
    cdef bint busy, has_worked
    cdef double next_progress
    cdef readonly double progress
    cdef readonly bint complete

    def __init__(self, tree, objective, branches, *, double pause_after=INFINITY, visitor=None,
                 double effort=INFINITY, **_):
        self.most_effort = effort
        self.agenda.quantum = 1 if self.tree.splits else QUANTUM
        self.agenda.lead = 64 if self.tree.splits else LEAD_BYTES
        self.agenda.idle_bytes = 256 if self.tree.splits else IDLE_BYTES
        if visitor is not None:
            self.caller.visitor = <visitor_t>PyCapsule_GetPointer(visitor, "sumu.visitor")
            self.caller.context = PyCapsule_GetContext(visitor)
        self.add_branches(branches)
        self.caller.by_dominance = self.tree.rules.by_dominance
        self.caller.memo = self.agenda.memo = &self.tree.memo if self.tree.memo.size else NULL
        self.agenda.minuo = self.objective.minuo
        self.pause_time = now() + pause_after

    cdef Node* child_of(self, Node* parent, step_t step) except? NULL nogil:
        """The parent's child, shared and held once; NULL if nothing can lie below it."""
        cdef Worker* w = &self.caller
        cdef index_t i = index_of(parent, step)
        cdef Node* node = spare_node(w, parent.length + 1)
        if i < 0 or not may_extend(w, parent, &parent.extensions[i]):
            return NULL
        extend(w, node, parent, &parent.extensions[i])
        if node.chain.support < w.objective.minsup or not expand(w, node):
            return NULL
        share_node(w, node)
        hold_node(node)
        return node

    cdef add_tasks(self, Node* node, set steps):
        """One for each run of the node's extensions that are among the steps."""
        cdef index_t i, first = 0
        for i in range(node.extension_count + 1):
            if i == node.extension_count or (
                    steps is not None and step_by_code(node, node.extensions[i].step) not in steps):
                if first < i:
                    insert_task(self.agenda.ends.before, WAITING, node, first, i)
                first = i + 1

    cdef add_branches(self, branches):
        """Rebuild the nodes on each branch's path, reusing those of the branch before."""
        cdef Node* node = self.tree.root
        cdef Node* other
        cdef step_t step
        cdef index_t first, stop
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
                    self.add_tasks(node, None if steps is None else set(steps))
        finally:
            drop_node(&self.agenda, node)

    cdef bint is_over(self) noexcept nogil:
        if self.agenda.ends.after != &self.agenda.ends and (
                now() >= self.agenda.alarm.deadline or self.agenda.effort > self.most_effort):
            self.agenda.alarm.stopped = True
        return self.agenda.alarm.stopped or self.agenda.ends.after == &self.agenda.ends

    def help(self):
        """Search until nothing is left, or until the search is stopped."""
        cdef Worker w
        memset(&w, 0, sizeof(Worker))
        advise_heap()
        try:
            self.start_worker(&w)
            w.visitor, w.context = self.caller.visitor, self.caller.context
            w.by_dominance, w.memo = self.caller.by_dominance, self.caller.memo
            w.watch.is_helper = True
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
        with cython.critical_section(self):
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

    def seed(self, double worth, double tie):
        """Say that k patterns of at least this rank are known."""
        with nogil:
            lock(&self.agenda.alarm.monitor)
            seed_agenda(&self.agenda, Rank(worth, tie))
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
    def highest_in_doubt(self):
        return self.agenda.highest_in_doubt

    @property
    def counters(self):
        """The candidates, the effort, the nodes that each layout built, and the nodes that were
        peeled, dominated or found in the memo."""
        return dict(zip(COUNTED, self.agenda.counters), candidates=self.agenda.candidates,
                    effort=self.agenda.effort)
