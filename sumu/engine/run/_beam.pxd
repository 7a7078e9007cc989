# A beam search for strong patterns: level by level, only the most promising nodes are extended.
#
# What it finds is scored exactly, so its k-th worth is a safe threshold for the exact search.
from libc.math cimport log
from libc.stdlib cimport qsort
from libc.string cimport memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport now
from sumu.engine.base._tolerances cimport TIE
from sumu.engine.base._tuning cimport BEAM_BAND, BEAM_EVENTS, BEAM_REPORTS
from sumu.engine.base._types cimport Extension, index_t, step_t
from sumu.engine.bounds._objective cimport (
    BY_SUPPORT, BY_TOTAL, Objective, Total, reaches_minuo, worth_of,
)
from sumu.engine.growth._layout cimport bound_below, is_indexed, total_of
from sumu.engine.nodes._node cimport Node, Worker, spare_node, step_by_code, trace_path
from sumu.engine.run._schedule cimport Agenda, drop_node, hold_node, lend_nodes, share_node
from sumu.engine.tree._constraints cimport may_extend, meets_constraints
from sumu.engine.tree._growth cimport expand, extend
from sumu.engine.tree._report cimport meets_totals, report

cdef enum:
    BANDS = 128

cdef struct Child:
    index_t parent, extension
    index_t band         # the range of supports that it falls in
    # How much it deserves a place in the beam. At first that is its worth plus some of the utility
    # that remains; `choose_children` then replaces it by its rank within its band.
    float promise
    float worth          # the figure by which it is ranked; -1 if it cannot be among the best

cdef struct Contender:
    # A child that will be reported, unless k patterns of the next level are better.
    Node* parent         # held once
    index_t extension
    float worth

cdef struct Beam:
    index_t width
    double weight        # of what remains in the sequences, beside the worth
    double rare_bias     # with 0, all bands of support get equal places; with 1, equal work
    step_t* prefix
    index_t prefix_length
    Node** nodes         # of this level, each held once
    Node** kept          # of the next
    size_t node_count, kept_count, child_count
    Child* children
    Contender* contenders
    size_t contender_count
    bint is_chosen       # whether the children are rated, and being built again
    size_t next          # node to rate, or child to build
    double events        # in the rows that the kept nodes have made


cdef inline int by_promise(const void* left, const void* right) noexcept nogil:
    cdef float a = (<const Child*>left).promise, b = (<const Child*>right).promise
    return (a < b) - (a > b)


cdef inline int by_worth(const void* left, const void* right) noexcept nogil:
    cdef float a = (<const Child*>left).worth, b = (<const Child*>right).worth
    return (a < b) - (a > b)


cdef inline int by_parent(const void* left, const void* right) noexcept nogil:
    return (<const Child*>left).parent - (<const Child*>right).parent


cdef inline int rate_children(Beam* beam, Worker* w, index_t index) except -1 nogil:
    cdef Node* parent = beam.nodes[index]
    cdef Node* node = spare_node(w, parent.length + 1)
    cdef const Extension* extension
    cdef Objective* o = &w.objective
    cdef const Total* ranked = &o.totals[0] if o.ranking == BY_TOTAL else NULL
    cdef double worth, remains, total
    cdef index_t i
    trace_path(w, parent)
    reserve(&beam.children, beam.child_count + parent.extension_count, sizeof(Child))
    for i in range(parent.extension_count):
        extension = &parent.extensions[i]
        if not may_extend(w, parent, extension) or (
                parent.length < beam.prefix_length
                and step_by_code(parent, extension.step) != beam.prefix[parent.length]):
            continue
        extend(w, node, parent, extension)
        if node.chain.support < w.objective.minsup:
            continue
        worth = worth_of(o, node.chain.support, node.chain.occupancy,
                         0 if ranked == NULL else total_of(w, node, ranked, False))
        remains = 0 if o.ranking == BY_SUPPORT else bound_below(w, node, ranked) - worth
        beam.children[beam.child_count] = Child(
            index, i, <index_t>(log(<double>node.chain.support / o.minsup) / BEAM_BAND),
            worth + beam.weight * remains,
            worth if worth >= o.threshold.worth * (1 - TIE) and meets_constraints(w, node)
            and reaches_minuo(o, &node.chain) and meets_totals(w, node, False, &total) else -1)
        beam.child_count += 1
    return 0


cdef inline int report_contenders(Beam* beam, Agenda* agenda, Worker* w,
                                  double least) except -1 nogil:
    cdef Contender contender
    cdef Node* node
    while beam.contender_count:
        contender = beam.contenders[beam.contender_count - 1]
        if contender.worth >= least:
            node = spare_node(w, contender.parent.length + 1)
            trace_path(w, contender.parent)
            extend(w, node, contender.parent, &contender.parent.extensions[contender.extension])
            report(w, node)
        drop_node(agenda, contender.parent)
        beam.contender_count -= 1
    return 0


