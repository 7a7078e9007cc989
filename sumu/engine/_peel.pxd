# The bounds of the `auto` variant: repeats, peeling and partners. Proofs: docs/bounds.md.
#
# All three keep one invariant. For any HUOSP below the node, no extension that it uses has been
# pruned, and its share of each sequence that contains it is at most that sequence's `bound`.
from libc.string cimport memcpy, memset

from sumu.engine._bounds cimport select_top, top_reaches, top_sum
from sumu.engine._chain cimport Chain, best_uo
from sumu.engine._holders cimport Holder, Holders
from sumu.engine._kernels cimport list_partners
from sumu.engine._memory cimport release, reserve
from sumu.engine._tuning cimport PARTNERS_HOPELESS, PARTNERS_SHARE, PARTNERS_SPARE, PEEL_ROUND_YIELD
from sumu.engine._types cimport Extension, index_t, word_t, words_for
from sumu.engine._watch cimport Watch, spend

cdef struct Peeling:
    # One node's problem. A pruned extension has its support set to 0.
    const Chain* chain
    const Holders* holders
    Extension* extensions
    index_t count, minsup
    bint avx2
    double need         # minsup * minuo
    bint by_gain        # for a summary: the bounds must also exceed `cover` by `least_gain` in all
    double least_gain
    double* cover       # per entry
    double* bound       # per entry
    double* uo          # per entry: uo(t, s)
    double* reach       # per entry: uo(t, s) + the gains of all extensions that are left
    double* sums        # per entry: the same for one extension's partners
    double* values      # per entry: scratch
    double* top_gain    # per extension: at least the sum of its minsup greatest gains
    word_t* bitmaps     # per extension: its entries
    index_t* alive
    index_t* partners


cdef inline void release_peeling(Peeling* p) noexcept nogil:
    release(&p.bound)
    release(&p.cover)
    release(&p.uo)
    release(&p.reach)
    release(&p.sums)
    release(&p.values)
    release(&p.top_gain)
    release(&p.bitmaps)
    release(&p.alive)
    release(&p.partners)


cdef inline void limit_repeats(Peeling* p, Holder* holder, index_t support) noexcept nogil:
    """A frequent pattern uses an item no more often than minsup of the sequences hold it."""
    cdef Py_ssize_t i, repeaters = 0
    cdef double times = 1
    for i in range(support):
        p.values[repeaters] = holder[i].times
        repeaters += holder[i].times > 1
    if repeaters >= p.minsup:
        select_top(p.values, repeaters, p.minsup)
        times = p.values[p.minsup - 1]
    if repeaters:
        for i in range(support):
            holder[i].gain = min(holder[i].gain, times * holder[i].peak)


cdef inline void add_gains(double* sums, const Peeling* p, index_t e) noexcept nogil:
    cdef const Holder* holder = p.holders.of[e]
    cdef Py_ssize_t i
    for i in range(p.extensions[e].support):
        sums[holder[i].entry] += holder[i].gain


cdef inline int start_peeling(Peeling* p) except -1 nogil:
    cdef index_t entry, e
    reserve(&p.uo, p.chain.support, sizeof(double))
    reserve(&p.reach, p.chain.support, sizeof(double))
    for entry in range(p.chain.support):
        p.reach[entry] = p.uo[entry] = best_uo(p.chain, entry)
    for e in range(p.count):
        limit_repeats(p, p.holders.of[e], p.extensions[e].support)
        add_gains(p.reach, p, e)
    for entry in range(p.chain.support):
        p.bound[entry] = min(p.bound[entry], p.reach[entry])
    return 0


cdef inline bint tpuo_reaches(Peeling* p) noexcept nogil:
    cdef Py_ssize_t i
    cdef double gain = 0
    for i in range(p.chain.support if p.by_gain else 0):
        gain += max(p.bound[i] - p.cover[i], 0.0)
    if gain < p.least_gain or p.need <= 0:
        return gain >= p.least_gain
    memcpy(p.values, p.bound, p.chain.support * sizeof(double))
    return top_reaches(p.values, p.chain.support, p.minsup, p.need)


