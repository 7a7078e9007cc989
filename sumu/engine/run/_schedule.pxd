# Sharing the search between threads, with its output in one fixed order.
#
# The agenda lists, in output order, work that waits, work that runs, and patterns not yet
# delivered. A thread takes the earliest waiting subtree, searches it for about a millisecond,
# and puts its patterns and the rest of its stack back in the same place. So work splits at any
# depth, all threads stay near the front, and little output has to wait.
# Unless it says otherwise, a function here needs the alarm's monitor locked. No thread locks it
# while holding the GIL, so raising an exception under it cannot deadlock.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from sumu.engine.base._memory cimport capacity, new_struct
from sumu.engine.base._platform cimport notify
from sumu.engine.base._tuning cimport BATCH_BYTES, DEEP
from sumu.engine.base._types cimport COUNTERS, index_t
from sumu.engine.base._watch cimport Alarm
from sumu.engine.bounds._objective cimport Rank, outranks, raise_threshold
from sumu.engine.growth._layout cimport retire
from sumu.engine.layouts.fold._memo cimport Memo
from sumu.engine.nodes._node cimport Level, Node, Worker, free_node, release_projection, spare_node
from sumu.engine.results._found cimport Found, add_patterns, found_size, release_found

cdef enum:
    WAITING, RUNNING, DONE

cdef struct Task:
    Task* before
    Task* after
    int state
    Node* node           # until DONE: extensions `next` to `stop` of this node
    index_t next, stop
    Found found          # once DONE

cdef struct Agenda:
    # All that the threads of one search share.
    Alarm alarm
    Task ends            # `after` is the first task and `before` the last
    size_t held          # bytes of output in DONE tasks
    size_t lead          # no work starts with more output than this waiting before it
    size_t idle_bytes    # with several threads, an idle node keeps no more room for events
    long long quantum    # the effort after which a thread puts its work back
    Rank threshold       # the least that a pattern needs; it rises in a top-k search
    Memo* memo           # NULL without one, and once nodes are dropped unfinished
    double minuo         # as it was asked for
    double highest_in_doubt
    uint64_t workers
    int64_t candidates, effort
    int64_t counters[<int>COUNTERS]
    Node* idle[DEEP + 1]  # by length: lists, through `parent`, of nodes to reuse
    index_t lengths      # longer nodes share the last list. A beam needs only one list


cdef inline void start_agenda(Agenda* agenda) noexcept nogil:
    agenda.ends.before = agenda.ends.after = &agenda.ends
    agenda.ends.state, agenda.highest_in_doubt, agenda.threshold = RUNNING, -1, Rank(0, -INFINITY)
    agenda.lengths = DEEP


cdef inline void seed_agenda(Agenda* agenda, Rank threshold) noexcept nogil:
    if outranks(threshold, agenda.threshold):
        agenda.threshold = threshold


cdef inline Task* insert_task(Task* before, int state, Node* node, index_t first,
                              index_t stop) except NULL nogil:
    cdef Task* task = <Task*>new_struct(sizeof(Task))
    task.state, task.node, task.next, task.stop = state, node, first, stop
    task.before, task.after = before, before.after
    before.after.before = task
    before.after = task
    hold_node(node)
    return task


cdef inline void hold_node(Node* node) noexcept nogil:
    if node.length:  # the root belongs to the tree, which several searches may share
        node.users += 1


cdef inline void drop_node(Agenda* agenda, Node* node) noexcept nogil:
    """Give up a use of a shared node. After the last it is idle: freeing would need the GIL."""
    cdef Node* parent
    cdef Node** idle
    while node != NULL and node.length:
        node.users -= 1
        if node.users:
            return
        if not agenda.alarm.stopped:
            retire(agenda.memo, node, max(agenda.minuo, agenda.threshold.worth))
        if agenda.workers > 1 and capacity(node.own.rows.event) > agenda.idle_bytes:
            release_projection(&node.own)
        parent, idle = node.parent, &agenda.idle[min(node.length, agenda.lengths)]
        node.parent, idle[0] = idle[0], node
        node = parent


