# The whole sequences, with only the items that a pattern may hold. An insertion needs the events
# before a pattern's links, which a projected database has dropped.
from sumu.engine.base._memory cimport release, reserve, reserve_zeroed
from sumu.engine.base._types cimport S_STEP, index_t, step_t, word_t
from sumu.engine.chains._rows cimport Rows, itemset_count

cdef struct Originals:
    index_t items, sequences
    bint has_itemsets
    char* repeats            # per sequence: whether it holds any item twice
    index_t* first_itemset   # per sequence, and the total
    index_t* first_event     # per itemset, and the total
    word_t* signature        # per itemset: bit i % 64 for each item i
    index_t* item            # per event; from 1, ascending within an itemset
    double* share            # per event
    index_t* item_of         # by code
    index_t* code_of         # by item

cdef struct Part:
    # One itemset of a pattern.
    const index_t* item
    index_t size
    word_t signature


cdef inline void release_originals(Originals* o) noexcept nogil:
    release(&o.first_itemset)
    release(&o.first_event)
    release(&o.repeats)
    release(&o.signature)
    release(&o.item)
    release(&o.share)
    release(&o.item_of)
    release(&o.code_of)


cdef inline word_t bit_of(index_t item) noexcept nogil:
    return <word_t>1 << (item & 63)


cdef inline int build_originals(Originals* o, const Rows* root, index_t sequences,
                                index_t codes) except -1 nogil:
    """From the root's rows, as they are loaded. A sequence without a row is empty."""
    cdef index_t s, q, row = 0, itemsets = 0, events = 0
    o.items, o.sequences, o.has_itemsets = root.items, sequences, root.has_itemsets
    reserve_zeroed(&o.repeats, sequences, 1)
    reserve(&o.first_itemset, sequences + 1, sizeof(index_t))
    reserve(&o.first_event, itemset_count(root) + 1 if root.count else 1, sizeof(index_t))
    reserve(&o.signature, itemset_count(root) if root.count else 0, sizeof(word_t))
    reserve(&o.item, root.events, sizeof(index_t))
    reserve(&o.share, root.events, sizeof(double))
    reserve(&o.code_of, root.items + 1, sizeof(index_t))
    reserve_zeroed(&o.item_of, codes, sizeof(index_t))
    for q in range(1, root.items + 1):
        o.item_of[root.facts[q].code], o.code_of[q] = q, root.facts[q].code
    for s in range(sequences):
        o.first_itemset[s] = itemsets
        if row == root.count or root.sequence[row] != s:
            continue
        for q in range(root.start[row] + 1, root.start[row + 1]):
            if root.itemset[q] != root.itemset[q - 1]:
                o.first_event[itemsets], o.signature[itemsets] = events, 0
                itemsets += 1
            o.item[events], o.share[events] = root.event[q].item, root.event[q].share
            o.signature[itemsets - 1] |= bit_of(root.event[q].item)
            o.repeats[s] |= root.event[q].previous > root.start[row]
            events += 1
        row += 1
    o.first_itemset[sequences], o.first_event[itemsets] = itemsets, events
    return 0


cdef inline double add_part(const Originals* o, index_t itemset, const Part* part,
                            double uo) noexcept nogil:
    """`uo` plus the part's shares in an itemset, one by one as a chain adds them; or -1."""
    cdef index_t i, q = o.first_event[itemset], end = o.first_event[itemset + 1]
    for i in range(part.size):
        while q < end and o.item[q] < part.item[i]:
            q += 1
        if q == end or o.item[q] != part.item[i]:
            return -1
        uo += o.share[q]
    return uo


cdef inline bint holds_part(const Originals* o, index_t itemset, const Part* part) noexcept nogil:
    return (o.signature[itemset] & part.signature == part.signature
            and (o.items <= 64 or add_part(o, itemset, part, 0) >= 0))


cdef inline index_t split_parts(Part* parts, const index_t* items, const step_t* steps,
                                index_t length) noexcept nogil:
    """A part for each itemset that `steps` start, of those `items`. Returns their number."""
    cdef index_t i, n = 0
    for i in range(length):
        if steps[i] >= S_STEP:
            parts[n] = Part(items + i, 0, 0)
            n += 1
        parts[n - 1].size += 1
        parts[n - 1].signature |= bit_of(items[i])
    return n


cdef inline double advance(const Originals* o, index_t itemset, const Part* parts, index_t count,
                           double* best) noexcept nogil:
    """Take one more itemset into `best[j]`: the best match so far of the first j parts, or -1.

    Returns the best match of all parts that ends in this itemset, or -1.
    """
    cdef word_t signature = o.signature[itemset]
    cdef double uo, whole = -1
    cdef index_t j
    for j in range(count - 1, -1, -1):
        if signature & parts[j].signature == parts[j].signature and best[j] >= 0:
            uo = add_part(o, itemset, &parts[j], best[j])
            best[j + 1] = max(best[j + 1], uo)
            whole = uo if j == count - 1 else whole
    return whole


cdef inline void start_matching(double* best, index_t count) noexcept nogil:
    cdef index_t j
    for j in range(count + 1):
        best[j] = -1 if j else 0