cdef inline bint tsuo_reaches(Peeling* p, const double* bound, const Holder* holder,
                              index_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0, gain = 0
    for i in range(count if p.by_gain else 0):
        gain += max(bound[holder[i].entry] - p.cover[holder[i].entry], 0.0)
    if gain < p.least_gain or p.need <= 0:
        return gain >= p.least_gain
    for i in range(count):
        p.values[i] = bound[holder[i].entry]
        total += p.values[i]
    if total < p.need or total * p.minsup >= p.need * max(count, p.minsup):
        return total >= p.need  # the top values have at least the mean of all
    return top_reaches(p.values, count, p.minsup, p.need)


cdef inline void prune(Peeling* p, index_t e) noexcept nogil:
    """Take an extension's gains out of the bounds: the recount that needs no scan."""
    cdef const Holder* holder = p.holders.of[e]
    cdef index_t i, entry
    for i in range(p.extensions[e].support):
        entry = holder[i].entry
        p.reach[entry] -= holder[i].gain
        p.bound[entry] = min(p.bound[entry], p.reach[entry])
    p.extensions[e].support = 0


cdef inline index_t peel(Peeling* p, Watch* watch) except -1 nogil:
    """Prune by TSUO, lower the bounds, and repeat. Returns how many extensions are left."""
    cdef index_t e, support, left, pruned
    while tpuo_reaches(p):
        left = pruned = 0
        for e in range(p.count):
            support = p.extensions[e].support
            if support == 0:
                continue
            spend(watch, support)
            if tsuo_reaches(p, p.bound, p.holders.of[e], support):
                left += 1
            else:
                prune(p, e)
                pruned += 1
        if pruned * PEEL_ROUND_YIELD <= left or left == 0:  # another round would not pay
            return left
    for e in range(p.count):
        p.extensions[e].support = 0
    return 0


cdef inline index_t start_partners(Peeling* p) except -1 nogil:
    """List the extensions that are left, with their bitmaps and top gains."""
    cdef size_t words = words_for(p.chain.support)
    cdef index_t e, i, support, count = 0
    cdef const Holder* holder
    cdef word_t* bitmap
    reserve(&p.bitmaps, p.count * words, sizeof(word_t))
    reserve(&p.alive, p.count, sizeof(index_t))
    reserve(&p.partners, p.count, sizeof(index_t))
    reserve(&p.top_gain, p.count, sizeof(double))
    reserve(&p.sums, p.chain.support, sizeof(double))
    for e in range(p.count):
        holder, support = p.holders.of[e], p.extensions[e].support
        if support == 0:
            continue
        bitmap = <word_t*>memset(p.bitmaps + e * words, 0, words * sizeof(word_t))
        for i in range(support):
            bitmap[holder[i].entry >> 6] |= <word_t>1 << (holder[i].entry & 63)
            p.values[i] = holder[i].gain
        # With few more than minsup, all the gains will do, and save the selection.
        p.top_gain[e] = top_sum(p.values, support,
                                p.minsup if support > PARTNERS_SPARE * p.minsup else support)
        p.alive[count] = e
        count += 1
    return count


cdef inline bint partners_reach(Peeling* p, index_t e, index_t count, double top_uo,
                                Watch* watch) except -1 nogil:
    """TSUO with the gains of e's partners alone: the extensions that share minsup sequences
    with it. A frequent pattern that uses e can use no others."""
    cdef size_t words = words_for(p.chain.support)
    cdef index_t i, entry, partners = list_partners(
        p.avx2, p.partners, p.bitmaps + e * words, p.bitmaps, words, p.alive, count, p.minsup)
    cdef double total = top_uo
    spend(watch, count * words)
    for i in range(partners):
        total += p.top_gain[p.partners[i]]
    if total < p.need or total > PARTNERS_HOPELESS * p.need or partners > PARTNERS_SHARE * count:
        return total >= p.need  # a closer look is not needed, or hardly ever prunes
    memcpy(p.sums, p.uo, p.chain.support * sizeof(double))
    for i in range(partners):
        add_gains(p.sums, p, p.partners[i])
        spend(watch, p.extensions[p.partners[i]].support)
    for i in range(p.extensions[e].support):
        entry = p.holders.of[e][i].entry
        p.sums[entry] = min(p.sums[entry], p.bound[entry])
    return tsuo_reaches(p, p.sums, p.holders.of[e], p.extensions[e].support)


cdef inline int prune_by_partners(Peeling* p, Watch* watch) except -1 nogil:
    cdef index_t i, before = 0, count = start_partners(p)
    cdef double top_uo
    memcpy(p.values, p.uo, p.chain.support * sizeof(double))
    top_uo = top_sum(p.values, p.chain.support, p.minsup)
    while count and (before == 0 or count <= PARTNERS_SHARE * before):
        before = count
        for i in range(before - 1, -1, -1):
            if not partners_reach(p, p.alive[i], count, top_uo, watch):
                prune(p, p.alive[i])
                count -= 1
                p.alive[i] = p.alive[count]
    return 0
