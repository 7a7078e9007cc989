# The k best ranks found so far, whose least is the rising threshold of a top-k search.
from sumu.engine.base._memory cimport reserve
from sumu.engine.bounds._objective cimport Objective, Rank, outranks, raise_threshold

cdef struct Leaders:
    size_t k, count
    Rank* heap       # a binary heap from index 1, the least at the top


cdef inline int offer(Leaders* leaders, Rank rank, Objective* objective) except -1 nogil:
    """Enter a rank. Once there are k, the least raises the threshold."""
    cdef size_t i, child
    cdef Rank* heap
    if leaders.count < leaders.k:
        reserve(&leaders.heap, leaders.count + 2, sizeof(Rank))
        heap = leaders.heap
        i = leaders.count = leaders.count + 1
        while i > 1 and outranks(heap[i >> 1], rank):
            heap[i] = heap[i >> 1]
            i >>= 1
        heap[i] = rank
    elif outranks(rank, leaders.heap[1]):
        heap, i, child = leaders.heap, 1, 2
        while child <= leaders.count:
            child += child < leaders.count and outranks(heap[child], heap[child + 1])
            if not outranks(rank, heap[child]):
                break
            heap[i] = heap[child]
            i, child = child, 2 * child
        heap[i] = rank
    if leaders.count == leaders.k:
        raise_threshold(objective, leaders.heap[1])
    return 0