cdef inline int choose_contenders(Beam* beam, Agenda* agenda, Worker* w) except -1 nogil:
    """While patterns get better as they grow, scoring them exactly would be wasted."""
    cdef size_t i, count = min(w.leaders.k + beam.width * w.screening, beam.child_count)
    cdef Child* children = beam.children
    cdef double least = 0
    qsort(children, beam.child_count, sizeof(Child), by_worth)
    if w.leaders.k <= count and beam.nodes[0].length % BEAM_REPORTS:
        least = children[w.leaders.k - 1].worth
    report_contenders(beam, agenda, w, least)
    reserve(&beam.contenders, count, sizeof(Contender))
    for i in range(count):
        if children[count - 1 - i].worth >= 0:
            hold_node(beam.nodes[children[count - 1 - i].parent])
            beam.contenders[beam.contender_count] = Contender(
                beam.nodes[children[count - 1 - i].parent], children[count - 1 - i].extension,
                children[count - 1 - i].worth)
            beam.contender_count += 1
    return 0


cdef inline void choose_children(Beam* beam) noexcept nogil:
    """Keep the most promising of each band: a pattern of high support is seldom ahead, but has the
    furthest to go."""
    cdef size_t sizes[BANDS]
    cdef size_t i, band
    cdef Child* children = beam.children
    memset(sizes, 0, sizeof(sizes))
    qsort(children, beam.child_count, sizeof(Child), by_promise)
    for i in range(beam.child_count):
        band = min(children[i].band, BANDS - 1)
        sizes[band] += 1
        children[i].promise = -log(sizes[band] + beam.rare_bias) - beam.rare_bias * BEAM_BAND * band
    qsort(children, beam.child_count, sizeof(Child), by_promise)
    beam.child_count = min(beam.child_count, <size_t>beam.width)
    qsort(children, beam.child_count, sizeof(Child), by_parent)


cdef inline int build_child(Beam* beam, Agenda* agenda, Worker* w, Child child) except -1 nogil:
    cdef Node* parent = beam.nodes[child.parent]
    w.deepest_shared = parent.length + 1
    lend_nodes(agenda, w, parent.length + 1)
    cdef Node* node = spare_node(w, parent.length + 1)
    trace_path(w, parent)
    reserve(&beam.kept, beam.kept_count + 1, sizeof(Node*))
    extend(w, node, parent, &parent.extensions[child.extension])
    # A beam visits little below a node, so an index or lanes are renewed only at lengths 2 ** n.
    w.keeps_rows = beam.events > BEAM_EVENTS or (
        node.length & (node.length - 1) and node.length != beam.prefix_length
        and is_indexed(node))
    if expand(w, node):
        share_node(w, node)
        hold_node(node)
        beam.kept[beam.kept_count] = node
        beam.kept_count += 1
        beam.events += node.own.rows.events if node.projection == &node.own else 0
    return 0


cdef inline void next_level(Beam* beam, Agenda* agenda) noexcept nogil:
    cdef size_t i
    for i in range(beam.node_count):
        drop_node(agenda, beam.nodes[i])
    beam.nodes, beam.kept, beam.node_count = beam.kept, beam.nodes, beam.kept_count
    beam.kept_count = beam.child_count = beam.next = beam.is_chosen = 0
    beam.events = 0


cdef inline bint advance_beam(Beam* beam, Agenda* agenda, Worker* w,
                              double until) except -1 nogil:
    """Work until about that time. Returns whether the pass goes on."""
    while beam.node_count and now() < until:
        if beam.is_chosen and beam.next == beam.child_count:
            next_level(beam, agenda)
        elif beam.is_chosen:
            beam.next += 1
            build_child(beam, agenda, w, beam.children[beam.next - 1])
        elif beam.next == beam.node_count:
            choose_contenders(beam, agenda, w)
            choose_children(beam)
            beam.is_chosen, beam.next = True, 0
        else:
            beam.next += 1
            rate_children(beam, w, beam.next - 1)
    if beam.node_count == 0:
        report_contenders(beam, agenda, w, 0)
    return beam.node_count != 0


cdef inline void release_beam(Beam* beam, Agenda* agenda) noexcept nogil:
    cdef size_t i
    next_level(beam, agenda)
    next_level(beam, agenda)
    for i in range(beam.contender_count):
        drop_node(agenda, beam.contenders[i].parent)
    release(&beam.contenders)
    release(&beam.nodes)
    release(&beam.kept)
    release(&beam.children)
    release(&beam.prefix)
