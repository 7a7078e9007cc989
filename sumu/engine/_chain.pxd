# The UOL-Chain of a pattern, and the UO-Table that sums it up.
from sumu.engine._memory cimport capacity, release, reserve
from sumu.engine._types cimport NO_LIMIT, index_t

cdef enum:
    END_MARKS = 4   # links beyond the last that may be read, or written and dropped

cdef struct Chain:
    # An entry for each sequence that contains the pattern, and within it a link for each
    # position at which a match ends. Both ascend. The paper's ruo is `Rows.rest[at]`.
    index_t support     # UO-Table: the number of entries
    double occupancy    # UO-Table: uo(t)
    index_t* row        # per entry: its sequence in the projected database
    index_t* first      # per entry, and the total: its first link
    index_t* at         # per link: the position of the pattern's last item
    double* uo          # per link: uo(t, s, p), the share of the best match that ends there


cdef inline int reserve_chain(Chain* chain, size_t entries, size_t links) except -1 nogil:
    if capacity(chain.first) <= entries * sizeof(index_t):
        reserve(&chain.row, entries + 1, sizeof(index_t))
        reserve(&chain.first, entries + 1, sizeof(index_t))
    if capacity(chain.uo) < (links + END_MARKS) * sizeof(double):
        reserve(&chain.uo, links + END_MARKS, sizeof(double))
        reserve(&chain.at, capacity(chain.uo) // sizeof(double), sizeof(index_t))
    return 0


cdef inline void release_chain(Chain* chain) noexcept nogil:
    release(&chain.row)
    release(&chain.first)
    release(&chain.at)
    release(&chain.uo)


cdef inline void close_chain(Chain* chain, Py_ssize_t entries, Py_ssize_t links) noexcept nogil:
    """After the last link come marks beyond every position, so that readers may look ahead."""
    cdef Py_ssize_t i
    chain.support, chain.first[entries] = entries, links
    for i in range(END_MARKS):
        chain.at[links + i] = NO_LIMIT


cdef inline bint has_single_links(const Chain* chain) noexcept nogil:
    """Whether each entry has one link, so that entries and links are numbered alike."""
    return chain.first[chain.support] == chain.support


cdef inline void level_links(Chain* chain) noexcept nogil:
    """Raise each link to the best uo so far, which changes nothing for S-extensions."""
    cdef Py_ssize_t entry, link
    for entry in range(chain.support):
        for link in range(chain.first[entry] + 1, chain.first[entry + 1]):
            chain.uo[link] = max(chain.uo[link], chain.uo[link - 1])


cdef inline double best_uo(const Chain* chain, index_t entry) noexcept nogil:
    """uo(t, s): the share of the best match in one sequence."""
    cdef index_t link = chain.first[entry]
    cdef double best = chain.uo[link]
    for link in range(link + 1, chain.first[entry + 1]):
        best = max(best, chain.uo[link])
    return best


cdef inline double sum_of_best(const Chain* chain, Py_ssize_t begin, Py_ssize_t end,
                               bint rising) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t entry
    for entry in range(begin, end):
        total += chain.uo[chain.first[entry + 1] - 1] if rising else best_uo(chain, entry)
    return total


cdef inline void fill_uo_table(Chain* chain, double total, bint rising) noexcept nogil:
    """Set uo(t), given the plain sum of uo(t, s) in the order of the entries. `rising` says that
    each entry's last link is its best.

    A plain sum of n terms is off by up to n * 1e-16 of itself. Long ones are therefore redone in
    blocks, which are added with Kahan's compensation: a tie stays a tie in a database of any size.
    """
    cdef double lost = 0, term, ahead
    cdef Py_ssize_t begin
    if chain.support > 8192:
        total = 0
        for begin in range(0, chain.support, 32):
            term = sum_of_best(chain, begin, min(begin + 32, chain.support), rising) - lost
            ahead = total + term
            lost = (ahead - total) - term
            total = ahead
    chain.occupancy = min(total / chain.support, 1.0) if chain.support else 0
