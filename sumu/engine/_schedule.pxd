# Sharing the search between threads, with its output in one fixed order.
#
# The agenda lists, in output order, work that waits, work that runs, and patterns not yet
# delivered. A thread takes the earliest waiting subtree, searches it for about a millisecond,
# and puts its patterns and the rest of its stack back in the same place. So work splits at any
# depth, all threads stay near the front, and little output has to wait.
# Unless it says otherwise, a function here needs the alarm's monitor locked. No thread locks it
# while holding the GIL, so raising an exception under it cannot deadlock.
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from sumu.engine._found cimport Found, add_patterns, found_size, release_found
from sumu.engine._memory cimport new_struct
from sumu.engine._node cimport Level, Node, Worker, free_node, spare_node
from sumu.engine._platform cimport lock, notify, unlock
from sumu.engine._search cimport BATCH_BYTES, DEEP, housp_search
from sumu.engine._types cimport index_t
from sumu.engine._watch cimport Alarm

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
    Alarm alarm
    Task ends            # `after` is the first task and `before` the last
    size_t held          # bytes of output in DONE tasks
    size_t window        # no work starts with more output than this waiting before it
    long long quantum
    double minuo
    int64_t candidates


cdef inline void start_agenda(Agenda* agenda) noexcept nogil:
    agenda.ends.before = agenda.ends.after = &agenda.ends
    agenda.ends.state = RUNNING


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


cdef inline void drop_node(Node* node, Worker* w) noexcept nogil:
    """Give up a use of a shared node. The last user's thread `w`, if any, may reuse it."""
    cdef Node* parent
    while node != NULL and node.length:
        node.users -= 1
        if node.users:
            return
        parent = node.parent
        if w != NULL and node.length < DEEP and w.levels[node.length].spare == NULL:
            w.levels[node.length].spare = node
        else:
            free_node(node)
        node = parent


cdef inline void share_node(Worker* w, Node* node) noexcept nogil:
    """Hand the thread's own node over to its users."""
    w.levels[node.length].spare = NULL
    node.users = 0
    hold_node(node.parent)


cdef inline void remove_task(Task* task) noexcept nogil:
    task.before.after, task.after.before = task.after, task.before
    drop_node(task.node, NULL)
    release_found(&task.found)
    free(task)


cdef inline Task* earliest_work(Agenda* agenda) noexcept nogil:
    """The first waiting task, unless running it would let undelivered output pile up."""
    cdef Task* task = agenda.ends.after
    cdef size_t ahead = 0
    while task != &agenda.ends and ahead <= agenda.window:
        if task.state == WAITING:
            return task if task == agenda.ends.after or agenda.held <= 8 * agenda.window else NULL
        ahead += found_size(&task.found)
        task = task.after
    return NULL


cdef inline int put_back(Agenda* agenda, Worker* w, Task* task) except -1 nogil:
    """Put the rest of the thread's stack on the agenda, deepest level first, after `task`."""
    cdef index_t depth, deepest = w.depth
    cdef Level* level
    cdef Node* node
    while deepest > task.node.length and w.levels[deepest].next == w.levels[deepest].stop:
        deepest -= 1
    for depth in range(task.node.length + 1, deepest + 1):
        level = &w.levels[depth]
        node = level.node
        share_node(w, node)
        hold_node(node)
        drop_node(task.node, w)
        task.node = node  # the task holds what is shared so far, whatever fails next
        if level.next < level.stop:
            insert_task(task, WAITING, node, level.next, level.stop)
    return 0


cdef inline int finish_task(Agenda* agenda, Worker* w, Task* task) except -1 nogil:
    drop_node(task.node, w)
    task.state, task.node, task.found = DONE, NULL, w.found
    memset(&w.found, 0, sizeof(Found))
    agenda.held += found_size(&task.found)
    agenda.candidates += w.candidates
    agenda.minuo = max(agenda.minuo, w.minuo)
    w.candidates = 0
    notify(&agenda.alarm.monitor)
    if task.before.state == DONE and found_size(&task.found) < BATCH_BYTES // 16:
        add_patterns(&task.before.found, &task.found)
        remove_task(task)
    elif task.found.count == 0:
        remove_task(task)
    return 0


cdef inline int search_task(Agenda* agenda, Worker* w, Task* task) except -1 nogil:
    """Runs with the monitor unlocked."""
    cdef Node* node = task.node
    unlock(&agenda.alarm.monitor)
    try:
        while node.length:
            w.path[node.length - 1] = node.step
            node = node.parent
        housp_search(w, task.node, task.next, task.stop, agenda.quantum)
    finally:
        lock(&agenda.alarm.monitor)
    return 0


cdef inline bint work(Agenda* agenda, Worker* w) except -1 nogil:
    """Do one piece of the earliest work. Returns False if there is none to start."""
    cdef Task* source = earliest_work(agenda)
    cdef Task* task
    cdef bint whole = False
    if source == NULL:
        return False
    spare_node(w, source.node.length + 1)
    task = insert_task(source.before, RUNNING, source.node, source.next, source.next + 1)
    source.next += 1
    if source.next == source.stop:
        remove_task(source)
    w.minuo = agenda.minuo
    try:
        search_task(agenda, w, task)
        put_back(agenda, w, task)
        whole = True
    finally:
        agenda.alarm.stopped |= not whole
        finish_task(agenda, w, task)
    return True
