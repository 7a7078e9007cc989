# The paper's upper bounds. All of them are sums of PEUO(t, s) over some sequences, divided by
# minsup; the search compares the sums with minsup * minuo instead. Proofs: docs/bounds.md.
from sumu.engine._chain cimport Chain
from sumu.engine._platform cimport lowest_bit
from sumu.engine._rows cimport Rows
from sumu.engine._types cimport index_t, word_t, words_for

cdef struct Peuo:
    double total     # minsup * PEUO(t)
    double least     # the smallest PEUO(t, s)
    index_t pes      # PES(t): the sequences in which any item remains


cdef inline double peuo_in(const Rows* rows, const Chain* chain, size_t entry) noexcept nogil:
    """PEUO(t, s): the greatest uo + ruo of a link that an item follows; negative if none does."""
    cdef Py_ssize_t link = chain.first[entry]
    cdef double best = chain.uo[link] + rows.rest[chain.at[link]]
    for link in range(link + 1, chain.first[entry + 1]):
        best = max(best, chain.uo[link] + rows.rest[chain.at[link]])
    return best


cdef inline Peuo peuo_by_sequence(double* out, const Rows* rows, const Chain* chain) noexcept nogil:
    """Write PEUO(t, s) for each entry, but no more than its row's ceiling."""
    cdef Peuo peuo = Peuo(0, 2, 0)
    cdef Py_ssize_t entry
    cdef double best
    for entry in range(chain.support):
        best = peuo_in(rows, chain, entry)
        peuo.pes += best >= 0
        out[entry] = best = min(max(best, 0.0), rows.ceiling[chain.row[entry]])
        peuo.total += best
        peuo.least = min(peuo.least, best)
    return peuo


cdef inline bint rsuo_reaches(const Rows* rows, const Chain* chain, const word_t* bitmap,
                              double need) noexcept nogil:
    """Whether the sum of PEUO(t, s) over an extension's bitmap reaches `need`."""
    cdef size_t w
    cdef word_t bits
    for w in range(words_for(chain.support)):
        bits = bitmap[w]
        while bits:
            need -= peuo_in(rows, chain, 64 * w + lowest_bit(bits))
            if need <= 0:
                return True
            bits &= bits - 1
    return False


cdef inline void select_top(double* values, index_t n, index_t k) noexcept nogil:
    """Move the k greatest of n values to the front, the least of them to place k - 1."""
    cdef index_t low = 0, high = n, i, above, equal
    cdef double pivot, value
    cdef unsigned int dice = 1
    while high - low > 1:
        dice = dice * 1664525u + 1013904223u
        pivot = values[low + ((<unsigned long long>dice * (high - low)) >> 32)]
        above = low
        for i in range(low, high):
            value = values[i]
            values[i], values[above] = values[above], value
            above += value > pivot
        if k <= above:
            high = above
            continue
        equal = above
        for i in range(above, high):
            value = values[i]
            values[i], values[equal] = values[equal], value
            equal += value >= pivot
        if k <= equal:
            return
        low = equal


cdef inline double top_sum(double* values, index_t n, index_t k) noexcept nogil:
    """The sum of the k greatest values, as in TPUO and TSUO. Reorders them."""
    cdef double total = 0
    cdef index_t i
    if n > k:
        select_top(values, n, k)
    for i in range(min(n, k)):
        total += values[i]
    return total


cdef inline bint top_reaches(double* values, index_t n, index_t k, double need) noexcept nogil:
    """Whether `top_sum` reaches `need`; one pass settles most cases. Overwrites the values."""
    cdef double mean = need / k, total = 0, total_low = 0, best_low = 0, value, low
    cdef index_t i, lows = 0
    for i in range(n):
        value = values[i]
        low = value * (value < mean)
        values[lows] = value
        lows += value < mean
        total += value
        total_low += low
        best_low = max(best_low, low)
    if n <= k:
        return total >= need
    # Every value of at least `mean` is among the top k, or else those alone reach `need`.
    k -= n - lows
    need -= total - total_low
    if k <= 0 or total_low * k >= need * lows:
        return True
    return best_low * k >= need and top_sum(values, lows, k) >= need
