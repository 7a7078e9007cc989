# The states of the graph search, and what its threads share. Proofs: docs/bounds.md.
#
# Which patterns can follow a pattern, and in which sequences, depends only on where its links lie.
# A *state* stands for all patterns whose links lie in the same cells. It keeps their *envelope*:
# for each link, the greatest value that any of them has there. In a sparse log it keeps only the
# links whose value exceeds all before it in the row.
#
# A state's *potential* is the number of positions from the first link of each entry to the end of
# its row, counted with the copies. An extension lowers it by at least the state's support. So if
# states are expanded by falling potential, each has met all of its parents by then. An expanded
# state leaves only a *vertex*, which lists those parents.
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from sumu.engine.base._memory cimport new_block, release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport Monitor, lock, unlock
from sumu.engine.base._types cimport NO_LIMIT, index_t, word_t
from sumu.engine.graph._kernels cimport Links, raise_values
from sumu.engine.graph._log cimport Log

ctypedef uint32_t edge_t   # twice the number of the parent's vertex, plus 1 for an S-extension

cdef enum:
    SHARDS = 32
    PAGE_BITS = 14
    PAGES = 1 << 16      # of vertices; so an edge can name any of them

cdef struct Key:
    # What must be equal, beside the cells, for two patterns to have the same state.
    int64_t potential
    index_t item, entries
    # Only under no_repeats, in data with itemsets: the items that an S-extension must avoid, and
    # those that an I-extension must.
    word_t last_itemset, itemset_before

cdef struct State:
    Key key
    index_t* cells       # and then their values. They follow it in memory, until they outgrow that
    index_t links, room
    uint64_t hash
    State* next          # in its bucket of the table
    index_t support
    index_t longest      # the greatest length of its patterns
    index_t edge_count, edge_room
    edge_t* edges

cdef struct Vertex:
    index_t item, longest, edge_count
    edge_t* edges

cdef struct Shard:
    # A part of the table of the states that wait to be expanded, with a lock of its own.
    Monitor monitor
    State** buckets      # a power of two of them
    size_t count, size

cdef struct Queued:
    double priority
    void* thing

cdef struct Queue:
    # A binary heap from index 1, with the highest priority at the top.
    Queued* heap
    size_t count


cdef inline int32_t* values_in(const State* state) noexcept nogil:
    return state.cells + state.room


cdef inline size_t size_of(const State* state) noexcept nogil:
    return sizeof(State) + 8 * <size_t>state.room


cdef inline void free_cells(State* state) noexcept nogil:
    if state.cells != <index_t*>(state + 1):
        free(state.cells)


cdef inline void free_state(State* state) noexcept nogil:
    if state != NULL:
        free_cells(state)
        free(state.edges)
        free(state)


cdef inline int push(Queue* queue, double priority, void* thing) except -1 nogil:
    reserve(&queue.heap, queue.count + 2, sizeof(Queued))
    queue.count += 1
    cdef size_t i = queue.count
    while i > 1 and queue.heap[i >> 1].priority < priority:
        queue.heap[i] = queue.heap[i >> 1]
        i >>= 1
    queue.heap[i] = Queued(priority, thing)
    return 0


cdef inline void* pop(Queue* queue) noexcept nogil:
    cdef Queued* heap = queue.heap
    cdef void* top = heap[1].thing
    cdef Queued last = heap[queue.count]
    cdef size_t i = 1, child = 2
    queue.count -= 1
    while child <= queue.count:
        child += child < queue.count and heap[child + 1].priority > heap[child].priority
        if heap[child].priority <= last.priority:
            break
        heap[i] = heap[child]
        i, child = child, 2 * child
    heap[i] = last
    return top


cdef inline Shard* shard_of(Shard* shards, uint64_t hash) noexcept nogil:
    return &shards[(hash >> 48) % SHARDS]


cdef inline int grow_shard(Shard* shard) except -1 nogil:
    cdef State** buckets = NULL
    cdef State* state
    cdef size_t i, size = max(2 * shard.size, <size_t>16)
    reserve_zeroed(&buckets, size, sizeof(State*))
    for i in range(shard.size):
        while shard.buckets[i] != NULL:
            state, shard.buckets[i] = shard.buckets[i], shard.buckets[i].next
            state.next, buckets[state.hash & (size - 1)] = buckets[state.hash & (size - 1)], state
    release(&shard.buckets)
    shard.buckets, shard.size = buckets, size
    return 0


cdef inline int add_edge(State* state, edge_t edge) except -1 nogil:
    cdef edge_t* edges
    if state.edge_count == state.edge_room:
        edges = <edge_t*>new_block((2 * state.edge_room + 6) * sizeof(edge_t))
        if state.edge_count:
            memcpy(edges, state.edges, state.edge_count * sizeof(edge_t))
        free(state.edges)
        state.edges, state.edge_room = edges, 2 * state.edge_room + 6
    state.edges[state.edge_count] = edge
    state.edge_count += 1
    return 0


