# Pattern growth in lanes: building a child, scoring it exactly, and finding its candidates.
from libc.stdint cimport int16_t, int64_t
from libc.string cimport memset

from sumu.engine._bounds cimport top_reaches
from sumu.engine._candidates cimport needed_gain, needed_sum, patterns_below, peeling_pays
from sumu.engine._chain cimport Chain, close_chain, fill_uo_table, reserve_chain
from sumu.engine._lanes cimport (
    LANES,
    Block,
    Ends,
    Lanes,
    count_lanes,
    exact_table,
    extend_exactly,
    extend_lanes,
    locate_lanes,
    mark_rows,
    peuo_of_lanes,
    positions_held,
    reserve_ends,
    scaled,
    sum_lanes,
    table_of,
)
from sumu.engine._memory cimport reserve, reserve_aligned
from sumu.engine._node cimport Level, Node, Projection, Worker
from sumu.engine._platform cimport Monitor, lowest_bit
from sumu.engine._rows cimport Rows
from sumu.engine._tuning cimport (
    COMPACT_COST,
    LANES_AMPLE,
    LANES_BOUND_BELOW,
    LANE_BLOCK_COST,
    LEAVE_LEAST_EXTENSIONS,
    PEEL_COST,
    PEUO_DECAY,
)
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, step_t, word_t, words_for
from sumu.engine._watch cimport spend

cdef enum:
    STAY, COMPACT, PEEL


cdef inline bint may_reach(const Worker* w, const Node* node) noexcept nogil:
    """The tolerance is far above the rounding of uo(t), and far below 1e-9."""
    return node.chain.occupancy >= w.minuo * (1 - 5e-11)


cdef inline int extend_in_lanes(Worker* w, Node* node, const Node* parent,
                                step_t step) except -1 nogil:
    """Fill the node's `ends`, its support, and an upper bound on its occupancy.

    Outside a beam, also list its candidates. If there are none, `ends.uo` would serve only to
    sharpen the bound: that is left out if it fails already, or will probably pass anyway.
    """
    cdef const Lanes* lanes = &parent.projection.lanes
    cdef size_t item = step & ITEM_BITS
    reserve_ends(&node.ends, parent.ends.count, positions_held(&parent.ends), lanes.chunks)
    locate_lanes(w.rules.avx2, &node.ends, &parent.ends, table_of(lanes, item),
                 lanes.peak + item * lanes.blocks * LANES, step >= S_STEP)
    node.chain.support, node.outlook = node.ends.support, parent.outlook * PEUO_DECAY
    node.extension_count = 0
    if not w.is_beam and node.length < w.rules.max_length:
        count_in_lanes(w, node)
    if not (w.is_beam or node.extension_count):
        node.chain.occupancy = mean_of_lanes(w, node, node.ends.best)
        if not may_reach(w, node) or (may_reach(w, parent) and w.cover == NULL):
            return spend(&w.watch, 16 + 2 * parent.ends.count)
    extend_lanes(w.rules.avx2, &node.ends, &parent.ends,
                 lanes.shares + item * lanes.positions * LANES, step >= S_STEP)
    node.chain.occupancy = mean_of_lanes(w, node, node.ends.best)
    return spend(&w.watch, 16 + positions_held(&node.ends))


cdef inline const double* exact_ends(Worker* w, const Node* node, bint keep) except NULL nogil:
    """`node.ends.uo` in doubles. The thread keeps those of its path, and makes what is missing.

    If it had to make the node's own, `w.exact_best` has each lane's uo(t, s). Without `keep`, that
    is all that it makes of them.
    """
    cdef Projection* projection = <Projection*>node.projection
    cdef Monitor* guard = w.rules.guard
    cdef const Node* known = node
    cdef const double* source
    cdef Level* level
    cdef index_t length
    while known.projection != &known.own and w.levels[known.length].exact_of != known.serial:
        w.levels[known.length].pending = known
        known = known.parent
    source = (w.levels[known.length].exact if known.projection != &known.own
              else exact_table(&projection.lanes, &projection.rows, &known.chain, 0, guard))
    for length in range(known.length + 1, node.length + 1):
        level = &w.levels[length]
        known, level.exact_of = level.pending, 0
        reserve_aligned(&level.exact, positions_held(&known.ends) * LANES, sizeof(double))
        reserve_aligned(&w.exact_best, known.ends.count * LANES, sizeof(double))
        extend_exactly(w.rules.avx2, level.exact if keep or known != node else NULL, w.exact_best,
                       &known.ends, source, &known.parent.ends,
                       exact_table(&projection.lanes, &projection.rows, NULL,
                                   known.own_step & ITEM_BITS, guard), known.own_step >= S_STEP)
        level.exact_of, source = known.serial * (keep or known != node), level.exact
        w.watch.effort += 4 * positions_held(&known.ends)
    return source


