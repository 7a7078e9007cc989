# The bounds of the `auto` variant. Proofs: docs/bounds.md.
#
# *Peeling* prunes an extension, takes what it could add out of the bounds of the others, and
# repeats. An item counts only as often as a frequent pattern can *repeat* it. And an extension's
# bound counts only its *partners*: the extensions that share minsup sequences with it.
#
# All three keep one invariant. For any HUOSP below the node, no extension that it uses has been
# pruned, and its share of each sequence that contains it is at most that sequence's `bound`.
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport count_bits, prefetch, within
from sumu.engine.base._tuning cimport (
    PARTNERS_HOPELESS, PARTNERS_SHARE, PARTNERS_SPARE, PEEL_ROUND_YIELD,
)
from sumu.engine.base._types cimport Extension, index_t, word_t, words_for
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.bounds._holders cimport Holder, Holders
from sumu.engine.bounds._objective cimport (
    Objective, Total, Weighting, needed_sum, needed_total, term_of, top_weighting,
)
from sumu.engine.bounds._paper cimport peuo_in
from sumu.engine.bounds._top cimport Top, select_top, top_of_copies, top_reaches, top_sum
from sumu.engine.chains._chain cimport Chain, best_uo
from sumu.engine.chains._rows cimport Rows, copies_of


cdef extern from "base/_avx2.h" nogil:
    index_t list_partners_avx2 "sumu_list_partners_avx2"(
        index_t* out, const word_t* own, const word_t* bitmaps, size_t words,
        const index_t* others, index_t count, index_t least)

cdef struct Peeling:
    # The bounds of one node while they are worked out. A pruned extension has its `entries` set to
    # 0.
    const Chain* chain
    const Holders* holders
    Extension* extensions
    index_t count, minsup
    bint avx2
    double need         # minsup * minuo
    const Objective* objective
    const Rows* rows
    Weighting* weightings[2]    # per total and entry
    index_t* copies     # per entry: scratch, if the rows have copies
    double* bound       # per entry
    double* uo          # per entry: uo(t, s)
    double* reach       # per entry: uo(t, s) + what all extensions that are left add
    double* sums        # per entry: the same for one extension's partners
    double* values      # per entry: scratch
    double* top_adds    # per extension: at least the sum of the minsup greatest that it adds
    word_t* bitmaps     # per extension: its entries
    index_t* alive
    index_t* partners


cdef inline void release_peeling(Peeling* p) noexcept nogil:
    release(&p.bound)
    release(&p.weightings[0])
    release(&p.weightings[1])
    release(&p.copies)
    release(&p.uo)
    release(&p.reach)
    release(&p.sums)
    release(&p.values)
    release(&p.top_adds)
    release(&p.bitmaps)
    release(&p.alive)
    release(&p.partners)


cdef inline int start_bounds(Peeling* p, const Objective* objective, const Chain* chain,
                             const Rows* rows) except -1 nogil:
    """Make room for the bounds of a node. The caller then fills `bound` and `weightings`."""
    cdef index_t t
    p.objective, p.chain, p.rows = objective, chain, rows
    p.minsup, p.need = objective.minsup, needed_sum(objective)
    reserve(&p.bound, chain.entries, sizeof(double))
    reserve(&p.values, chain.entries, sizeof(double))
    reserve(&p.copies, chain.entries * (rows.copies != NULL), sizeof(index_t))
    for t in range(objective.total_count):
        reserve(&p.weightings[t], chain.entries, sizeof(Weighting))
    return 0


cdef inline double bound_terms(Peeling* p, double* most) noexcept nogil:
    """Fill `bound` with PEUO(t, s), `weightings`, and `values` with the first total's terms.
    Returns their sum, and the greatest in `most`."""
    cdef Chain chain = p.chain[0]
    cdef Rows rows = p.rows[0]
    cdef Total first = p.objective.totals[0]
    cdef double bound, term, total = 0, greatest = 1e-300
    cdef Py_ssize_t entry
    cdef Weighting weighting
    for entry in range(chain.entries):
        prefetch(rows.rest, chain.at[chain.first[min(entry + 24, chain.entries)]] * sizeof(double))
        bound = within(peuo_in(&rows, &chain, entry), 0, rows.ceiling[chain.row[entry]])
        weighting = top_weighting(&first, rows.sequence[chain.row[entry]])
        term = term_of(weighting, bound)
        p.bound[entry], p.weightings[0][entry], p.values[entry] = bound, weighting, term
        total, greatest = total + term, max(greatest, term)
    if p.objective.total_count > 1:
        for entry in range(chain.entries):
            p.weightings[1][entry] = top_weighting(&p.objective.totals[1],
                                                   rows.sequence[chain.row[entry]])
    most[0] = greatest
    return total