cdef inline void store_links(State* state, const Links* links, index_t count) noexcept nogil:
    state.links = count
    memcpy(state.cells, links.cell, count * sizeof(index_t))
    memcpy(values_in(state), links.value, count * sizeof(int32_t))


cdef inline index_t unite(Links* united, const State* state, const Links* other,
                          const index_t* rows) noexcept nogil:
    """The links of both that exceed all before them in their row. Returns their number, or -1 if
    the two differ in where a row's first link lies."""
    cdef const index_t* cells = state.cells
    cdef const int32_t* values = values_in(state)
    cdef Py_ssize_t i = 0, j = 0, n = 0, own_end = state.links, end = other.first[other.entries]
    cdef index_t own, theirs, cell, row = -1
    cdef int32_t value, top = -1
    cdef bint starts_row, differ = False
    while i < own_end or j < end:  # without other branches, which would often be mispredicted
        own = cells[min(i, own_end - 1)] | (NO_LIMIT & -(i == own_end))
        theirs = other.cell[min(j, end - 1)] | (NO_LIMIT & -(j == end))
        cell = min(own, theirs)
        value = max(values[min(i, own_end - 1)] | -(own != cell),
                    other.value[min(j, end - 1)] | -(theirs != cell))
        starts_row, row = rows[cell] != row, rows[cell]
        differ |= starts_row & (own != theirs)
        top |= -starts_row
        united.cell[n], united.value[n] = cell, value
        n, top, i, j = n + (value > top), max(top, value), i + (own == cell), j + (theirs == cell)
    return -1 if differ else n


cdef inline int absorb(State* state, const Links* child, Links* spare, const Log* log, bint avx2,
                       int64_t* bytes) except -1 nogil:
    """If the child's links lie where the state's do, raise the envelope to them, and return 1."""
    cdef index_t count = child.first[child.entries]
    cdef index_t* cells
    if count == state.links and memcmp(state.cells, child.cell, count * sizeof(index_t)) == 0:
        raise_values(avx2, values_in(state), child.value, count)
        return 1
    count = unite(spare, state, child, log.row) if log.is_sparse else -1
    if count > state.room:
        cells = <index_t*>new_block(8 * <size_t>(count + count // 8))
        free_cells(state)
        bytes[0] += 8 * <int64_t>(count + count // 8 - state.room)
        state.cells, state.room = cells, count + count // 8
    if count >= 0:
        store_links(state, spare, count)
    return count >= 0


cdef inline State* merge_state(Shard* shards, const State* head, const Links* child, Links* spare,
                               edge_t edge, const Log* log, bint avx2,
                               int64_t* bytes) except? NULL nogil:
    """Raise the envelope of the equal state, or if there is none, enter a new one and return it.
    A hash finds the state, and comparing its key and its cells proves that it is equal."""
    cdef Shard* shard = shard_of(shards, head.hash)
    cdef State* state
    cdef State** bucket
    lock(&shard.monitor)
    try:
        if shard.count >= shard.size:
            grow_shard(shard)
        bucket = &shard.buckets[head.hash & (shard.size - 1)]
        state = bucket[0]
        while state != NULL:
            if (state.hash == head.hash and memcmp(&state.key, &head.key, sizeof(Key)) == 0
                    and absorb(state, child, spare, log, avx2, bytes)):
                state.longest = max(state.longest, head.longest)
                add_edge(state, edge)
                return NULL
            state = state.next
        state = <State*>new_block(size_of(head))
        state[0] = head[0]
        state.cells = <index_t*>(state + 1)
        store_links(state, child, head.room)
        bytes[0] += size_of(state)
        state.next, bucket[0] = bucket[0], state
        shard.count += 1
        add_edge(state, edge)
        return state
    finally:
        unlock(&shard.monitor)


cdef inline void remove_state(Shard* shards, State* state) noexcept nogil:
    """The caller then owns it."""
    cdef Shard* shard = shard_of(shards, state.hash)
    lock(&shard.monitor)
    cdef State** link = &shard.buckets[state.hash & (shard.size - 1)]
    while link[0] != state:
        link = &link[0].next
    link[0] = state.next
    shard.count -= 1
    unlock(&shard.monitor)


cdef inline void release_shard(Shard* shard) noexcept nogil:
    cdef State* state
    cdef size_t i
    for i in range(shard.size):
        while shard.buckets[i] != NULL:
            state, shard.buckets[i] = shard.buckets[i], shard.buckets[i].next
            free_state(state)
    release(&shard.buckets)
    shard.size = shard.count = 0


cdef inline Vertex* vertex_at(Vertex** pages, size_t number) noexcept nogil:
    return &pages[number >> PAGE_BITS][number & ((1 << PAGE_BITS) - 1)]
