# Pattern growth in lanes: building a child, scoring it exactly, and finding its candidates.
from libc.stdint cimport int16_t
from libc.string cimport memset

from sumu.engine.base._memory cimport reserve, reserve_aligned, reserve_zeroed
from sumu.engine.base._platform cimport Monitor, lowest_bit
from sumu.engine.base._tuning cimport (
    COMPACT_COST, LANES_AMPLE, LANES_BELOW, LANES_BOUND_BELOW, LANES_DENSITY, LANES_DENSITY_SINGLE,
    LANES_FEW_ROWS, LANES_LEAST_ROWS, LANE_BLOCK_COST, LEAVE_LEAST_EXTENSIONS, PEEL_COST,
    PEUO_DECAY,
)
from sumu.engine.base._types cimport (
    Extension, ITEM_BITS, S_STEP, index_t, step_t, word_t, words_for,
)
from sumu.engine.base._watch cimport spend
from sumu.engine.bounds._objective cimport (
    Total, needed_sum, needed_total, reaches_minuo, term_of, top_weighting,
)
from sumu.engine.bounds._top cimport top_reaches
from sumu.engine.chains._chain cimport Chain, close_chain, mean_uo, reserve_chain
from sumu.engine.chains._rows cimport Rows, itemset_count
from sumu.engine.layouts.lanes._lanes cimport (
    Block, ExactLaneChain, FULL_SCALE, LaneChain, Lanes, WIDTH, build_lanes, count_lanes,
    exact_table, extend_exactly, extend_lanes, locate_lanes, mark_rows, peuo_of_lanes, plan_lanes,
    positions_held, reserve_lane_chain, scaled, sum_lanes, table_of,
)
from sumu.engine.nodes._estimates cimport index_allowance, patterns_below, peeling_pays
from sumu.engine.nodes._node cimport KEEP_ROWS, Move, NEW_ROWS, Node, PEEL_FIRST, Projection, Worker

cdef inline bint suits_lanes(const Worker* w, const Node* node) noexcept nogil:
    """Whether lanes would beat chains below the node. A child costs a chain the occurrences of its
    item, and lanes a sixteenth of the itemsets. Common items make most of the children."""
    cdef const Rows* rows = &node.projection.rows
    cdef double below = 0, occurrences = 0
    cdef index_t i
    if w.rules.always_lanes or not w.rules.use_lanes:
        return w.rules.use_lanes
    if node.chain.support < LANES_LEAST_ROWS or node.peels:
        return False
    for i in range(node.extension_count):
        below += node.extensions[i].support
        occurrences += (<double>node.extensions[i].support
                        * rows.facts[node.extensions[i].step & ITEM_BITS].occurrences)
    occurrences /= 1 + LANES_FEW_ROWS / node.chain.support
    return below >= LANES_BELOW * w.objective.usual_support and (
        occurrences >= below * itemset_count(rows) * (
            LANES_DENSITY if rows.has_itemsets else LANES_DENSITY_SINGLE))


cdef inline bint lanes_fit(const Worker* w, Node* node) except -1 nogil:
    """Whether the node's own rows go into lanes of a bearable size. If so, those are planned."""
    cdef const Rows* rows = &node.own.rows
    return plan_lanes(&node.own.lanes, &node.ends, rows, w.objective.minsup) and (
        w.rules.always_lanes
        or 2.0 * rows.items * node.own.lanes.positions * WIDTH <= index_allowance(rows))


cdef inline int enter_lanes(Worker* w, Node* node) except -1 nogil:
    node.ends.low_peuo = 0
    return build_lanes(&node.own.lanes, &node.ends, &node.own.rows, &node.chain, &w.watch)