cdef inline int list_entries(Worker* w, Node* node) except -1 nogil:
    """Fill `node.chain.row`. `w.lane_of` then has each row's lane among the listed blocks."""
    cdef const Ends* ends = &node.ends
    cdef size_t word, words = words_for(node.projection.rows.count)
    cdef word_t* marks = <word_t*>memset(w.masks, 0, words * sizeof(word_t))
    cdef word_t bits
    reserve_chain(&node.chain, ends.support, ends.support)
    cdef index_t* listed = node.chain.row
    mark_rows(w.rules.avx2, marks, w.lane_of, ends, node.projection.lanes.row)
    for word in range(words):
        bits = marks[word]
        while bits:
            listed[0] = 64 * word + lowest_bit(bits)
            listed += 1
            bits &= bits - 1
    return 0


cdef inline int score_exactly(Worker* w, Node* node) except -1 nogil:
    """Give a node in lanes its UO-Table, and a chain with one link an entry: the best.

    The sums are those of the other layouts, term by term, so they round the same way.
    """
    cdef Chain* chain = &node.chain
    cdef double total = 0
    cdef Py_ssize_t entry
    w.levels[node.length].exact_of = 0
    exact_ends(w, node, node.extension_count != 0)
    list_entries(w, node)
    for entry in range(chain.support):
        chain.first[entry], chain.uo[entry] = entry, w.exact_best[w.lane_of[chain.row[entry]]]
        total += chain.uo[entry]
    chain.first[chain.support] = chain.support
    fill_uo_table(chain, total, True)
    return 0


cdef inline int leave_lanes(Worker* w, Node* node) except -1 nogil:
    """Give the node its whole UOL-Chain, in the rows that its lanes were made from."""
    cdef const Rows* rows = &node.projection.rows
    cdef const index_t* slot = node.projection.lanes.slot
    cdef const double* exact = exact_ends(w, node, True)
    cdef const Block* block
    cdef Chain* chain = &node.chain
    cdef index_t item = node.own_step & ITEM_BITS
    cdef Py_ssize_t entry, row, q, links = 0
    cdef double uo, best
    list_entries(w, node)
    reserve_chain(chain, chain.support, rows.facts[item].occurrences)
    for entry in range(chain.support):
        row, chain.first[entry], best = chain.row[entry], links, -1
        block = &node.ends.block[w.lane_of[row] >> 4]
        for q in range(rows.start[row], rows.start[row + 1]):
            if rows.event[q].item == item and slot[q] >= block.begin * LANES:
                uo = exact[slot[q] + (block.offset - block.begin) * LANES]
                if uo >= 0 and (uo > best or rows.has_itemsets):
                    chain.at[links], chain.uo[links], best = q, uo, uo
                    links += 1
        spend(&w.watch, rows.start[row + 1] - rows.start[row])
    close_chain(chain, chain.support, links)
    node.in_lanes = False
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
                                      w.rules.minsup, NULL)
                node.extensions[n] = Extension(step, support, 0)
                n += support != 0
    node.extension_count = n
    w.watch.effort += parent.extension_count * (node.ends.count >> 2)
    return 0


cdef inline index_t bound_lanes(Worker* w, const Node* node, double level) except -1 nogil:
    """Put each lane's PEUO(t, s) in `w.lane_peuo`. Returns how many reach `level`."""
    cdef const Lanes* lanes = &node.projection.lanes
    reserve_aligned(&w.lane_peuo, 2 * node.ends.count * LANES, sizeof(int16_t))
    return peuo_of_lanes(w.rules.avx2, w.lane_peuo, &node.ends, lanes.shares, lanes.last,
                         scaled(lanes, level))


