# The layout for dense data: rows side by side, one in each 16-bit lane of a vector.
#
# Rows of like length form blocks of 16, the shortest first. A *position* is one itemset of each
# row of a block, and a *seat* is one lane of a position. Shares are scaled and rounded up, so
# they give exact supports, and upper bounds on uo. Proofs: docs/bounds.md.
from libc.stdint cimport int16_t, int64_t, uint64_t
from libc.string cimport memset

from sumu.engine.base._memory cimport capacity, release, reserve, reserve_aligned, reserve_zeroed
from sumu.engine.base._platform cimport Monitor, lock, unlock
from sumu.engine.base._types cimport ITEM_BITS, NO_LIMIT, S_STEP, index_t, step_t, word_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._rows cimport Rows


cdef extern from "layouts/lanes/_vectors.h" nogil:
    const int WIDTH "SUMU_LANES"
    const int16_t ABSENT "SUMU_ABSENT"   # no match; it stays negative whatever a pattern adds

    ctypedef struct Block "sumu_block":
        # A block in which some row contains the pattern.
        index_t number       # among all blocks
        index_t start, end   # its positions
        index_t begin        # the first at which a match ends
        index_t offset       # where `begin` is in `LaneChain.uo`
        index_t chunk        # its first chunk: 16 positions, as the bits of one lane
        index_t source       # its index in the parent's list
        index_t alive        # the rows that contain the pattern

    ctypedef struct LaneChain "sumu_lane_chain":
        # The form that a UOL-Chain takes in lanes: where the pattern's matches end, and with what
        # share. The node that made the lanes has no `first`.
        index_t count, support
        Block* block
        int16_t* uo          # by position: of the best match that ends there, or negative
        int16_t* bits        # by chunk: where a match ends
        int16_t* first       # per listed block: the first such position, from `start`
        int16_t* best        # per listed block: uo(t, s), or negative
        double low_peuo      # a low estimate of the mean PEUO(t, s); it only decides when to bound

    index_t count_lanes "sumu_count_lanes"(bint avx2, const LaneChain* ends, const int16_t* table,
                                           bint is_s, index_t least, int16_t* masks)
    void locate_lanes "sumu_locate_lanes"(bint avx2, LaneChain* child, const LaneChain* parent,
                                          const int16_t* bits, const int16_t* peak, bint is_s)
    void extend_lanes "sumu_extend_lanes"(bint avx2, const LaneChain* child,
                                          const LaneChain* parent, const int16_t* shares, bint is_s)
    void extend_exactly "sumu_extend_exactly"(
        bint avx2, double* to, double* best, const LaneChain* child, const double* source,
        const LaneChain* parent, const double* shares, bint is_s)
    index_t peuo_of_lanes "sumu_peuo_of_lanes"(bint avx2, int16_t* peuo, const LaneChain* ends,
                                               const int16_t* rest, const int16_t* ceiling,
                                               int16_t level)
    void mark_rows "sumu_mark_rows"(
        bint avx2, word_t* marks, index_t* lane_of, const LaneChain* ends, const index_t* row)
    int64_t sum_lanes "sumu_sum_lanes"(bint avx2, const int16_t* values, index_t blocks)

cdef enum:
    FULL_SCALE = 16382       # a share of 1, less one for each item that a pattern can add
    LEAST_SCALE = 4096
    LONGEST_LANE = 32752     # in positions: whole chunks
    RICHEST = 255            # rows are sorted by their number of events, up to so many

cdef struct Lanes:
    size_t blocks, positions, chunks
    double scale
    index_t* row         # by lane of each block; -1 after the last
    index_t* seat        # by position of the rows
    int16_t* shares      # [item][position]; for item 0, ruo
    int16_t* last        # [item][block]: its last position, from `start`; for item 0, the ceilings
    int16_t* peak        # [item][block]: its greatest share
    int16_t* bits        # [item][chunk]
    # The shares in doubles, made item by item when a pattern needs them, under `Rules.guard`.
    # Item 0 has the links of the chain that the lanes were made from.
    double** exact
    char* has_exact