cdef inline int extend_in_lanes(Worker* w, Node* node, step_t step) except -1 nogil:
    """Fill the node's `ends`, its support, and an upper bound on its occupancy.

    Outside a beam, also list its candidates. If there are none, `ends.uo` would serve only to
    sharpen the bound: that is left out if it fails already, or will probably pass anyway.
    """
    cdef const Node* parent = node.parent
    cdef const Lanes* lanes = &parent.projection.lanes
    cdef size_t item = step & ITEM_BITS
    reserve_lane_chain(&node.ends, parent.ends.count, positions_held(&parent.ends), lanes.chunks)
    locate_lanes(w.rules.avx2, &node.ends, &parent.ends, table_of(lanes, item),
                 lanes.peak + item * lanes.blocks * WIDTH, step >= S_STEP)
    node.chain.entries = node.chain.support = node.ends.support
    node.ends.low_peuo, node.extension_count = parent.ends.low_peuo * PEUO_DECAY, 0
    if not w.is_beam and node.length < w.rules.max_length:
        count_in_lanes(w, node)
    if not (w.is_beam or node.extension_count):
        node.chain.occupancy = mean_of_lanes(w, node, node.ends.best)
        if not reaches_minuo(&w.objective, &node.chain) or (
                reaches_minuo(&w.objective, &parent.chain) and w.objective.total_count == 0):
            return spend(&w.watch, 16 + 2 * parent.ends.count)
    extend_lanes(w.rules.avx2, &node.ends, &parent.ends,
                 lanes.shares + item * lanes.positions * WIDTH, step >= S_STEP)
    node.chain.occupancy = mean_of_lanes(w, node, node.ends.best)
    return spend(&w.watch, 16 + positions_held(&node.ends))


cdef inline const double* exact_ends(Worker* w, const Node* node, bint keep) except NULL nogil:
    """`node.ends.uo` in doubles. The thread keeps those of its path, and makes what is missing.

    `w.lanes.best` then has each lane's uo(t, s). Without `keep`, that is all that it makes of the
    node's own.
    """
    cdef Projection* projection = <Projection*>node.projection
    cdef Monitor* guard = w.rules.guard
    cdef const Node* known = node
    cdef const double* source
    cdef ExactLaneChain* level
    cdef index_t length
    reserve_zeroed(&w.lanes.exact, node.length + 1, sizeof(ExactLaneChain))
    w.lanes.exact[node.length].serial = 0
    while known.projection != &known.own and w.lanes.exact[known.length].serial != known.serial:
        w.lanes.exact[known.length].pending = known
        known = known.parent
    source = (w.lanes.exact[known.length].uo if known.projection != &known.own
              else exact_table(&projection.lanes, &projection.rows, &known.chain, 0, guard))
    for length in range(known.length + 1, node.length + 1):
        level = &w.lanes.exact[length]
        known, level.serial = <const Node*>level.pending, 0
        reserve_aligned(&level.uo, positions_held(&known.ends) * WIDTH, sizeof(double))
        reserve_aligned(&w.lanes.best, known.ends.count * WIDTH, sizeof(double))
        extend_exactly(w.rules.avx2, level.uo if keep or known != node else NULL, w.lanes.best,
                       &known.ends, source, &known.parent.ends,
                       exact_table(&projection.lanes, &projection.rows, NULL,
                                   known.own_step & ITEM_BITS, guard), known.own_step >= S_STEP)
        level.serial, source = known.serial * (keep or known != node), level.uo
        w.watch.effort += 4 * positions_held(&known.ends)
    return source


cdef inline int entries_of_lanes(Worker* w, Node* node) except -1 nogil:
    """Fill `node.chain.row`. `w.lanes.lane_of` then has each row's lane among the listed blocks."""
    cdef const LaneChain* ends = &node.ends
    cdef size_t word, words = words_for(node.projection.rows.count)
    cdef word_t bits
    reserve(&w.lanes.marks, words, sizeof(word_t))
    reserve(&w.lanes.lane_of, 64 * words, sizeof(index_t))
    cdef word_t* marks = <word_t*>memset(w.lanes.marks, 0, words * sizeof(word_t))
    reserve_chain(&node.chain, ends.support, ends.support)
    cdef index_t* listed = node.chain.row
    mark_rows(w.rules.avx2, marks, w.lanes.lane_of, ends, node.projection.lanes.row)
    for word in range(words):
        bits = marks[word]
        while bits:
            listed[0] = 64 * word + lowest_bit(bits)
            listed += 1
            bits &= bits - 1
    return 0


cdef inline int score_lanes(Worker* w, Node* node) except -1 nogil:
    """Give a node in lanes its UO-Table, and a chain with one link an entry: the best.

    The sums are those of the other layouts, term by term, so they round the same way.
    """
    cdef Chain* chain = &node.chain
    cdef double total = 0
    cdef Py_ssize_t entry
    exact_ends(w, node, node.extension_count != 0)
    entries_of_lanes(w, node)
    for entry in range(chain.entries):
        chain.first[entry], chain.uo[entry] = entry, w.lanes.best[w.lanes.lane_of[chain.row[entry]]]
        total += chain.uo[entry]
    chain.first[chain.entries] = chain.entries
    chain.occupancy = mean_uo(chain, NULL, total, True)
    return 0


