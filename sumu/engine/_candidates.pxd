# Which extensions of a node are candidates: IEList and SEList, and the pruning strategies.
from sumu.engine._bounds cimport Peuo, peuo_by_sequence, rsuo_reaches
from sumu.engine._cells cimport pairs_of_bitmap
from sumu.engine._chain cimport has_single_links
from sumu.engine._grid_growth cimport count_in_grid, list_links
from sumu.engine._holders cimport holders_of_pairs, holders_of_spans, lay_out_holders
from sumu.engine._kernels cimport sift
from sumu.engine._masks cimport Masks, add_later_links, gather, gather_cells
from sumu.engine._memory cimport capacity, reserve
from sumu.engine._node cimport Node, Rules, Worker
from sumu.engine._peel cimport (
    Peeling,
    peel,
    prune_by_partners,
    start_peeling,
    tpuo_reaches,
    tsuo_reaches,
)
from sumu.engine._platform cimport lowest_bit
from sumu.engine._rows cimport ItemFacts, Rows
from sumu.engine._scan cimport count_by_scan, find_spans
from sumu.engine._tuning cimport (
    GRID_NODE_COST,
    GRID_PEEL_COST,
    PARTNERS_LEAST,
    PARTNERS_MOST,
    PARTNERS_SUPPORT,
    PEEL_KEEPS,
    PEEL_LEAST_LEFT,
    PEEL_MOST_SLACK,
    PEEL_SLACK,
)
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, step_t, word_t, words_for
from sumu.engine._watch cimport spend


cdef inline double needed_sum(const Worker* w) noexcept nogil:
    """What minsup times a bound must reach. The slack exceeds all rounding, so ties survive."""
    return w.rules.minsup * (w.minuo - 2e-10)


cdef inline double needed_gain(const Worker* w) noexcept nogil:
    return w.least_gain * (1 - 1e-9)


cdef inline index_t least_support(const Worker* w, const Node* node) noexcept nogil:
    """Strategy 7. Without it, a sequence still adds at most 1 to the sum of RSUO or TSUO."""
    cdef const Rules* rules = w.rules
    if node.length == 0:
        return rules.minsup if rules.frequent_items_only else 1
    return rules.minsup if rules.by_support else max(<index_t>needed_sum(w), 1)


cdef inline const word_t* bitmap_of(const Node* node, const Extension* extension) noexcept nogil:
    return node.bitmaps + <size_t>extension.slot * words_for(node.chain.support)


cdef inline word_t gather_word(Worker* w, const Node* node, size_t word, bint is_s,
                               index_t begin, index_t end) noexcept nogil:
    cdef const Masks* masks = &node.projection.masks
    cdef const Rows* rows = &node.projection.rows
    if not rows.has_itemsets:
        return gather_cells(w.masks, masks.later + word * node.projection.cells.count,
                            w.first_cells, begin, end)
    cdef const word_t* table = (masks.later if is_s else masks.within) + word
    cdef word_t seen = gather(w.masks, table, masks.words, rows, &node.chain, begin, end)
    if is_s or has_single_links(&node.chain):
        return seen
    return add_later_links(w.masks, table, masks.words, rows, &node.chain, begin, end)


cdef inline int count_word(Worker* w, Node* node, size_t word, word_t live, bint is_s,
                           index_t least) except -1 nogil:
    """Merge in the extensions by those items of `live` that at least `least` entries have."""
    cdef index_t supports[64]
    cdef step_t steps[64]
    cdef const index_t* item = node.projection.masks.item + 64 * word
    cdef index_t i = 0, n = node.extension_count, entries = node.chain.support
    cdef size_t words = words_for(entries)
    # An item that the first entries - least + 1 all lack cannot get there.
    cdef index_t decisive = max(entries - least + 1, 0)
    live &= gather_word(w, node, word, is_s, 0, decisive)
    if live == 0:
        return 0
    gather_word(w, node, word, is_s, decisive, entries)
    if capacity(node.bitmaps) < (n + 64) * words * sizeof(word_t):
        reserve(&node.bitmaps, (n + 64) * words, sizeof(word_t))
    if capacity(node.extensions) < (n + 64) * sizeof(Extension):
        reserve(&node.extensions, n + 64, sizeof(Extension))
    live = sift(w.rules.avx2, w.masks, entries, live, least, node.bitmaps + n * words, supports)
    while live:
        steps[i] = item[lowest_bit(live)] + is_s * S_STEP
        live &= live - 1
        i += 1
    node.extension_count = n + i
    cdef index_t older = n
    for i in range(i - 1, -1, -1):
        while older and node.extensions[older - 1].step > steps[i]:
            node.extensions[older + i] = node.extensions[older - 1]
            older -= 1
        node.extensions[older + i] = Extension(steps[i], supports[i], n + i)
    return 0