cdef inline Top top_of_holders(Peeling* p, const Holder* holder, index_t count) noexcept nogil:
    """Of `p.values`, which has one for each holder, or if that is NULL for each entry."""
    cdef index_t i
    for i in range(count):
        p.copies[i] = copies_of(p.rows, p.chain.row[i if holder == NULL else holder[i].entry])
    return top_of_copies(p.values, p.copies, count, p.minsup)


cdef inline void limit_repeats(Peeling* p, Holder* holder, index_t entries) noexcept nogil:
    """A frequent pattern uses an item no more often than minsup of the sequences hold it."""
    cdef Py_ssize_t i, repeaters = 0
    cdef double times = 1
    for i in range(entries):
        p.values[repeaters] = holder[i].times
        repeaters += holder[i].times > 1
    if repeaters and p.rows.copies != NULL:
        for i in range(entries):
            p.values[i] = holder[i].times
        times = top_of_holders(p, holder, entries).least
    elif repeaters >= p.minsup:
        select_top(p.values, repeaters, p.minsup)
        times = p.values[p.minsup - 1]
    if repeaters:
        for i in range(entries):
            holder[i].adds = min(holder[i].adds, times * holder[i].peak)


cdef inline void add_holders(double* sums, const Peeling* p, index_t e) noexcept nogil:
    cdef const Holder* holder = p.holders.of[e]
    cdef Py_ssize_t i
    for i in range(p.extensions[e].entries):
        sums[holder[i].entry] += holder[i].adds


cdef inline int start_peeling(Peeling* p) except -1 nogil:
    cdef index_t entry, e
    reserve(&p.uo, p.chain.entries, sizeof(double))
    reserve(&p.reach, p.chain.entries, sizeof(double))
    for entry in range(p.chain.entries):
        p.reach[entry] = p.uo[entry] = best_uo(p.chain, entry)
    for e in range(p.count):
        if p.minsup > 1:
            limit_repeats(p, p.holders.of[e], p.extensions[e].entries)
        add_holders(p.reach, p, e)
    for entry in range(p.chain.entries):
        p.bound[entry] = min(p.bound[entry], p.reach[entry])
    return 0


cdef inline bint totals_reach(const Peeling* p, const double* bound, const Holder* holder,
                              index_t count) noexcept nogil:
    """Over the holders, or if that is NULL over the first entries."""
    cdef Py_ssize_t t, i, entry
    cdef double need
    for t in range(p.objective.total_count):
        need, i = needed_total(&p.objective.totals[t]), 0
        while need > 0:
            if i == count:
                return False
            entry = i if holder == NULL else holder[i].entry
            need, i = need - term_of(p.weightings[t][entry], bound[entry]), i + 1
    return True


cdef inline bint tpuo_reaches(Peeling* p) noexcept nogil:
    if not totals_reach(p, p.bound, NULL, p.chain.entries):
        return False
    if p.need <= 0:
        return True
    memcpy(p.values, p.bound, p.chain.entries * sizeof(double))
    if p.rows.copies != NULL:
        return top_of_holders(p, NULL, p.chain.entries).total >= p.need
    return top_reaches(p.values, p.chain.entries, p.minsup, p.need)


