# The inner loops of the graph search.
#
# Shares are whole numbers here, rounded up. A *fine* share counts in units of 1 / FINE, in 32 bits,
# and a *coarse* one in units of 1 / COARSE, in 16 bits.
from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t

from sumu.engine.base._types cimport index_t

cdef enum:
    COARSE = 32000
    FINE = 32000 << 15


cdef extern from "graph/_graph_kernels.h" nogil:
    enum:
        BLOCK "SUMU_BLOCK"  # columns that are tested at a time, and cells that a kernel may overrun
        # In place of a coarse share: no match. Adding a share leaves it negative.
        NONE "SUMU_NONE"
        COARSE_SHIFT "SUMU_COARSE_SHIFT"

    ctypedef struct Links "sumu_links":
        # A UOL-Chain: an entry for each row, and in it the links by position.
        index_t entries
        index_t* first       # per entry, and the total: its first link
        index_t* row         # per entry
        index_t* cell        # per link
        int32_t* value       # per link: a fine share

    ctypedef struct Step "sumu_step":
        # The tables of a `Log` for one extension.
        const index_t* first     # by row, and one more: the first cell of the extension's item
        const index_t* at
        const int32_t* share
        const index_t* after     # by cell: the extension may lie beyond this position,
        const index_t* until     # and before this one
        const uint8_t* subsets

    # For each entry and column, the greatest sum of a link's value and its cell's row of `table`.
    void bound_entries "sumu_bound_entries"(bint avx2, int16_t* bounds, const Links* links,
                                            const int16_t* table, size_t width)
    # For each entry, a block of bounds for `last`, `last` - 1 ... more items. An entry's four
    # `lines` are a start, a slope and a ceiling, as fine shares, and the most items that it can
    # take.
    void bound_lengths "sumu_bound_lengths"(bint avx2, int16_t* bounds, const int32_t* lines,
                                            index_t entries, index_t last)
    # For a block of columns: the copies of the entries whose bound reaches the column's floor, and
    # the sum of what their bounds exceed it by.
    void count_above "sumu_count_above"(bint avx2, index_t* counts, float* sums,
                                        const int16_t* bounds, size_t width, const index_t* copies,
                                        index_t entries, const int32_t* floors)
    # For a block of columns: the support, and the sum of each weight times what the bound exceeds
    # the cover by.
    void sum_terms "sumu_sum_terms"(bint avx2, index_t* counts, float* sums, const int16_t* bounds,
                                    size_t width, const index_t* copies, index_t entries,
                                    const float* weights, const float* covers)
    # The links of an extension in the listed entries, each of which must hold it. Returns their
    # number. In a sparse log it may keep only the `rising` ones, which exceed all before them.
    index_t step_links "sumu_step_links"(bint avx2, index_t* first, index_t* cells, int32_t* values,
                                         const Links* links, const index_t* holders, index_t count,
                                         const Step* step, bint rising)
    uint32_t hash_cells "sumu_hash_cells"(bint avx2, const index_t* cells, index_t count)
    void raise_values "sumu_raise_values"(bint avx2, int32_t* own, const int32_t* other,
                                          index_t count)
