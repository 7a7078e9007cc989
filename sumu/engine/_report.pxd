# Putting a pattern out, and its worth in a ranking: its occupancy, or for a summary its gain.
from sumu.engine._chain cimport Chain, best_uo
from sumu.engine._constraints cimport meets_constraints
from sumu.engine._dominance cimport is_covered
from sumu.engine._found cimport add_pattern
from sumu.engine._lane_growth cimport may_reach, score_exactly, take_off_cover
from sumu.engine._leaders cimport offer
from sumu.engine._node cimport CONTINUE, STOP, Node, Worker
from sumu.engine._platform cimport lock, unlock
from sumu.engine._types cimport index_t
from sumu.engine._watch cimport raise_stop


cdef inline double worth_of(const Worker* w, const Node* node, bint exactly) noexcept nogil:
    """For a node in lanes, an upper bound unless it has been scored `exactly`."""
    cdef const Chain* chain = &node.chain
    cdef const index_t* sequence = node.projection.rows.sequence
    cdef double gain = 0, lost = 0, term, ahead
    cdef index_t entry
    if w.cover == NULL:
        return chain.occupancy
    if node.in_lanes and not exactly:
        return take_off_cover(w, node, node.ends.best, NULL)
    for entry in range(chain.support):  # with Kahan's compensation, so that ties stay ties
        term = max(best_uo(chain, entry) - w.cover[sequence[chain.row[entry]]], 0.0) - lost
        ahead = gain + term
        lost, gain = (ahead - gain) - term, ahead
    return gain


cdef inline bint may_pass(const Worker* w, const Node* node, bint exactly) noexcept nogil:
    return may_reach(w, node) and (
        w.cover == NULL or worth_of(w, node, exactly) >= w.least_gain * (1 - 5e-11))


cdef inline void raise_threshold(Worker* w, double threshold) noexcept nogil:
    if w.cover == NULL:
        w.minuo = max(w.minuo, threshold)
    else:
        w.least_gain = max(w.least_gain, threshold)


cdef inline int report(Worker* w, Node* node) except -1 nogil:
    """Put out the pattern if it is a HUOSP. Returns CONTINUE or PRUNE."""
    cdef int answer
    if not (may_pass(w, node, False) and meets_constraints(w, node)):
        return CONTINUE
    if node.in_lanes:
        score_exactly(w, node)
        if not may_pass(w, node, True):
            return CONTINUE
    if w.screening and is_covered(w, node):
        return CONTINUE
    cdef double worth = worth_of(w, node, True)
    if w.visitor != NULL:
        answer = w.visitor(w.context, w.path, node.length, node.chain.support, worth)
        return raise_stop() if answer == STOP else answer != CONTINUE
    add_pattern(&w.found, w.path, node.length, node.chain.support, worth)
    if w.leaders != NULL:
        lock(&w.watch.alarm.monitor)
        try:
            raise_threshold(w, offer(w.leaders, worth))
        finally:
            unlock(&w.watch.alarm.monitor)
    return CONTINUE
