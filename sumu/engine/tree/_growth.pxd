# The two moves of pattern growth: building a child, and finding its candidates.
from libc.math cimport rint

from sumu.engine.base._platform cimport unlikely
from sumu.engine.base._types cimport Extension, index_t
from sumu.engine.bounds._objective cimport BY_SUPPORT, NO_TIEBREAK, Objective, aim_at
from sumu.engine.growth._layout cimport (
    bound_below, bounds_itself, extend_in_layout, leave_if_it_pays, prepare_children,
    prune_in_layout,
)
from sumu.engine.nodes._node cimport Node, PEEL_FIRST, Worker, step_by_code
from sumu.engine.tree._candidates cimport find_candidates
from sumu.engine.tree._constraints cimport can_grow, can_meet_requirements
from sumu.engine.tree._dominance cimport proves_dominated


cdef inline int extend(Worker* w, Node* node, Node* parent,
                       const Extension* extension) except -1 nogil:
    """Make `node` the parent's pattern plus one step, with its UOL-Chain and UO-Table."""
    w.serial += 1
    w.counters[<int>parent.layout] += 1
    w.objective.minuo, w.objective.fewest = w.objective.least_occupancy, 0
    node.parent, node.projection, node.layout = parent, parent.projection, parent.layout
    node.length, node.own_step, node.serial = parent.length + 1, extension.step, w.serial
    node.peels, node.origin = parent.peels, extension
    node.step = w.path[parent.length] = step_by_code(parent, extension.step)
    return extend_in_layout(w, node, extension)


cdef inline bint aim_below(Worker* w, Node* node) except -1 nogil:
    """If the patterns below the node can at best tie with the k-th, raise minuo to what wins that
    tie. Returns whether any of them can still be among the best."""
    cdef Objective* o = &w.objective
    if not unlikely(o.tiebreak != NO_TIEBREAK):
        return True
    return aim_at(o, node.chain.support if o.ranking == BY_SUPPORT
                  else rint(bound_below(w, node, &o.totals[0])), node.length + 1)


cdef inline bint get_ready(Worker* w, Node* node, bint peeled) except -1 nogil:
    """Prepare a node that has candidates to be extended. Returns whether it still has any."""
    if not can_meet_requirements(w, node) or proves_dominated(w, node):
        return False
    if leave_if_it_pays(w, node) == PEEL_FIRST:
        peeled = find_candidates(w, node)
        if not (node.extension_count and can_meet_requirements(w, node)):
            return False
    prepare_children(w, node, w.peeling.bound if peeled else NULL)
    return True


cdef inline index_t expand(Worker* w, Node* node) except -1 nogil:
    """Find the node's candidates, and return their number."""
    cdef bint peeled = False
    if not (can_grow(w, node) and aim_below(w, node)):
        node.extension_count = 0
    elif bounds_itself(node):
        prune_in_layout(w, node)
    else:
        peeled = find_candidates(w, node)
    if node.extension_count and not get_ready(w, node, peeled):
        node.extension_count = 0
    return node.extension_count