cdef struct ExactLaneChain:
    double* uo           # `LaneChain.uo` in doubles,
    uint64_t serial      # of the node with this serial
    const void* pending  # the node for which they are about to be made


cdef struct LaneScratch:
    ExactLaneChain* exact     # by pattern length
    double* best         # by listed lane: uo(t, s) in doubles
    int16_t* peuo        # by listed lane: a bound; then as many for one extension's holders
    double* values       # by listed lane
    index_t* lane_of     # by row: its listed lane
    word_t* marks        # a bitmap of rows


cdef inline void release_lane_scratch(LaneScratch* scratch) noexcept nogil:
    cdef size_t length
    for length in range(capacity(scratch.exact) // sizeof(ExactLaneChain)):
        release(&scratch.exact[length].uo)
    release(&scratch.exact)
    release(&scratch.best)
    release(&scratch.peuo)
    release(&scratch.values)
    release(&scratch.lane_of)
    release(&scratch.marks)


cdef inline void release_lane_chain(LaneChain* ends) noexcept nogil:
    release(&ends.block)
    release(&ends.uo)
    release(&ends.bits)
    release(&ends.first)
    release(&ends.best)


cdef inline void release_lanes(Lanes* lanes) noexcept nogil:
    cdef size_t item
    for item in range(capacity(lanes.exact) // sizeof(double*)):
        release(&lanes.exact[item])
    release(&lanes.exact)
    release(&lanes.has_exact)
    release(&lanes.row)
    release(&lanes.seat)
    release(&lanes.shares)
    release(&lanes.last)
    release(&lanes.peak)
    release(&lanes.bits)


cdef inline int reserve_lane_chain(LaneChain* ends, size_t blocks, size_t positions,
                                   size_t chunks) except -1 nogil:
    reserve(&ends.block, blocks, sizeof(Block))
    reserve_aligned(&ends.uo, positions * WIDTH, sizeof(int16_t))
    reserve_aligned(&ends.bits, chunks * WIDTH, sizeof(int16_t))
    reserve_aligned(&ends.first, blocks * WIDTH, sizeof(int16_t))
    return reserve_aligned(&ends.best, blocks * WIDTH, sizeof(int16_t))


cdef inline size_t positions_held(const LaneChain* ends) noexcept nogil:
    cdef const Block* block = &ends.block[ends.count - 1]
    return block.offset + block.end - block.begin


cdef inline const int16_t* table_of(const Lanes* lanes, step_t step) noexcept nogil:
    """What `count_lanes` needs for an extension."""
    if step >= S_STEP:
        return lanes.last + (step & ITEM_BITS) * lanes.blocks * WIDTH
    return lanes.bits + step * lanes.chunks * WIDTH


cdef inline index_t place_in_row(const Rows* rows, index_t row, index_t q) noexcept nogil:
    cdef index_t start = rows.start[row]
    return rows.itemset[q] - rows.itemset[start] if rows.has_itemsets else q - start


cdef inline index_t lane_length(const Rows* rows, index_t row) noexcept nogil:
    return place_in_row(rows, row, rows.start[row + 1] - 1) + 1


cdef inline int16_t scaled(const Lanes* lanes, double share) noexcept nogil:
    """Rounded up. A share above 1 can come only of utilities that changed during the run."""
    return <int16_t>(min(share, 1.0) * lanes.scale) + 1


cdef inline index_t sort_key(const Rows* rows, index_t row, bint by_length) noexcept nogil:
    return (lane_length(rows, row) if by_length
            else min(rows.start[row + 1] - rows.start[row], <index_t>RICHEST))


cdef inline void sort_rows(Lanes* lanes, const Rows* rows, index_t longest) noexcept nogil:
    """By length, and then by events: rows that are alike lose a pattern together, and take their
    block with them. `lanes.seat` serves as scratch."""
    cdef index_t* by_events = lanes.seat
    cdef index_t* places = by_events + rows.count
    cdef index_t i, row, key, top, empty = lanes.blocks * WIDTH - rows.count
    cdef int by_length
    memset(lanes.row, 255, empty * sizeof(index_t))  # the empty lanes go with the shortest rows
    for by_length in range(2):
        top = longest if by_length else RICHEST
        memset(places, 0, (top + 2) * sizeof(index_t))
        for row in range(rows.count):
            places[sort_key(rows, row, by_length) + 1] += 1
        for key in range(top + 1):
            places[key + 1] += places[key]
        for i in range(rows.count):
            row = by_events[i] if by_length else i
            key = sort_key(rows, row, by_length)
            (lanes.row + empty if by_length else by_events)[places[key]] = row
            places[key] += 1


cdef inline bint plan_lanes(Lanes* lanes, LaneChain* ends, const Rows* rows,
                            index_t minsup) except -1 nogil:
    """Sort the rows into the blocks of `ends`. Returns whether 16 bits can hold them."""
    cdef index_t row, length, longest = 0, too_long = 0, margin = min(rows.longest, 256)
    cdef size_t b, lane
    for row in range(rows.count):
        longest = max(longest, lane_length(rows, row))
    if longest > LONGEST_LANE or rows.count == 0:
        return False
    while margin < rows.longest:  # until no frequent pattern can add more items
        too_long = 0
        for row in range(rows.count):
            too_long += rows.start[row + 1] - rows.start[row] > margin
        if too_long < minsup:
            break
        margin = min(2 * margin, rows.longest)
    lanes.scale, lanes.blocks = FULL_SCALE - margin, (rows.count + WIDTH - 1) // WIDTH
    if lanes.scale < LEAST_SCALE:
        return False
    reserve(&lanes.row, lanes.blocks * WIDTH, sizeof(index_t))
    reserve(&lanes.seat, rows.count + 1 + max(longest + 2, RICHEST + 2), sizeof(index_t))
    reserve(&ends.block, lanes.blocks, sizeof(Block))
    sort_rows(lanes, rows, longest)
    lanes.positions = lanes.chunks = 0
    for b in range(lanes.blocks):
        length, too_long = lane_length(rows, lanes.row[b * WIDTH + WIDTH - 1]), 0
        for lane in range(b * WIDTH, b * WIDTH + WIDTH):
            too_long += lanes.row[lane] >= 0
        ends.block[b] = Block(b, lanes.positions, lanes.positions + length, lanes.positions,
                              lanes.positions, lanes.chunks, b, too_long)
        lanes.positions += length
        lanes.chunks += (length + 15) >> 4
    ends.count, ends.support = lanes.blocks, rows.count
    return lanes.positions * WIDTH < <size_t>NO_LIMIT


cdef inline void fill_absent(int16_t* values, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        values[i] = ABSENT


cdef inline void lay_row(Lanes* lanes, const Rows* rows, const Block* block,
                         size_t lane) noexcept nogil:
    cdef index_t q, place, previous = -1, row = lanes.row[block.number * WIDTH + lane]
    cdef size_t item, seat, plane = lanes.positions * WIDTH, blocks = lanes.blocks * WIDTH
    cdef int16_t* last = lanes.last + block.number * WIDTH + lane
    cdef int16_t* peak = lanes.peak + block.number * WIDTH + lane
    cdef int16_t* bits = lanes.bits + block.chunk * WIDTH + lane
    cdef int16_t* shares = lanes.shares
    for q in range(rows.start[row], rows.start[row + 1]):
        place, item = place_in_row(rows, row, q), rows.event[q].item
        lanes.seat[q] = seat = (block.start + place) * WIDTH + lane
        if place != previous:  # all that can follow any link in this itemset
            shares[seat], previous = scaled(lanes, max(rows.rest[q], 0.0)), place
        if item:
            shares[item * plane + seat] = scaled(lanes, rows.event[q].share)
            last[item * blocks] = place
            peak[item * blocks] = max(peak[item * blocks], shares[item * plane + seat])
            bits[(item * lanes.chunks + (place >> 4)) * WIDTH] |= <int16_t>(1 << (place & 15))
    last[0] = scaled(lanes, rows.ceiling[row])


cdef inline void lay_links(LaneChain* ends, const Lanes* lanes, const Chain* chain,
                           const Block* block, size_t lane) noexcept nogil:
    cdef index_t link, place, seat, entry = lanes.row[block.number * WIDTH + lane]
    for link in range(chain.first[entry + 1] - 1, chain.first[entry] - 1, -1):
        seat = lanes.seat[chain.at[link]]
        place = seat // WIDTH - block.start
        ends.uo[seat] = scaled(lanes, chain.uo[link])
        ends.best[block.number * WIDTH + lane] = max(ends.best[block.number * WIDTH + lane],
                                                     ends.uo[seat])
        ends.bits[(block.chunk + (place >> 4)) * WIDTH + lane] |= <int16_t>(1 << (place & 15))


cdef inline int build_lanes(Lanes* lanes, LaneChain* ends, const Rows* rows, const Chain* chain,
                            Watch* watch) except -1 nogil:
    """After `plan_lanes`. Each of the chain's entries must be the row of its number."""
    cdef size_t b, lane, items = rows.items + 1, plane = lanes.positions * WIDTH
    cdef size_t bits = items * lanes.chunks * WIDTH, blocks = items * lanes.blocks * WIDTH
    reserve(&lanes.seat, rows.events, sizeof(index_t))
    reserve_aligned(&lanes.shares, items * plane, sizeof(int16_t))
    reserve_aligned(&lanes.last, blocks, sizeof(int16_t))
    reserve_aligned(&lanes.peak, blocks, sizeof(int16_t))
    reserve_aligned(&lanes.bits, bits, sizeof(int16_t))
    reserve(&lanes.has_exact, items, 1)
    reserve_zeroed(&lanes.exact, items, sizeof(double*))
    reserve_lane_chain(ends, lanes.blocks, lanes.positions, lanes.chunks)
    memset(lanes.has_exact, 0, items)
    memset(lanes.shares, 0, plane * sizeof(int16_t))
    fill_absent(lanes.shares + plane, rows.items * plane)
    memset(lanes.last, 0, blocks * sizeof(int16_t))
    memset(lanes.peak, 0, blocks * sizeof(int16_t))
    memset(lanes.bits, 0, bits * sizeof(int16_t))
    fill_absent(ends.uo, plane)
    fill_absent(ends.best, lanes.blocks * WIDTH)
    memset(ends.bits, 0, lanes.chunks * WIDTH * sizeof(int16_t))
    for b in range(lanes.blocks):
        for lane in range(WIDTH):
            if lanes.row[b * WIDTH + lane] >= 0:
                lay_row(lanes, rows, &ends.block[b], lane)
                lay_links(ends, lanes, chain, &ends.block[b], lane)
        spend(watch, (ends.block[b].end - ends.block[b].start) * WIDTH)
    return 0


cdef inline const double* exact_table(Lanes* lanes, const Rows* rows, const Chain* chain,
                                      index_t item, Monitor* guard) except NULL nogil:
    """An item's shares by seat, or for item 0 the uo of the chain that the lanes were made from."""
    cdef size_t seat, plane = lanes.positions * WIDTH
    cdef index_t q
    cdef double* table
    lock(guard)
    try:
        if not lanes.has_exact[item]:
            reserve_aligned(&lanes.exact[item], plane, sizeof(double))
            table = lanes.exact[item]
            for seat in range(plane):
                table[seat] = -4
            if not item:
                for q in range(chain.first[chain.entries]):
                    table[lanes.seat[chain.at[q]]] = chain.uo[q]
            q = rows.facts[item].latest if item else 0
            while q:
                table[lanes.seat[q]], q = rows.event[q].share, rows.event[q].previous
            lanes.has_exact[item] = True
        return lanes.exact[item]
    finally:
        unlock(guard)