cdef inline int count_by_masks(Worker* w, Node* node, const word_t* s_live, const word_t* i_live,
                               index_t item) except -1 nogil:
    """List the S-extensions among `s_live`, and the I-extensions among `i_live` after `item`."""
    cdef size_t i, words = node.projection.masks.words, own = item >> 6
    cdef index_t least = least_support(w, node)
    cdef word_t live
    node.extension_count = 0
    if node.projection.rows.has_itemsets:
        for i in range(own, words):
            live = i_live[i] & (~<word_t>1 << (item & 63)) if i == own else i_live[i]
            if live:
                count_word(w, node, i, live, False, least)
    for i in range(words):
        if s_live[i]:
            count_word(w, node, i, s_live[i], True, least)
    w.watch.effort += node.chain.support * words
    return 0


cdef inline int list_items(Worker* w, Node* root) except -1 nogil:
    """The root needs no scan: an item has one occurrence in each of its rows that is no repeat."""
    cdef const Rows* rows = &root.projection.rows
    cdef index_t item, support
    reserve(&root.extensions, rows.items, sizeof(Extension))
    root.extension_count = 0
    for item in range(1, rows.items + 1):
        support = rows.facts[item].occurrences - rows.facts[item].repeats
        root.extensions[root.extension_count] = Extension(item + S_STEP, support, 0)
        root.extension_count += support >= least_support(w, root)
    return 0


cdef inline int count_extensions(Worker* w, Node* node, step_t step,
                                 const double* peuo) except -1 nogil:
    """With masks, count only what survived at the parent, which `step` extended to this node.

    A scan applies strategy 3 on its way, if it is given PEUO(t, s).
    """
    cdef const word_t* live
    if node.projection.has_grid:
        return count_in_grid(w, node)
    if node.projection.has_masks:
        live = node.parent.live
        return count_by_masks(w, node, live, live + (step < S_STEP) * node.projection.masks.words,
                              step & ITEM_BITS)
    find_spans(&w.scan, &node.projection.rows, &node.chain, w.rules.window if node.length else 0)
    if node.length == 0:
        return list_items(w, node)
    node.extension_count = count_by_scan(
        &w.scan, &node.projection.rows, least_support(w, node), peuo,
        0 if peuo == NULL else needed_sum(w), &node.extensions, &w.watch)
    return 0


cdef inline int list_holders(Worker* w, Node* node) except -1 nogil:
    cdef const Extension* extension
    cdef index_t i
    if node.projection.has_grid:
        find_spans(&w.scan, &node.projection.rows, &node.chain, 0)
    if not node.projection.has_masks:
        return holders_of_spans(&w.holders, &w.scan, &node.projection.rows, node.extensions,
                                node.extension_count, &w.watch)
    lay_out_holders(&w.holders, node.extensions, node.extension_count)
    for i in range(node.extension_count):
        extension = &node.extensions[i]
        pairs_of_bitmap(w.pairs, &node.projection.cells, &node.chain, bitmap_of(node, extension),
                        extension.step & ITEM_BITS)
        holders_of_pairs(w.holders.of[i], w.pairs, extension.support, &node.chain,
                         node.projection.cells.cell, extension.step >= S_STEP)
        spend(&w.watch, extension.support)
    return 0


cdef inline bint prune_depth(Worker* w, Node* node, Peuo* peuo) except -1 nogil:
    """Strategies 6 (PES), 2 (PEUO) and 4 (TPUO). Leaves PEUO(t, s) in `w.peeling.bound`."""
    cdef Peeling* p = &w.peeling
    cdef index_t entry
    reserve(&p.bound, node.chain.support, sizeof(double))
    reserve(&p.values, node.chain.support, sizeof(double))
    p.chain, p.minsup, p.need = &node.chain, w.rules.minsup, needed_sum(w)
    p.by_gain, p.least_gain = w.cover != NULL, needed_gain(w)
    if p.by_gain:
        reserve(&p.cover, node.chain.support, sizeof(double))
        for entry in range(node.chain.support):
            p.cover[entry] = w.cover[node.projection.rows.sequence[node.chain.row[entry]]]
    peuo[0] = peuo_by_sequence(p.bound, &node.projection.rows, &node.chain)
    if w.rules.by_support and peuo.pes < p.minsup:
        return True
    return peuo.total < p.need or (w.rules.by_top and not tpuo_reaches(p))