cdef inline bint lanes_reach(Worker* w, const Node* node, const int16_t* peuo, double need,
                             bint by_top) noexcept nogil:
    """TPUO or TSUO, or else the plain sum, over the lanes whose PEUO(t, s) is not negative."""
    cdef double* values = w.peeling.values
    cdef Py_ssize_t lane, n = 0
    need *= node.projection.lanes.scale
    if sum_lanes(w.rules.avx2, peuo, node.ends.count) < need:
        return False
    if not by_top:
        return True
    for lane in range(node.ends.count * LANES):
        values[n] = peuo[lane]
        n += peuo[lane] >= 0
    return top_reaches(values, n, w.rules.minsup, need)


cdef inline int prune_lanes(Worker* w, Node* node, double need, bint by_top) except -1 nogil:
    """Keep the extensions whose holders' values in `w.lane_peuo` reach `need`."""
    cdef Py_ssize_t lane, lanes = node.ends.count * LANES
    cdef index_t i, n = 0
    cdef step_t step
    cdef int16_t* held = w.lane_peuo + lanes
    reserve(&w.peeling.values, node.ends.support + 1, sizeof(double))
    for i in range(node.extension_count * lanes_reach(w, node, w.lane_peuo, need, by_top)):
        step = node.extensions[i].step
        count_lanes(w.rules.avx2, &node.ends, table_of(&node.projection.lanes, step),
                    step >= S_STEP, 0, held)
        for lane in range(lanes):
            held[lane] = w.lane_peuo[lane] | ~held[lane]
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
    if not w.rules.eager and (node.chain.occupancy >= w.minuo or node.outlook > w.minuo
                              or patterns_below(w, node) < LANES_BOUND_BELOW):
        return 0
    cdef index_t reaching = bound_lanes(w, node, w.minuo)
    node.outlook = mean_of_lanes(w, node, w.lane_peuo)
    if reaching < LANES_AMPLE * w.rules.minsup or w.rules.eager:
        prune_lanes(w, node, needed_sum(w), True)
    return 0


cdef inline double take_off_cover(const Worker* w, const Node* node, const int16_t* values,
                                  int16_t* gains) noexcept nogil:
    """Each lane's value less what is covered already, rounded up. Returns their sum."""
    cdef const Projection* projection = node.projection
    cdef Py_ssize_t lane, row
    cdef int64_t gain, total = 0
    for lane in range(node.ends.count * LANES):
        gain = 0
        if values[lane] > 0:
            row = projection.lanes.row[node.ends.block[lane >> 4].number * LANES + (lane & 15)]
            gain = max(values[lane] - <int64_t>(w.cover[projection.rows.sequence[row]]
                                                * projection.lanes.scale), 0)
        if gains != NULL:
            gains[lane] = gain
        total += gain
    return total / projection.lanes.scale


cdef inline int prune_lanes_by_gain(Worker* w, Node* node) except -1 nogil:
    bound_lanes(w, node, 1)
    take_off_cover(w, node, w.lane_peuo, w.lane_peuo)
    return prune_lanes(w, node, needed_gain(w), False)


cdef inline int way_on(const Worker* w, const Node* node) noexcept nogil:
    """Whether so much lies below the node that it repays new rows: PEEL, COMPACT or STAY."""
    cdef const Ends* ends = &node.ends
    cdef double below, ratio, held = 0, filled = 0, length
    cdef index_t i
    if node.length + 1 >= w.rules.max_length or w.frugal:
        return STAY
    if w.rules.eager:
        return STAY if node.length % 2 else COMPACT if node.length % 4 == 2 else PEEL
    if node.extension_count < LEAVE_LEAST_EXTENSIONS:
        return STAY
    below = patterns_below(w, node)
    for i in range(ends.count):
        length = ends.block[i].end - ends.block[i].begin
        held += (length + LANE_BLOCK_COST) * LANES
        filled += (length + LANE_BLOCK_COST) * ends.block[i].alive
    ratio = 1 + <double>node.projection.rows.events / (node.projection.lanes.positions * LANES)
    if below * held > PEEL_COST * filled * ratio and peeling_pays(w, node):
        return PEEL
    return COMPACT if below * (held - filled) > COMPACT_COST * filled * ratio else STAY