cdef inline int links_of_lanes(Worker* w, Node* node) except -1 nogil:
    """Give the node its whole UOL-Chain, in the rows that its lanes were made from."""
    cdef const Rows* rows = &node.projection.rows
    cdef const index_t* seat = node.projection.lanes.seat
    cdef const double* exact = exact_ends(w, node, True)
    cdef const Block* block
    cdef Chain* chain = &node.chain
    cdef index_t item = node.own_step & ITEM_BITS
    cdef Py_ssize_t entry, row, q, links = 0
    cdef double uo, best
    entries_of_lanes(w, node)
    reserve_chain(chain, chain.entries, rows.facts[item].occurrences)
    for entry in range(chain.entries):
        row, chain.first[entry], best = chain.row[entry], links, -1
        block = &node.ends.block[w.lanes.lane_of[row] >> 4]
        for q in range(rows.start[row], rows.start[row + 1]):
            if rows.event[q].item == item and seat[q] >= block.begin * WIDTH:
                uo = exact[seat[q] + (block.offset - block.begin) * WIDTH]
                if uo >= 0 and (uo > best or rows.has_itemsets):
                    chain.at[links], chain.uo[links], best = q, uo, uo
                    links += 1
        spend(&w.watch, rows.start[row + 1] - rows.start[row])
    close_chain(chain, chain.entries, links)
    return 0


cdef inline int count_in_lanes(Worker* w, Node* node) except -1 nogil:
    """List those of the parent's candidates that are still frequent (strategy 7)."""
    cdef const Node* parent = node.parent
    cdef const Lanes* lanes = &node.projection.lanes
    cdef step_t step, own = node.own_step
    cdef index_t i, support, n = 0
    cdef int is_s
    reserve(&node.extensions, 2 * parent.extension_count, sizeof(Extension))
    for is_s in range(not node.projection.rows.has_itemsets, 2):
        for i in range(parent.extension_count):
            step = parent.extensions[i].step
            if step >= S_STEP if is_s else step > own and (step ^ own) < S_STEP:
                step = step if is_s else step & ITEM_BITS
                support = count_lanes(w.rules.avx2, &node.ends, table_of(lanes, step), is_s,
                                      w.objective.minsup, NULL)
                node.extensions[n] = Extension(step, support, support, 0)
                n += support != 0
    node.extension_count = n
    w.watch.effort += parent.extension_count * (node.ends.count >> 2)
    return 0


cdef inline index_t bound_lanes(Worker* w, const Node* node, double level) except -1 nogil:
    """Put each lane's PEUO(t, s) in `w.lanes.peuo`. Returns how many reach `level`."""
    cdef const Lanes* lanes = &node.projection.lanes
    reserve_aligned(&w.lanes.peuo, 2 * node.ends.count * WIDTH, sizeof(int16_t))
    return peuo_of_lanes(w.rules.avx2, w.lanes.peuo, &node.ends, lanes.shares, lanes.last,
                         scaled(lanes, level))


cdef inline bint lanes_reach(Worker* w, const Node* node, const int16_t* peuo, double need,
                             bint by_top) noexcept nogil:
    """TPUO or TSUO, or else the plain sum, over the lanes whose PEUO(t, s) is not negative."""
    cdef double* values = w.lanes.values
    cdef Py_ssize_t lane, n = 0
    need *= node.projection.lanes.scale
    if sum_lanes(w.rules.avx2, peuo, node.ends.count) < need:
        return False
    if not by_top:
        return True
    for lane in range(node.ends.count * WIDTH):
        values[n] = peuo[lane]
        n += peuo[lane] >= 0
    return top_reaches(values, n, w.objective.minsup, need)


cdef inline int prune_lanes(Worker* w, Node* node, double need, bint by_top) except -1 nogil:
    """Keep the extensions whose holders' values in `w.lanes.peuo` reach `need`."""
    cdef Py_ssize_t lane, lanes = node.ends.count * WIDTH
    cdef index_t i, n = 0
    cdef step_t step
    cdef int16_t* held = w.lanes.peuo + lanes
    reserve(&w.lanes.values, node.ends.count * WIDTH + 1, sizeof(double))
    if lanes_reach(w, node, w.lanes.peuo, need, by_top):
        for i in range(node.extension_count):
            step = node.extensions[i].step
            count_lanes(w.rules.avx2, &node.ends, table_of(&node.projection.lanes, step),
                        step >= S_STEP, 0, held)
            for lane in range(lanes):
                held[lane] = w.lanes.peuo[lane] | ~held[lane]
            node.extensions[n] = node.extensions[i]
            n += lanes_reach(w, node, held, need, by_top)
    w.watch.effort += node.extension_count * node.ends.count
    node.extension_count = n
    return 0


