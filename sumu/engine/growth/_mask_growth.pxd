# Pattern growth with masks.
from sumu.engine.base._memory cimport capacity, reserve
from sumu.engine.base._platform cimport lowest_bit
from sumu.engine.base._tuning cimport (
    OFTEN_REPEATED, SHRINK_BELOW, SHRINK_BELOW_PEELED, SHRINK_CACHED_EVENTS, SHRINK_ITEM_RATIO,
    SHRINK_LEAST_EXTENSIONS, SHRINK_ROW_RATIO, SHRINK_YIELD, SHRINK_YIELD_ONE_WORD,
    SHRINK_YIELD_PEELED, SHRINK_YIELD_TOTAL,
)
from sumu.engine.base._types cimport (
    Extension, ITEM_BITS, S_STEP, index_t, step_t, word_t, words_for,
)
from sumu.engine.base._watch cimport spend
from sumu.engine.bounds._holders cimport holders_of_pairs, lay_out_holders
from sumu.engine.bounds._objective cimport needed_sum, peels_by_total_alone
from sumu.engine.bounds._paper cimport rsuo_reaches
from sumu.engine.chains._chain cimport has_single_links
from sumu.engine.chains._extend cimport Growth
from sumu.engine.chains._rows cimport ItemFacts, Rows, copies_of, suffix_events
from sumu.engine.growth._scan_growth cimport finish_child, start_child
from sumu.engine.layouts.masks._cells cimport (
    Cells, LONGEST_INDEXED_ROW, cells_size, pairs_of_bitmap,
)
from sumu.engine.layouts.masks._extend_cells cimport (
    extend_cells_under_limits, extend_with_few_repeats, extend_with_many_repeats,
    extend_without_repeats,
)
from sumu.engine.layouts.masks._masks cimport (
    Masks, add_later_links, build_masks, gather, gather_cells, masks_size, pack_events,
)
from sumu.engine.layouts.masks._sift cimport sift
from sumu.engine.nodes._estimates cimport index_allowance
from sumu.engine.nodes._node cimport Node, Worker, least_support


cdef inline bint masks_pay(const Worker* w, const Rows* rows) noexcept nogil:
    return (w.rules.use_masks and rows.longest <= LONGEST_INDEXED_ROW
            and masks_size(rows) + cells_size(rows) <= index_allowance(rows))


cdef inline bint renewing_masks_pays(const Worker* w, const Node* node, bint peeled) noexcept nogil:
    """With masks a node can do without rows of its own. It takes them if much lies below it."""
    cdef const Rows* rows = &node.projection.rows
    cdef double count = node.extension_count, below = 0, entries = 0, ratio = SHRINK_YIELD_ONE_WORD
    cdef index_t i
    if w.rules.eager:
        return node.length % 3 == 0
    if count < SHRINK_LEAST_EXTENSIONS or not (
            SHRINK_ITEM_RATIO * count < rows.items
            or words_for(node.extension_count + 1) < node.projection.masks.words
            or (rows.events > SHRINK_CACHED_EVENTS
                and SHRINK_ROW_RATIO * node.chain.entries < rows.count)):
        return False
    for i in range(node.extension_count):
        below += node.extensions[i].support
        entries += node.extensions[i].entries
    if peeled or node.projection.masks.words > 1 or rows.has_itemsets:
        ratio = SHRINK_YIELD_PEELED if peeled else SHRINK_YIELD
    if peeled and peels_by_total_alone(&w.objective):
        ratio = SHRINK_YIELD_TOTAL
    return (below > (SHRINK_BELOW_PEELED if peeled else SHRINK_BELOW) * w.objective.usual_support
            and entries > ratio * suffix_events(rows, &node.chain))


cdef inline const word_t* bitmap_of(const Node* node, const Extension* extension) noexcept nogil:
    return node.survivors.bitmaps + <size_t>extension.bitmap * words_for(node.chain.entries)


cdef inline word_t gather_word(Worker* w, const Node* node, size_t word, bint is_s,
                               index_t begin, index_t end) noexcept nogil:
    cdef const Masks* masks = &node.projection.masks
    cdef const Rows* rows = &node.projection.rows
    if not rows.has_itemsets:
        return gather_cells(w.masks.gathered, masks.later + word * node.projection.cells.count,
                            w.masks.first_cells, begin, end)
    cdef const word_t* table = (masks.later if is_s else masks.within) + word
    cdef word_t seen = gather(w.masks.gathered, table, masks.words, rows, &node.chain, begin, end)
    if is_s or has_single_links(&node.chain):
        return seen
    return add_later_links(w.masks.gathered, table, masks.words, rows, &node.chain, begin, end)


cdef inline int count_word(Worker* w, Node* node, size_t word, word_t live, bint is_s,
                           index_t least) except -1 nogil:
    """Merge in the extensions by those items of `live` that at least `least` entries have."""
    cdef index_t supports[64]
    cdef step_t steps[64]
    cdef const index_t* item = node.projection.masks.item + 64 * word
    cdef index_t i = 0, n = node.extension_count, entries = node.chain.entries
    cdef size_t words = words_for(entries)
    # An item that the first entries - least + 1 all lack cannot get there.
    cdef index_t decisive = max(entries - least + 1, 0)
    live &= gather_word(w, node, word, is_s, 0, decisive)
    if live == 0:
        return 0
    gather_word(w, node, word, is_s, decisive, entries)
    if capacity(node.survivors.bitmaps) < (n + 64) * words * sizeof(word_t):
        reserve(&node.survivors.bitmaps, (n + 64) * words, sizeof(word_t))
    if capacity(node.extensions) < (n + 64) * sizeof(Extension):
        reserve(&node.extensions, n + 64, sizeof(Extension))
    live = sift(w.rules.avx2, w.masks.gathered, entries, live, least,
                node.survivors.bitmaps + n * words, supports)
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
        node.extensions[older + i] = Extension(steps[i], supports[i], supports[i], n + i)
    return 0