cdef inline void lend_nodes(Agenda* agenda, Worker* w, index_t first) noexcept nogil:
    """Replace the nodes that the thread has shared with idle ones, whose arrays have grown.
    It needs none shorter than `first`."""
    cdef Node** idle
    cdef index_t length
    for length in range(first, w.deepest_shared + 1):
        idle = &agenda.idle[min(length, agenda.lengths)]
        if w.levels[length].spare == NULL and idle[0] != NULL:
            w.levels[length].spare, idle[0] = idle[0], idle[0].parent


cdef inline void release_agenda(Agenda* agenda) noexcept nogil:
    """For when no thread uses it any more. The monitor must not be locked."""
    cdef Node* node
    cdef int length
    agenda.memo = NULL
    while agenda.ends.after != &agenda.ends:
        remove_task(agenda, agenda.ends.after)
    for length in range(DEEP + 1):
        while agenda.idle[length] != NULL:
            node, agenda.idle[length] = agenda.idle[length], agenda.idle[length].parent
            free_node(node)


cdef inline void share_node(Worker* w, Node* node) noexcept nogil:
    """Hand the thread's own node over to its users."""
    w.levels[node.length].spare = NULL
    w.deepest_shared = max(w.deepest_shared, node.length)
    node.users = 0
    hold_node(node.parent)


cdef inline void remove_task(Agenda* agenda, Task* task) noexcept nogil:
    task.before.after, task.after.before = task.after, task.before
    drop_node(agenda, task.node)
    release_found(&task.found)
    free(task)


cdef inline Task* earliest_work(Agenda* agenda) noexcept nogil:
    """The first waiting task, unless running it would let undelivered output pile up."""
    cdef Task* task = agenda.ends.after
    cdef size_t ahead = 0
    while task != &agenda.ends and ahead <= agenda.lead:
        if task.state == WAITING:
            return task if task == agenda.ends.after or agenda.held <= 8 * agenda.lead else NULL
        ahead += found_size(&task.found)
        task = task.after
    return NULL


cdef inline int put_back(Agenda* agenda, Worker* w, Task* task) except -1 nogil:
    """Put the rest of the thread's stack on the agenda, deepest level first, after `task`."""
    cdef index_t depth
    cdef Level* level
    cdef Node* node
    for depth in range(task.node.length + 1, w.depth + 1):
        level = &w.levels[depth]
        node = level.node
        share_node(w, node)
        hold_node(node)
        drop_node(agenda, task.node)
        task.node = node  # the task holds what is shared so far, whatever fails next
        if level.next < level.stop:
            insert_task(task, WAITING, node, level.next, level.stop)
    return 0


cdef inline int finish_task(Agenda* agenda, Worker* w, Task* task) except -1 nogil:
    cdef int i
    drop_node(agenda, task.node)
    task.state, task.node, task.found = DONE, NULL, w.found
    memset(&w.found, 0, sizeof(Found))
    agenda.held += found_size(&task.found)
    agenda.candidates += w.candidates
    for i in range(<int>COUNTERS):
        agenda.counters[i], w.counters[i] = agenda.counters[i] + w.counters[i], 0
    seed_agenda(agenda, w.objective.threshold)
    agenda.highest_in_doubt = max(agenda.highest_in_doubt, w.highest_in_doubt)
    w.candidates = 0
    notify(&agenda.alarm.monitor)
    if task.before.state == DONE and found_size(&task.found) < BATCH_BYTES // 16:
        add_patterns(&task.before.found, &task.found)
        remove_task(agenda, task)
    elif task.found.count == 0:
        remove_task(agenda, task)
    return 0


cdef inline Task* take_task(Agenda* agenda, Worker* w) except? NULL nogil:
    """Start one extension of the earliest work. Returns NULL if there is none to start."""
    cdef Task* source = earliest_work(agenda)
    cdef Task* task
    if source == NULL:
        return NULL
    if w.serial == 0:
        agenda.workers += 1
        w.serial = agenda.workers << 48
    lend_nodes(agenda, w, 1)
    spare_node(w, source.node.length + 1)
    task = insert_task(source.before, RUNNING, source.node, source.next, source.next + 1)
    source.next += 1
    if source.next == source.stop:
        remove_task(agenda, source)
    raise_threshold(&w.objective, agenda.threshold)
    return task