cdef inline double mean_of_lanes(const Worker* w, const Node* node,
                                 const int16_t* values) noexcept nogil:
    return (sum_lanes(w.rules.avx2, values, node.ends.count)
            / (node.projection.lanes.scale * node.ends.support))


cdef inline int prune_lanes_by_tsuo(Worker* w, Node* node) except -1 nogil:
    """Strategies 4 and 5, unless so many rows could reach minuo that they would hardly prune."""
    if not w.rules.eager and (node.chain.occupancy >= w.objective.minuo
                              or node.ends.low_peuo > w.objective.minuo
                              or patterns_below(w, node) < LANES_BOUND_BELOW):
        return 0
    cdef index_t reaching = bound_lanes(w, node, w.objective.minuo)
    node.ends.low_peuo = mean_of_lanes(w, node, w.lanes.peuo)
    if reaching < LANES_AMPLE * w.objective.minsup or w.rules.eager:
        prune_lanes(w, node, needed_sum(&w.objective), True)
    return 0


cdef inline double total_in_lanes(Worker* w, const Node* node, const Total* total,
                                  const int16_t* shares) except -1 nogil:
    """A bound on the total, from one on each lane's share. `w.lanes.values` gets the terms."""
    cdef const Projection* projection = node.projection
    cdef Py_ssize_t lane, row
    cdef double bound = 0, unit = 1 / projection.lanes.scale
    reserve(&w.lanes.values, node.ends.count * WIDTH + 1, sizeof(double))
    cdef double* terms = w.lanes.values
    for lane in range(node.ends.count * WIDTH):
        terms[lane] = 0
        if shares[lane] >= 0:
            row = projection.lanes.row[node.ends.block[lane >> 4].number * WIDTH + (lane & 15)]
            terms[lane] = term_of(top_weighting(total, projection.rows.sequence[row]),
                                  shares[lane] * unit)
            bound += terms[lane]
    return bound


cdef inline int prune_lanes_by_total(Worker* w, Node* node, const Total* total) except -1 nogil:
    """The terms go back into 16 bits, scaled by the greatest and rounded up."""
    cdef Py_ssize_t lane, lanes = node.ends.count * WIDTH
    cdef double scale = 0
    bound_lanes(w, node, 1)
    if total_in_lanes(w, node, total, w.lanes.peuo) < needed_total(total):
        node.extension_count = 0
        return 0
    for lane in range(lanes):
        scale = max(scale, w.lanes.values[lane])
    scale = min(FULL_SCALE / max(scale, 1e-300), 1e300)
    for lane in range(lanes):
        w.lanes.peuo[lane] = <int16_t>(w.lanes.values[lane] * scale) + (w.lanes.values[lane] > 0)
    return prune_lanes(w, node, needed_total(total) * scale / node.projection.lanes.scale, False)


cdef inline int prune_in_lanes(Worker* w, Node* node) except -1 nogil:
    cdef int t
    if w.is_beam:
        count_in_lanes(w, node)
    for t in range(w.objective.total_count):
        if node.extension_count:
            prune_lanes_by_total(w, node, &w.objective.totals[t])
    return prune_lanes_by_tsuo(w, node) if node.extension_count else 0


cdef inline Move move_from_lanes(const Worker* w, const Node* node) noexcept nogil:
    """Whether so much lies below the node that it repays new rows, or even peeling them first."""
    cdef const LaneChain* ends = &node.ends
    cdef double below, ratio, held = 0, filled = 0, length
    cdef index_t i
    if w.rules.eager:
        return KEEP_ROWS if node.length % 2 else NEW_ROWS if node.length % 4 == 2 else PEEL_FIRST
    if node.extension_count < LEAVE_LEAST_EXTENSIONS:
        return KEEP_ROWS
    below = patterns_below(w, node)
    for i in range(ends.count):
        length = ends.block[i].end - ends.block[i].begin
        held += (length + LANE_BLOCK_COST) * WIDTH
        filled += (length + LANE_BLOCK_COST) * ends.block[i].alive
    ratio = 1 + <double>node.projection.rows.events / (node.projection.lanes.positions * WIDTH)
    if below * held > PEEL_COST * filled * ratio and peeling_pays(w, node):
        return PEEL_FIRST
    return NEW_ROWS if below * (held - filled) > COMPACT_COST * filled * ratio else KEEP_ROWS
