# The events of a projected database once more, item by item, so that extending a pattern by one
# item reads memory in order.
from libc.stdint cimport uint16_t
from libc.string cimport memset

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport lowest_bit
from sumu.engine.base._types cimport Cell, index_t, word_t, words_for
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._columns cimport Pair
from sumu.engine.chains._rows cimport Event, Rows

cdef enum:
    LONGEST_INDEXED_ROW = 65535  # what `Cells.last` can tell apart
    BLANKS = 3                   # cells at position 0 before each item's, for vectors to read

cdef struct Cells:
    # Rows form blocks of 2 ** shift, few enough that 16 bits number an item's cells in a block.
    size_t count, rows, blocks, shift
    Cell* cell         # one for each row's start, unset; then item by item, positions ascending
    index_t* base      # [item][block]: its first cell there
    uint16_t* last     # [item][row]: its last cell there, from `base`; unset if it has none
    index_t* cursors   # while building: each item's next cell, then each one's `base`

cdef struct ItemCells:
    # The part of the tables for one item.
    const Cell* cell
    const index_t* base
    const uint16_t* last
    size_t shift


cdef inline size_t block_shift(const Rows* rows) noexcept nogil:
    cdef size_t shift = 0
    if rows.events <= LONGEST_INDEXED_ROW:
        return 31
    while <size_t>rows.longest << (shift + 1) <= LONGEST_INDEXED_ROW:
        shift += 1
    return shift


cdef inline size_t cells_size(const Rows* rows) noexcept nogil:
    """The bytes that `base` and `last` take."""
    return <size_t>rows.items * (2 * <size_t>rows.count + 4 * (rows.count >> block_shift(rows)))


cdef inline void release_cells(Cells* cells) noexcept nogil:
    release(&cells.cell)
    release(&cells.base)
    release(&cells.last)
    release(&cells.cursors)


cdef inline int plan_cells(Cells* cells, const Rows* rows) except -1 nogil:
    cdef size_t item, items = rows.items + 1, n = rows.count
    cells.rows, cells.shift = rows.count, block_shift(rows)
    cells.blocks = (cells.rows >> cells.shift) + 1
    reserve(&cells.cell, rows.events + BLANKS * items, sizeof(Cell))
    reserve(&cells.base, items * cells.blocks, sizeof(index_t))
    reserve(&cells.last, items * cells.rows, sizeof(uint16_t))
    reserve(&cells.cursors, 2 * items, sizeof(index_t))
    for item in range(items):
        memset(cells.cell + n, 0, BLANKS * sizeof(Cell))
        cells.cursors[item] = n + BLANKS
        n += BLANKS + rows.facts[item].occurrences
    cells.count = n
    return 0


cdef inline void add_cells(Cells* cells, const Rows* rows, size_t row,
                           index_t* cell_at) noexcept nogil:
    """Rows must come in order. `cell_at` gets the cell of each of this one's positions."""
    cdef size_t item, n, count = cells.rows
    cdef Py_ssize_t q, begin = rows.start[row]
    cdef const Event* event = rows.event
    cdef Cell* cell = cells.cell
    cdef index_t* cursors = cells.cursors
    cdef index_t* bases = cursors + rows.items + 1
    cdef uint16_t* last = cells.last + row
    if row >> cells.shift << cells.shift == row:
        for item in range(<size_t>rows.items + 1):
            cells.base[item * cells.blocks + (row >> cells.shift)] = bases[item] = cursors[item]
    cell_at[0] = row
    for q in range(begin + 1, rows.start[row + 1]):
        item = event[q].item
        cell_at[q - begin] = n = cursors[item]
        cursors[item] = n + 1
        cell[n] = Cell(event[q].share, event[q].previous, q)
        last[item * count] = n - bases[item]


cdef inline ItemCells cells_of(const Cells* cells, size_t item) noexcept nogil:
    return ItemCells(cells.cell, cells.base + item * cells.blocks, cells.last + item * cells.rows,
                     cells.shift)


cdef inline size_t last_cell(ItemCells of, size_t row) noexcept nogil:
    return <size_t>of.base[row >> of.shift] + of.last[row]


cdef inline void pairs_of_bitmap(Pair* pairs, const Cells* cells, const Chain* chain,
                                 const word_t* bitmap, index_t item) noexcept nogil:
    """The sequences that an extension's bitmap of entries names. `Pair.last` is a cell."""
    cdef ItemCells of = cells_of(cells, item)
    cdef const index_t* row = chain.row
    cdef size_t w, entry
    cdef word_t bits
    for w in range(words_for(chain.entries)):
        bits = bitmap[w]
        while bits:
            entry = 64 * w + lowest_bit(bits)
            bits &= bits - 1
            pairs.entry, pairs.last = entry, last_cell(of, row[entry])
            pairs += 1


cdef inline size_t cell_at(const Cell* cells, size_t last, index_t position) noexcept nogil:
    """The cell of a position, from the last cell of its item and row."""
    while cells[last].at > position:
        last -= 1
    return last


cdef inline void name_positions(Pair* pairs, index_t count, const Cells* cells) noexcept nogil:
    """Turn each `Pair.last` from a cell into its position."""
    cdef index_t i
    for i in range(count):
        pairs[i].last = cells.cell[pairs[i].last].at
