# Where a node lies in the order of the search.
from sumu.engine.base._types cimport index_t, step_t
from sumu.engine.nodes._node cimport Node, step_by_code


cdef inline index_t index_of(const Node* node, step_t step) noexcept nogil:
    """Of the extension by this step, given by code; or -1."""
    cdef index_t i
    for i in range(node.extension_count):
        if step_by_code(node, node.extensions[i].step) == step:
            return i
    return -1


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
        index = node.origin - node.parent.extensions
        node = node.parent