cdef inline void prune_by_rsuo_of_bitmaps(Worker* w, Node* node) noexcept nogil:
    """Strategy 3 with masks. A pruned extension has its support set to 0."""
    cdef double need = needed_sum(w)
    cdef index_t i
    for i in range(node.extension_count):
        if not rsuo_reaches(&node.projection.rows, &node.chain,
                            bitmap_of(node, &node.extensions[i]), need):
            node.extensions[i].support = 0


cdef inline int prune_by_tsuo(Worker* w, Node* node, double least_peuo) except -1 nogil:
    """Strategy 5, after `prune_depth`."""
    cdef Peeling* p = &w.peeling
    cdef index_t i, support
    cdef bint listed = False
    for i in range(node.extension_count):
        support = node.extensions[i].support
        if min(support, p.minsup) * least_peuo >= p.need:
            continue
        if not listed:
            list_holders(w, node)
            listed = True
        if not tsuo_reaches(p, p.bound, w.holders.of[i], support):
            node.extensions[i].support = 0
    return 0


cdef inline int prune_by_peeling(Worker* w, Node* node) except -1 nogil:
    cdef Peeling* p = &w.peeling
    cdef index_t left
    list_holders(w, node)
    p.holders, p.extensions, p.count = &w.holders, node.extensions, node.extension_count
    p.avx2 = w.rules.avx2
    start_peeling(p)
    left = peel(p, &w.watch)
    if p.need <= 0:
        return 0
    if PARTNERS_LEAST <= left < PARTNERS_MOST and node.chain.support < PARTNERS_SUPPORT * p.minsup:
        prune_by_partners(p, &w.watch)
    return 0


cdef inline double patterns_below(const Worker* w, const Node* node) noexcept nogil:
    """A guess: the sets of extensions that would be frequent if they were independent."""
    cdef double support, supports = 0, squares = 0, sets = 1, total = 0, ratio
    cdef index_t i
    for i in range(node.extension_count):
        support = node.extensions[i].support
        supports, squares = supports + support, squares + support * support
    ratio = <double>node.chain.support / w.rules.minsup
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
    cdef double gains = 0, holders = 0, items_left, items_needed
    cdef index_t i
    for i in range(node.extension_count):
        facts = &node.projection.rows.facts[node.extensions[i].step & ITEM_BITS]
        gains += node.extensions[i].support * facts.shares / facts.occurrences
        holders += node.extensions[i].support
    items_left = holders / node.chain.support
    items_needed = (w.minuo - node.chain.occupancy) * holders / max(gains, 1e-300)
    if not PEEL_LEAST_LEFT < items_left < items_needed * min(PEEL_SLACK * items_needed,
                                                             PEEL_MOST_SLACK):
        return False
    return not node.projection.has_grid or (
        patterns_below(w, node) * (node.chain.support + GRID_NODE_COST) > GRID_PEEL_COST * holders)


cdef inline bint find_candidates(Worker* w, Node* node, step_t step) except -1 nogil:
    """Fill `node.extensions`. Returns whether `w.peeling.bound` holds the node's peeled bounds."""
    cdef Peuo peuo
    cdef bint peeled = False
    cdef index_t i, n = 0
    cdef bint is_auto = w.rules.peeling, eager = w.rules.eager
    # Below a HUOSP hardly any bound fails; only the published variants must still try them.
    if node.length == 0 or w.cover == NULL and (
            w.minuo <= 0 or is_auto and not eager and node.chain.occupancy >= w.minuo):
        count_extensions(w, node, step, NULL)
        return False
    if node.projection.has_masks and not w.rules.by_top:
        # RSS <= PES and RSUO <= PEUO, and masks count faster than depth pruning would save.
        count_extensions(w, node, step, NULL)
        prune_by_rsuo_of_bitmaps(w, node)
    elif is_auto and not w.rules.window:
        count_extensions(w, node, step, NULL)
        if node.extension_count == 0 or not (eager or w.cover != NULL or peeling_pays(w, node)):
            return False
        list_links(w, node)
        if prune_depth(w, node, &peuo):
            node.extension_count = 0
            return False
        prune_by_peeling(w, node)
        peeled = True
    elif not prune_depth(w, node, &peuo):
        count_extensions(w, node, step, w.peeling.bound)
        if w.rules.by_top:
            prune_by_tsuo(w, node, peuo.least)
    for i in range(node.extension_count):
        node.extensions[n] = node.extensions[i]
        n += node.extensions[i].support != 0
    if peeled:
        node.peels = n < PEEL_KEEPS * node.extension_count
    node.extension_count = n
    return peeled
