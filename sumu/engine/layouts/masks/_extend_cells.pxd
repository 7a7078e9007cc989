# The `extend_*` functions for a projection with an index: they take an extension's bitmap of
# entries, or the pairs made from it, and read its item's cells. They also fill `first_cells`.
# In all but `extend_cells_under_limits`, each entry must hold a match.
from sumu.engine.base._platform cimport lowest_bit
from sumu.engine.base._types cimport Cell, index_t, word_t, words_for
from sumu.engine.chains._chain cimport Chain, close_chain
from sumu.engine.chains._columns cimport Pair
from sumu.engine.chains._extend cimport Growth, extend_in
from sumu.engine.chains._extend_span cimport OpenMatch, extend_under_limits
from sumu.engine.layouts.masks._cells cimport (
    Cells, ItemCells, cell_at, cells_of, last_cell, name_positions,
)
from sumu.engine.layouts.masks._sift cimport extend_by_fours


cdef inline double s_extend_rising_in(Growth* g, const Cell* last, size_t link) noexcept nogil:
    """`s_extend_in` under `drop_dominated`: uo never falls from link to link, so the nearest is
    best. The links of later rows lie beyond every occurrence in this one."""
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef const Cell* cell = last
    cdef Py_ssize_t links = g.links
    cdef double best = -1, uo
    while cell.previous > parent.at[link]:
        cell -= 1
    while cell <= last:
        while parent.at[link + 3] < cell.at:
            link += 3
        link += (parent.at[link + 1] < cell.at) + (parent.at[link + 2] < cell.at)
        uo = parent.uo[link] + cell.share
        child.at[links], child.uo[links] = cell.at, uo
        links += uo > best
        best = max(best, uo)
        cell += 1
    g.links = links
    return best


cdef inline double extend_without_repeats(Growth* g, const Cells* cells, const word_t* bitmap,
                                          index_t item) noexcept nogil:
    """If each entry has one link and the item never repeats, each has one match."""
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef ItemCells of = cells_of(cells, item)
    cdef const Cell* cell
    cdef size_t w, entry, row, n = 0
    cdef word_t bits
    cdef double total = 0, uo
    cdef index_t* first_cells = g.first_cells
    for w in range(words_for(parent.entries)):
        bits = bitmap[w]
        while bits:
            entry = lowest_bit(bits)
            bits &= bits - 1
            row = parent.row[entry]
            cell = of.cell + last_cell(of, row)
            first_cells[n] = cell - of.cell
            uo = parent.uo[entry] + cell.share
            child.row[n], child.first[n], child.at[n], child.uo[n] = row, n, cell.at, uo
            total += uo
            n += 1
        parent.row += 64
        parent.uo += 64
    close_chain(g.child, n, n)
    return total


cdef inline double extend_with_few_repeats(Growth* g, const Cells* cells, const word_t* bitmap,
                                           index_t item) noexcept nogil:
    """The short cut of `extend_matching_pairs`."""
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef ItemCells of = cells_of(cells, item)
    cdef const Cell* cell
    cdef size_t w, entry, row, link, n = 0, links = 0
    cdef word_t bits
    cdef double total = 0, best
    cdef index_t* first_cells = g.first_cells
    for w in range(words_for(parent.entries)):
        bits = bitmap[w]
        while bits:
            entry = 64 * w + lowest_bit(bits)
            bits &= bits - 1
            row, link = parent.row[entry], parent.first[entry]
            cell = of.cell + last_cell(of, row)
            child.row[n], child.first[n] = row, links
            if cell.previous <= parent.at[link] and parent.at[link + 1] > cell.at:
                best = parent.uo[link] + cell.share
                child.at[links], child.uo[links] = cell.at, best
                first_cells[n] = cell - of.cell
                links += 1
            else:
                g.links = links
                best = (s_extend_rising_in(g, cell, link) if g.drop_dominated
                        else extend_in(g, Pair(entry, cell.at)))
                first_cells[n] = cell_at(of.cell, cell - of.cell, child.at[links])
                links = g.links
            total += best
            n += 1
    close_chain(g.child, n, links)
    return total


cdef inline double extend_with_many_repeats(Growth* g, const Cells* cells, const word_t* bitmap,
                                            index_t item, Pair* pairs, const word_t* later,
                                            bint avx2) noexcept nogil:
    """For items that often repeat. Needs `drop_dominated`. Here a pair is an entry's first link
    and a cell. `later` are the masks that counting will need, to be prefetched."""
    cdef Chain child = g.child[0], parent = g.parent[0]
    cdef ItemCells of = cells_of(cells, item)
    cdef size_t w, entry, row, i, count = 0
    cdef word_t bits
    cdef double total = 0
    for w in range(words_for(parent.entries)):
        bits = bitmap[w]
        while bits:
            entry = lowest_bit(bits)
            bits &= bits - 1
            pairs[count].entry = parent.first[entry]
            child.row[count] = row = parent.row[entry]
            pairs[count].last = last_cell(of, row)
            count += 1
        parent.first += 64
        parent.row += 64
    if avx2:
        total = extend_by_fours(g.child, g.parent, of.cell, pairs, count, &g.links, g.first_cells,
                                later)
    if not avx2:
        for i in range(count):
            child.first[i] = g.links
            total += s_extend_rising_in(g, of.cell + pairs[i].last, pairs[i].entry)
            g.first_cells[i] = cell_at(of.cell, pairs[i].last, child.at[child.first[i]])
    close_chain(g.child, count, g.links)
    return total


cdef inline double extend_cells_under_limits(Growth* g, const Cells* cells, Pair* pairs,
                                             index_t count, index_t item,
                                             OpenMatch** front) except? -2 nogil:
    """`extend_under_limits`, for pairs that name cells."""
    cdef const Chain* child = g.child
    cdef ItemCells of = cells_of(cells, item)
    cdef index_t entry
    name_positions(pairs, count, cells)
    cdef double total = extend_under_limits(g, pairs, count, front)
    for entry in range(child.entries):
        g.first_cells[entry] = cell_at(of.cell, last_cell(of, child.row[entry]),
                                       child.at[child.first[entry]])
    return total
