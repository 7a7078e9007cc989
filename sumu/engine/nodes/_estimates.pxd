# Guesses at what lies below a node. They choose between ways of working, and change no result.
from sumu.engine.base._tuning cimport (
    INDEX_CACHE, INDEX_LARGE, INDEX_MEDIUM, INDEX_SMALL, PEEL_LEAST_LEFT, PEEL_MOST_SLACK,
    PEEL_SLACK,
)
from sumu.engine.base._types cimport ITEM_BITS, index_t
from sumu.engine.chains._rows cimport ItemFacts, Rows
from sumu.engine.nodes._node cimport Node, Worker


cdef inline double index_allowance(const Rows* rows) noexcept nogil:
    """An index may take a fixed multiple of the rows' own size; less once that is large."""
    cdef double events = rows.events
    return min(INDEX_SMALL * events, max(INDEX_CACHE + INDEX_MEDIUM * events, INDEX_LARGE * events))


cdef inline double patterns_below(const Worker* w, const Node* node) noexcept nogil:
    """A guess: the sets of extensions that would be frequent if they were independent."""
    cdef double support, supports = 0, squares = 0, sets = 1, total = 0, ratio
    cdef index_t i
    for i in range(node.extension_count):
        support = node.extensions[i].support
        supports, squares = supports + support, squares + support * support
    ratio = <double>node.chain.support / w.objective.usual_support
    for i in range(min(node.extension_count, 32)):
        ratio *= squares / (supports * node.chain.support)
        sets *= (node.extension_count - i) / (i + 1.0)
        if i and ratio < 1:  # supports vary, so some of these sets are still frequent
            ratio *= ratio * ratio * ratio
            return total + sets * ratio * ratio
        total += sets
    return total


cdef inline bint peeling_pays(const Worker* w, const Node* node) noexcept nogil:
    """Peel where minuo is many items away, and an average sequence has not many more left."""
    cdef const ItemFacts* facts
    cdef double shares = 0, holders = 0, items_left, items_needed
    cdef index_t i
    for i in range(node.extension_count):
        facts = &node.projection.rows.facts[node.extensions[i].step & ITEM_BITS]
        shares += node.extensions[i].support * facts.shares / facts.occurrences
        holders += node.extensions[i].support
    items_left = holders / node.chain.support
    items_needed = (w.objective.minuo - node.chain.occupancy) * holders / max(shares, 1e-300)
    return PEEL_LEAST_LEFT < items_left < items_needed * min(PEEL_SLACK * items_needed,
                                                             PEEL_MOST_SLACK)