cdef inline void count_copies_in_masks(Node* node, index_t least) noexcept nogil:
    cdef const word_t* bitmap
    cdef index_t i, support, n = 0
    cdef size_t word
    cdef word_t bits
    for i in range(node.extension_count):
        bitmap, support = bitmap_of(node, &node.extensions[i]), 0
        for word in range(words_for(node.chain.entries)):
            bits = bitmap[word]
            while bits:
                support += copies_of(&node.projection.rows,
                                     node.chain.row[64 * word + lowest_bit(bits)])
                bits &= bits - 1
        node.extensions[n] = node.extensions[i]
        node.extensions[n].support = support
        n += support >= least
    node.extension_count = n


cdef inline int count_in_masks(Worker* w, Node* node, const word_t* live,
                               step_t step) except -1 nogil:
    """Count what is `live` and can follow the step."""
    cdef size_t i, words = node.projection.masks.words, own = (step & ITEM_BITS) >> 6
    cdef bint has_copies = node.projection.rows.copies != NULL
    cdef index_t least = 1 if has_copies else least_support(w, node)
    cdef word_t later
    node.extension_count = 0
    if node.projection.rows.has_itemsets:
        for i in range(own, words):
            later = live[i + (step < S_STEP) * words] & (~<word_t>1 << (step & 63) if i == own
                                                         else ~<word_t>0)
            if later:
                count_word(w, node, i, later, False, least)
    for i in range(words):
        if live[i]:
            count_word(w, node, i, live[i], True, least)
    if has_copies:
        count_copies_in_masks(node, least_support(w, node))
    w.watch.effort += node.chain.entries * words
    return 0


cdef inline int extend_in_masks(Worker* w, Node* node, const Extension* extension) except -1 nogil:
    """Pick the cheapest way that is exact for this chain and item."""
    cdef const Cells* cells = &node.projection.cells
    cdef const word_t* bitmap = bitmap_of(node.parent, extension)
    cdef index_t item = extension.step & ITEM_BITS
    cdef Growth g
    cdef bint all_match = start_child(w, &g, node, extension)
    cdef const ItemFacts* facts = &g.rows.facts[item]
    cdef double total, links = g.parent.first[g.parent.entries]
    if not all_match:
        pairs_of_bitmap(w.masks.pairs, cells, g.parent, bitmap, item)
        total = extend_cells_under_limits(&g, cells, w.masks.pairs, extension.entries, item,
                                          &w.front)
    elif facts.repeats == 0 and has_single_links(g.parent):
        total = extend_without_repeats(&g, cells, bitmap, item)
    elif g.drop_dominated and (<double>facts.repeats / facts.occurrences
                               + links / g.parent.entries > OFTEN_REPEATED):
        total = extend_with_many_repeats(&g, cells, bitmap, item, w.masks.pairs,
                                         node.projection.masks.later, w.rules.avx2)
    else:
        total = extend_with_few_repeats(&g, cells, bitmap, item)
    return finish_child(w, &g, total)


cdef inline int holders_in_masks(Worker* w, Node* node) except -1 nogil:
    cdef const Extension* extension
    cdef index_t i
    lay_out_holders(&w.holders, node.extensions, node.extension_count)
    for i in range(node.extension_count):
        extension = &node.extensions[i]
        pairs_of_bitmap(w.masks.pairs, &node.projection.cells, &node.chain,
                        bitmap_of(node, extension), extension.step & ITEM_BITS)
        holders_of_pairs(w.holders.of[i], w.masks.pairs, extension.entries, &node.chain,
                         node.projection.cells.cell, extension.step >= S_STEP)
        spend(&w.watch, extension.entries)
    return 0


cdef inline void prune_masks_by_rsuo(Worker* w, Node* node) noexcept nogil:
    """Strategy 3."""
    cdef double need = needed_sum(&w.objective)
    cdef index_t i
    for i in range(node.extension_count):
        if not rsuo_reaches(&node.projection.rows, &node.chain,
                            bitmap_of(node, &node.extensions[i]), need):
            node.extensions[i].entries = 0


cdef inline int note_survivors(Node* node) except -1 nogil:
    cdef index_t i, bit, words = node.projection.masks.words
    if capacity(node.survivors.live) < 2 * words * sizeof(word_t):
        reserve(&node.survivors.live, 2 * words, sizeof(word_t))
    node.survivors.live[0] = node.survivors.live[1] = 0
    for i in range(2, 2 * words):
        node.survivors.live[i] = 0
    for i in range(node.extension_count):
        bit = node.projection.masks.bit[node.extensions[i].step & ITEM_BITS]
        node.survivors.live[(bit >> 6) + (0 if node.extensions[i].step >= S_STEP else words)] |= (
            <word_t>1 << (bit & 63))
    return 0


cdef inline int enter_masks(Worker* w, Node* node) except -1 nogil:
    """Index the node's own rows, and list the same extensions again with bitmaps of those."""
    cdef index_t row
    build_masks(&node.own.masks, &node.own.cells, &node.own.rows, w.positions)
    if w.rules.has_totals:
        pack_events(&node.own.masks, &node.own.rows)
    for row in range(node.own.rows.count):  # each entry now begins at its row's start
        w.masks.first_cells[row] = row
    note_survivors(node)
    return count_in_masks(w, node, node.survivors.live, 0)
