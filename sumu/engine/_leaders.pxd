# The k best occupancies found so far, whose least is the rising threshold of a top-k search.
from sumu.engine._memory cimport reserve

cdef struct Leaders:
    size_t k, count
    double* heap     # a binary heap from index 1, the least at the top


cdef inline double offer(Leaders* leaders, double occupancy) except -1 nogil:
    """Enter an occupancy. Returns the k-th best, or 0 while there are fewer."""
    cdef size_t i, child
    cdef double* heap
    if leaders.count < leaders.k:
        reserve(&leaders.heap, leaders.count + 2, sizeof(double))
        heap = leaders.heap
        i = leaders.count = leaders.count + 1
        while i > 1 and heap[i >> 1] > occupancy:
            heap[i] = heap[i >> 1]
            i >>= 1
        heap[i] = occupancy
    elif occupancy > leaders.heap[1]:
        heap, i, child = leaders.heap, 1, 2
        while child <= leaders.count:
            child += child < leaders.count and heap[child + 1] < heap[child]
            if heap[child] >= occupancy:
                break
            heap[i] = heap[child]
            i, child = child, 2 * child
        heap[i] = occupancy
    return leaders.heap[1] if leaders.count == leaders.k else 0
