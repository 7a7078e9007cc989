# Where a node lies in the order of the search.
from sumu.engine._growth cimport step_by_code
from sumu.engine._node cimport Node
from sumu.engine._types cimport index_t


cdef inline index_t first_at_least(const Node* node, long long step) noexcept nogil:
    """The index of the node's first extension that does not sort before `step`."""
    cdef index_t low = 0, high = node.extension_count, middle
    while low < high:
        middle = low + (high - low) // 2
        if step_by_code(node, node.extensions[middle].step) < step:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double share_before(const Node* node, index_t index) noexcept nogil:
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
