# The inner loops of the mask layout that have a vector form, each beside its portable twin.
from sumu.engine.base._platform cimport count_bits, lowest_bit
from sumu.engine.base._tuning cimport MIRROR_COST
from sumu.engine.base._types cimport Cell, index_t, word_t
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._columns cimport Pair


cdef extern from "base/_avx2.h" nogil:
    word_t sift_avx2 "sumu_sift_avx2"(word_t* masks, index_t n, word_t live, index_t least,
                                      word_t* bitmaps, index_t* supports)

cdef extern from "layouts/masks/_cell_kernels.h" nogil:
    double extend_by_fours_avx2 "sumu_extend_by_fours_avx2"(
        const Pair* pairs, size_t count, const Cell* cells, const index_t* at, const double* uo,
        index_t* to_first, index_t* to_at, double* to_uo, Py_ssize_t* links, index_t* first_cells,
        const word_t* later)


cdef inline void transpose_bits(word_t* block) noexcept nogil:
    """Mirror a 64 x 64 bit matrix in place, by swapping ever smaller off-diagonal squares."""
    cdef word_t low = 0xFFFFFFFFULL, swapped
    cdef int width = 32, corner, i
    while width:
        corner = 0
        while corner < 64:
            for i in range(corner, corner + width):
                swapped = ((block[i] >> width) ^ block[i + width]) & low
                block[i] ^= swapped << width
                block[i + width] ^= swapped
            corner += 2 * width
        width >>= 1
        low ^= low << width


cdef inline word_t sift_portable(word_t* masks, index_t n, word_t live, index_t least,
                                 word_t* bitmaps, index_t* supports) noexcept nogil:
    cdef index_t i, support, words = (n + 63) >> 6
    cdef word_t kept = 0
    cdef bint mirrored = <long long>count_bits(live) * n > MIRROR_COST * <long long>words
    cdef int bit
    if mirrored:
        for i in range(n, 64 * words):
            masks[i] = 0
        for i in range(words):
            transpose_bits(masks + 64 * i)
    while live:
        bit = lowest_bit(live)
        live &= live - 1
        for i in range(words):
            bitmaps[i] = masks[64 * i + bit] if mirrored else 0
        if not mirrored:
            for i in range(n):
                bitmaps[i >> 6] |= ((masks[i] >> bit) & 1) << (i & 63)
        support = 0
        for i in range(words):
            support += count_bits(bitmaps[i])
        if support >= least:
            supports[0] = support
            supports += 1
            bitmaps += words
            kept |= <word_t>1 << bit
    return kept


cdef inline word_t sift(bint avx2, word_t* masks, index_t n, word_t live, index_t least,
                        word_t* bitmaps, index_t* supports) noexcept nogil:
    """Return the bits of `live` that are set in at least `least` of the n masks.

    For each such bit, lowest first, write its count and the bitmap of the masks that have it.
    `masks` has room for a multiple of 64, and is overwritten.
    """
    if avx2:
        return sift_avx2(masks, n, live, least, bitmaps, supports)
    return sift_portable(masks, n, live, least, bitmaps, supports)


cdef inline double extend_by_fours(Chain* child, const Chain* parent, const Cell* cells,
                                   const Pair* pairs, size_t count, Py_ssize_t* links,
                                   index_t* first_cells, const word_t* later) noexcept nogil:
    """AVX2 only. Does for each pair what `s_extend_rising_in`, its portable twin, does.

    A lane holds one of four cells of the item, and takes the uo of the last link before it.
    Blanks and cells of earlier rows precede every link, so they stay negative and are dropped.
    """
    return extend_by_fours_avx2(pairs, count, cells, parent.at, parent.uo, child.first, child.at,
                                child.uo, links, first_cells, later)
