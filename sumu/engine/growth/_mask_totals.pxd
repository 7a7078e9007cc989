# Peeling by the first total, with masks. It needs no holders: an extension's bitmap says which
# terms to add, and a pass over the rows says what the others leave. Proofs: docs/bounds.md.
from libc.stdint cimport uint32_t
from libc.string cimport memset

from sumu.engine.base._memory cimport reserve
from sumu.engine.base._tolerances cimport FLOAT_TERM
from sumu.engine.base._tuning cimport PEEL_TOTAL_YIELD, WEIGH_DENSITY
from sumu.engine.base._types cimport Extension, NO_LIMIT, PEELED, index_t, word_t, words_for
from sumu.engine.base._watch cimport spend
from sumu.engine.bounds._objective cimport needed_total, term_of
from sumu.engine.bounds._peel cimport Peeling
from sumu.engine.growth._mask_growth cimport bitmap_of
from sumu.engine.nodes._node cimport Node, Worker


cdef extern from "growth/_total_kernels.h" nogil:
    # The sum of the terms that the bitmap names. It reads those of whole words.
    index_t weigh "sumu_weigh"(bint avx2, const word_t* bitmap, size_t words, const index_t* terms)
    # For each link, the sum of the packed shares after it whose tag is live. A tag's bit counts
    # from the top of its word.
    void live_rests "sumu_live_rests"(bint avx2, float* rests, const index_t* at,
                                      const index_t* ends, size_t links, const uint32_t* packed,
                                      const uint32_t* live)


cdef inline index_t keep_weighty(Worker* w, Node* node, double scale, double need) noexcept nogil:
    """Keep the extensions whose entries' terms, which `w.peeling.values` has, reach `need`. They
    are added as whole numbers, rounded up. Returns how many entries the others had."""
    cdef const double* values = w.peeling.values
    cdef index_t* terms = w.masks.terms
    cdef Extension extension
    cdef index_t i, kept = 0, lost = 0, entries = node.chain.entries
    for i in range(entries):
        terms[i] = <index_t>(values[i] * scale) + 1
    for i in range(node.extension_count):
        node.extensions[kept] = extension = node.extensions[i]
        if weigh(w.rules.avx2 and extension.entries > entries // WEIGH_DENSITY,
                 bitmap_of(node, &extension), words_for(entries), terms) >= need * scale:
            kept += 1
        else:
            lost += min(extension.entries, NO_LIMIT - lost)
    node.extension_count = kept
    return lost


cdef inline int note_row_ends(Worker* w, const Node* node) except -1 nogil:
    cdef const index_t* first = node.chain.first
    cdef Py_ssize_t entry, link, end, links = first[node.chain.entries]
    reserve(&w.masks.rests, links, sizeof(float))
    reserve(&w.masks.ends, links + 3, sizeof(index_t))
    cdef index_t* ends = w.masks.ends
    for entry in range(node.chain.entries):
        end, link = node.projection.rows.start[node.chain.row[entry] + 1], first[entry]
        ends[link] = ends[link + 1] = ends[link + 2] = ends[link + 3] = end
        for link in range(link + 4, first[entry + 1]):
            ends[link] = end
    return 0


cdef inline double lower_bounds(Worker* w, const Node* node) noexcept nogil:
    """Take PEUO(t, s) over the items that are still extensions. Returns the sum of the terms."""
    cdef Peeling* p = &w.peeling
    cdef const index_t* first = node.chain.first
    cdef const double* uo = node.chain.uo
    cdef float* rests = w.masks.rests
    cdef uint32_t live[8]
    cdef Py_ssize_t i, link, second, last
    cdef double best, total = 0, up = 1 + FLOAT_TERM * node.projection.rows.longest
    memset(live, 0, sizeof(live))
    for i in range(node.extension_count):
        live[node.extensions[i].step >> 5 & 7] |= 0x80000000U >> (node.extensions[i].step & 31)
    live_rests(w.rules.avx2, rests, node.chain.at, w.masks.ends, first[node.chain.entries],
               node.projection.masks.packed, live)
    for i in range(node.chain.entries):  # the first links as in `peuo_in`
        link, last = first[i], first[i + 1] - 1
        second = min(link + 1, last)
        best = max(max(uo[link] + rests[link], uo[second] + rests[second]), uo[last] + rests[last])
        for link in range(link + 2, last):
            best = max(best, uo[link] + rests[link])
        p.bound[i] = best = min(p.bound[i], best * up)
        p.values[i] = best = term_of(p.weightings[0][i], best)
        total += best
    return total


cdef inline int peel_in_masks(Worker* w, Node* node, double total, bint by_shares) except -1 nogil:
    """`w.peeling` has each entry's bound and term, which add up to `total`. A total that goes
    `by_shares` falls with the items that are left."""
    cdef double need = needed_total(&w.objective.totals[0]), scale = min(1e9 / total, 1e300)
    reserve(&w.masks.terms, node.chain.entries + 64, sizeof(index_t))
    keep_weighty(w, node, scale, need)
    if node.extension_count and by_shares:
        note_row_ends(w, node)
        w.counters[<int>PEELED] += 1
    while node.extension_count and by_shares:
        spend(&w.watch, node.chain.first[node.chain.entries])
        if lower_bounds(w, node) < need:
            node.extension_count = 0
        elif keep_weighty(w, node, scale, need) < PEEL_TOTAL_YIELD * node.chain.entries:
            break
    return 0