cdef inline bint tsuo_reaches(Peeling* p, const double* bound, const Holder* holder,
                              index_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    if not totals_reach(p, bound, holder, count):
        return False
    if p.need <= 0:
        return True
    for i in range(count):
        p.values[i] = bound[holder[i].entry]
        total += p.values[i]
    if p.rows.copies != NULL:
        return top_of_holders(p, holder, count).total >= p.need
    if total < p.need or total * p.minsup >= p.need * max(count, p.minsup):
        return total >= p.need  # the top values have at least the mean of all
    return top_reaches(p.values, count, p.minsup, p.need)


cdef inline void prune(Peeling* p, index_t e) noexcept nogil:
    """Take what an extension adds out of the bounds. That needs no scan of the rows."""
    cdef const Holder* holder = p.holders.of[e]
    cdef index_t i, entry
    for i in range(p.extensions[e].entries):
        entry = holder[i].entry
        p.reach[entry] -= holder[i].adds
        p.bound[entry] = min(p.bound[entry], p.reach[entry])
    p.extensions[e].entries = 0


cdef inline index_t peel(Peeling* p, Watch* watch) except -1 nogil:
    """Prune by TSUO, lower the bounds, and repeat. Returns how many extensions are left."""
    cdef index_t e, entries, left, pruned
    while tpuo_reaches(p):
        left = pruned = 0
        for e in range(p.count):
            entries = p.extensions[e].entries
            if entries == 0:
                continue
            spend(watch, entries)
            if tsuo_reaches(p, p.bound, p.holders.of[e], entries):
                left += 1
            else:
                prune(p, e)
                pruned += 1
        if pruned * PEEL_ROUND_YIELD <= left or left == 0:  # another round would not pay
            return left
    for e in range(p.count):
        p.extensions[e].entries = 0
    return 0


cdef inline index_t list_partners(bint avx2, index_t* out, const word_t* own,
                                  const word_t* bitmaps, size_t words, const index_t* others,
                                  index_t count, index_t least) noexcept nogil:
    """List those of `others` whose bitmap shares at least `least` bits with `own`."""
    cdef index_t i, shared, n = 0
    cdef size_t w
    if avx2:
        return list_partners_avx2(out, own, bitmaps, words, others, count, least)
    for i in range(count):
        shared = 0
        for w in range(words):
            shared += count_bits(own[w] & bitmaps[others[i] * words + w])
        out[n] = others[i]
        n += shared >= least
    return n


cdef inline index_t start_partners(Peeling* p) except -1 nogil:
    """List the extensions that are left, with their bitmaps and `top_adds`."""
    cdef size_t words = words_for(p.chain.entries)
    cdef index_t e, i, entries, count = 0
    cdef const Holder* holder
    cdef word_t* bitmap
    reserve(&p.bitmaps, p.count * words, sizeof(word_t))
    reserve(&p.alive, p.count, sizeof(index_t))
    reserve(&p.partners, p.count, sizeof(index_t))
    reserve(&p.top_adds, p.count, sizeof(double))
    reserve(&p.sums, p.chain.entries, sizeof(double))
    for e in range(p.count):
        holder, entries = p.holders.of[e], p.extensions[e].entries
        if entries == 0:
            continue
        bitmap = <word_t*>memset(p.bitmaps + e * words, 0, words * sizeof(word_t))
        for i in range(entries):
            bitmap[holder[i].entry >> 6] |= <word_t>1 << (holder[i].entry & 63)
            p.values[i] = holder[i].adds
        # With few more than minsup, all of them will do, and save the selection.
        p.top_adds[e] = top_sum(p.values, entries,
                                p.minsup if entries > PARTNERS_SPARE * p.minsup else entries)
        p.alive[count] = e
        count += 1
    return count


cdef inline bint partners_reach(Peeling* p, index_t e, index_t count, double top_uo,
                                Watch* watch) except -1 nogil:
    """TSUO with only what e's partners add: the extensions that share minsup sequences
    with it. A frequent pattern that uses e can use no others."""
    cdef size_t words = words_for(p.chain.entries)
    cdef index_t i, entry, partners = list_partners(
        p.avx2, p.partners, p.bitmaps + e * words, p.bitmaps, words, p.alive, count, p.minsup)
    cdef double total = top_uo
    spend(watch, count * words)
    for i in range(partners):
        total += p.top_adds[p.partners[i]]
    if total < p.need or total > PARTNERS_HOPELESS * p.need or partners > PARTNERS_SHARE * count:
        return total >= p.need  # a closer look is not needed, or hardly ever prunes
    memcpy(p.sums, p.uo, p.chain.entries * sizeof(double))
    for i in range(partners):
        add_holders(p.sums, p, p.partners[i])
        spend(watch, p.extensions[p.partners[i]].entries)
    for i in range(p.extensions[e].entries):
        entry = p.holders.of[e][i].entry
        p.sums[entry] = min(p.sums[entry], p.bound[entry])
    return tsuo_reaches(p, p.sums, p.holders.of[e], p.extensions[e].entries)


cdef inline int prune_by_partners(Peeling* p, Watch* watch) except -1 nogil:
    cdef index_t i, before = 0, count = start_partners(p)
    cdef double top_uo
    memcpy(p.values, p.uo, p.chain.entries * sizeof(double))
    top_uo = top_sum(p.values, p.chain.entries, p.minsup)
    while count and (before == 0 or count <= PARTNERS_SHARE * before):
        before = count
        for i in range(before - 1, -1, -1):
            if not partners_reach(p, p.alive[i], count, top_uo, watch):
                prune(p, p.alive[i])
                count -= 1
                p.alive[i] = p.alive[count]
    return 0
