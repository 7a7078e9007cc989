"""The UOL-Chains of given patterns, on the whole database and with nothing pruned."""
cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from libc.stdint cimport int64_t
from libc.string cimport memset

from sumu.engine._bounds cimport Peuo, peuo_by_sequence, top_sum
from sumu.engine._chain cimport (
    END_MARKS,
    Chain,
    best_uo,
    fill_uo_table,
    release_chain,
    reserve_chain,
)
from sumu.engine._columns cimport LOOK_AHEAD, Columns, Pair, build_columns, release_columns
from sumu.engine._extend cimport Growth, extend_checked, extend_mostly_once
from sumu.engine._found cimport Found, view_batch
from sumu.engine._lookup cimport Lookup, count_by_lookup, lookup_serves, release_lookup
from sumu.engine._memory cimport as_bytes, capacity, release, reserve, reserve_zeroed
from sumu.engine._rows cimport Rows, load_rows, release_rows, sequence_utility
from sumu.engine._scan cimport Scan, count_by_scan, find_spans, release_scan, reserve_scan
from sumu.engine._store cimport Store
from sumu.engine._tuning cimport IDLE_CHAIN_LINKS, TABLE_DENSITY
from sumu.engine._types cimport ITEM_BITS, NO_LIMIT, S_STEP, Extension, index_t, step_t
from sumu.engine._watch cimport Watch, spend

cdef struct Element:
    # Of the UOL-Chain, as `Node.chain` gives it.
    int64_t sid, tid
    double uo, ruo

cdef struct Shelf:
    Chain* chains
    size_t count


cdef inline index_t gallop(const index_t* values, size_t stride, index_t low, index_t end,
                           index_t target) noexcept nogil:
    """The first index from `low` whose value is at least `target`, or `end`."""
    cdef int64_t leap = 1
    cdef index_t high = low, middle
    while high < end and values[high * stride] < target:
        low = high + 1
        high = <index_t>min(high + leap, <int64_t>end)
        leap *= 2
    while low < high:
        middle = low + (high - low) // 2
        if values[middle * stride] < target:
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
@cython.no_gc
cdef class Index:
    """A database by row and by item. Its methods keep the GIL, which guards its scratch memory."""
    cdef Store store
    cdef Rows rows
    cdef Chain empty
    cdef Extension* singles   # by code: the one-item patterns
    cdef Columns columns      # by code
    cdef Pair* pairs
    cdef Scan scan
    cdef index_t* scratch
    cdef index_t** last       # by code, for common items: per row, its last position there or 0
    cdef Lookup lookup
    cdef Extension* found
    cdef Shelf[32] idle       # chains to reuse: those on shelf n have room for 2 ** n links
    cdef size_t idle_links

    def __cinit__(self, Store store not None):
        cdef index_t code, items = store.data.items
        cdef Watch watch
        memset(&watch, 0, sizeof(Watch))
        self.store = store
        reserve(&self.singles, items, sizeof(Extension))
        reserve(&self.scratch, items, sizeof(index_t))
        for code in range(items):
            self.scratch[code] = code + 1
            self.singles[code] = Extension(S_STEP + code + 1, store.data.support[code], 0)
        load_rows(&self.rows, &self.empty, &store.data, self.scratch, NULL, NO_LIMIT, &watch)
        reserve(&self.scratch, 2 * <size_t>self.rows.longest, sizeof(index_t))
        reserve(&self.pairs, self.rows.count + LOOK_AHEAD, sizeof(Pair))
        reserve(&self.found, 2 * <size_t>items + 3, sizeof(Extension))
        reserve_zeroed(&self.last, items, sizeof(index_t*))
        reserve_scan(&self.scan, items)
        find_spans(&self.scan, &self.rows, &self.empty, 0)
        build_columns(&self.columns, &self.scan, &self.rows, self.singles, items, &watch)

    def __dealloc__(self):
        cdef size_t i, n
        for i in range(capacity(self.last) // sizeof(index_t*)):
            release(&self.last[i])
        for n in range(32):
            for i in range(self.idle[n].count):
                release_chain(&self.idle[n].chains[i])
            release(&self.idle[n].chains)
        release(&self.last)
        release(&self.found)
        release_lookup(&self.lookup)
        release_rows(&self.rows)
        release_columns(&self.columns)
        release_chain(&self.empty)
        release_scan(&self.scan)
        release(&self.singles)
        release(&self.pairs)
        release(&self.scratch)

    cdef int lend(self, Chain* chain, size_t links) except -1:
        """Give an empty chain room for so many links and entries."""
        cdef int n = 5
        while <size_t>1 << n < links + END_MARKS:
            n += 1
        if self.idle[n].count == 0:
            return reserve_chain(chain, (<size_t>1 << n) - 1, (<size_t>1 << n) - END_MARKS)
        self.idle[n].count -= 1
        chain[0] = self.idle[n].chains[self.idle[n].count]
        self.idle_links -= chain.link_room
        return 0

    cdef void take_back(self, Chain* chain) noexcept:
        cdef int n = 0
        cdef size_t room = min(chain.entry_room, chain.link_room)
        while <size_t>2 << n <= room:
            n += 1
        if self.idle_links + chain.link_room <= IDLE_CHAIN_LINKS:
            try:
                reserve(&self.idle[n].chains, self.idle[n].count + 1, sizeof(Chain))
                self.idle[n].chains[self.idle[n].count] = chain[0]
                self.idle[n].count += 1
                self.idle_links += chain.link_room
                return
            except MemoryError:
                pass
        release_chain(chain)

    cdef index_t pair_by_table(self, const Chain* chain, index_t code) except -1:
        cdef const Pair* column = self.columns.of[code]
        cdef Pair* pairs = self.pairs
        cdef Py_ssize_t i, n = 0
        if self.last[code] == NULL:
            reserve_zeroed(&self.last[code], self.rows.count, sizeof(index_t))
            for i in range(self.singles[code].support):
                self.last[code][column[i].entry] = column[i].last
        cdef const index_t* last = self.last[code]
        for i in range(chain.support):
            pairs[n] = Pair(i, last[chain.row[i]])
            n += pairs[n].last > chain.at[chain.first[i]]
        return n

    cdef index_t pair_up(self, const Chain* chain, index_t code) except -1:
        """List the entries in which the item follows the first link. Returns their number."""
        cdef const Pair* column = self.columns.of[code]
        cdef index_t i = 0, entry = 0, n = 0, size = self.singles[code].support
        if size >= self.rows.count // TABLE_DENSITY:
            return self.pair_by_table(chain, code)
        while i < size and entry < chain.support:
            if column[i].entry < chain.row[entry]:
                i = gallop(&column.entry, 2, i, size, chain.row[entry])
            elif column[i].entry > chain.row[entry]:
                entry = gallop(chain.row, 1, entry, chain.support, column[i].entry)
            else:
                self.pairs[n] = Pair(entry, column[i].last)
                n += column[i].last > chain.at[chain.first[entry]]
                i, entry = i + 1, entry + 1
        return n

    cdef int extend(self, Chain* child, const Chain* parent, step_t step, index_t gap) except -1:
        """An item that the database does not have matches nothing."""
        cdef index_t code = step & ITEM_BITS, count = 0, repeats = 0
        cdef Growth g = Growth(child, parent, &self.rows, step & S_STEP != 0,
                               0 if parent == &self.empty else gap, False, self.scratch, 0,
                               NULL)
        cdef bint sure = g.is_s and not (g.gap or self.rows.has_itemsets)
        if code < self.rows.items:
            count, repeats = self.pair_up(parent, code), self.rows.facts[code + 1].repeats
        self.lend(child, min(count + repeats, count * <Py_ssize_t>self.rows.longest))
        fill_uo_table(child, extend_mostly_once(&g, self.pairs, count) if sure
                      else extend_checked(&g, self.pairs, count), False)
        return 0

    cdef index_t count_extensions(self, const Chain* chain, index_t least, index_t gap) except -1:
        """List in `found` those that at least `least` sequences hold."""
        cdef Watch watch
        cdef index_t count
        if not gap and lookup_serves(&self.lookup, &self.rows, self.singles, least):
            return count_by_lookup(&self.lookup, &self.rows, chain, least, self.found)
        memset(&watch, 0, sizeof(Watch))
        watch.is_helper = True  # an interrupt would leave the shared tallies half counted
        find_spans(&self.scan, &self.rows, chain, gap)
        count = count_by_scan(&self.scan, &self.rows, least, NULL, 0, &self.found, &watch)
        self.lookup.scanned += watch.effort
        return count

    cdef index_t itemset_at(self, index_t row, index_t at) noexcept:
        """The number of a position's itemset within its sequence, from 0."""
        return self.rows.itemset[at] - self.rows.itemset[self.rows.start[row]] - 1

    def sequence_utilities(self):
        return [sequence_utility(&self.store.data, s) for s in range(self.rows.count)]


@cython.final
@cython.no_gc_clear  # it needs its index to the last
@cython.trashcan(True)  # a long pattern is a long list of parents to free
cdef class Cursor:
    """A pattern's chain, and through `parent` those of its prefixes."""
    cdef Index index
    cdef Chain own
    cdef const Chain* chain
    cdef index_t gap
    cdef readonly Cursor parent
    cdef readonly step_t step

    def __cinit__(self, Index index not None, index_t gap=0):
        self.index, self.gap, self.chain = index, max(gap, 0), &index.empty

    def __dealloc__(self):
        if self.own.owner != NULL:
            self.index.take_back(&self.own)

    cpdef Cursor extend(self, step_t step):
        cdef Cursor child = Cursor.__new__(Cursor, self.index, self.gap)
        self.index.extend(&child.own, self.chain, step, self.gap)
        child.chain, child.parent, child.step = &child.own, self, step
        return child

    @property
    def support(self):
        return self.chain.support

    @property
    def occupancy(self):
        return self.chain.occupancy

    def sequences(self):
        return as_bytes(self.chain.row, self.chain.support, sizeof(index_t))

    def shares(self):
        return [best_uo(self.chain, entry) for entry in range(self.chain.support)]

    def links(self):
        """The UOL-Chain, as the bytes of its `Element`s."""
        cdef const Chain* chain = self.chain
        cdef const Rows* rows = &self.index.rows
        cdef Py_ssize_t entry, link, row, before
        data = PyByteArray_FromStringAndSize(NULL, chain.first[chain.support] * sizeof(Element))
        cdef Element* out = <Element*>PyByteArray_AS_STRING(data)
        for entry in range(chain.support):
            row = chain.row[entry]
            before = rows.itemset[rows.start[row]] + 1
            for link in range(chain.first[entry], chain.first[entry + 1]):
                out[link] = Element(row, rows.itemset[chain.at[link]] - before, chain.uo[link],
                                    max(rows.rest[chain.at[link]], 0.0))
        return data

    def sums(self, Cursor within not None, index_t minsup):
        """Over the sequences that also hold `within`: the sum of PEUO(t, s), that of its top
        `minsup`, and the number in which an item remains."""
        cdef double* values = NULL
        cdef double total = 0
        cdef index_t entry, row, other = 0, n = 0
        cdef Peuo peuo
        try:
            reserve(&values, self.chain.support, sizeof(double))
            peuo = peuo_by_sequence(values, &self.index.rows, self.chain)
            for entry in range(self.chain.support):
                row = self.chain.row[entry]
                other = gallop(within.chain.row, 1, other, within.chain.support, row)
                if other < within.chain.support and within.chain.row[other] == row:
                    values[n] = values[entry]
                    total += values[n]
                    n += 1
            return total, top_sum(values, n, max(minsup, 1)), peuo.pes if within is self else n
        finally:
            release(&values)

    def extensions(self, index_t least, list labels not None):
        """(kind, label, support) of each extension that at least `least` sequences hold."""
        cdef index_t i, count = self.index.count_extensions(
            self.chain, max(least, 1), 0 if self.parent is None else self.gap)
        cdef bytes kept = as_bytes(self.index.found, count, sizeof(Extension))  # a collection
        cdef const Extension* found = <const Extension*><const char*>kept  # may run other threads
        return [("S" if found[i].step & S_STEP else "I", labels[(found[i].step & ITEM_BITS) - 1],
                 found[i].support) for i in range(count)]

    cdef index_t best_link(self, index_t entry, index_t low, index_t high) noexcept:
        """The earliest of the entry's best links in itemsets `low` to `high`."""
        cdef index_t link, best = -1
        for link in range(self.chain.first[entry], self.chain.first[entry + 1]):
            if low <= self.index.rows.itemset[self.chain.at[link]] <= high:
                if best < 0 or self.chain.uo[link] > self.chain.uo[best]:
                    best = link
        return best

    def best_match(self, index_t entry):
        """The itemset numbers of the best match in one of the sequences, traced backwards."""
        cdef Cursor node = self
        cdef index_t row, at, low = 0, high = NO_LIMIT, itemset
        if not 0 <= entry < self.chain.support:
            raise IndexError(entry)
        row, positions = self.chain.row[entry], []
        while node.parent is not None:
            entry = gallop(node.chain.row, 1, 0, node.chain.support, row)
            at = node.chain.at[node.best_link(entry, low, high)]
            low = high = itemset = self.index.rows.itemset[at]
            if node.step & S_STEP:
                positions.append(self.index.itemset_at(row, at))
                low, high = itemset - self.gap if self.gap else 0, itemset - 1
            node = node.parent
        return tuple(reversed(positions))


def score(Index index not None, tuple batch not None, index_t gap, bint by_sequence):
    """Each pattern's support and occupancy, and if asked its sequences and its share of each.

    Patterns that start like the one before them reuse its chains.
    """
    cdef Found patterns
    cdef Cursor node = Cursor(index, gap)
    cdef const step_t* steps
    cdef const step_t* previous = NULL
    cdef int64_t* support = NULL
    cdef double* occupancy = NULL
    cdef index_t* rows = NULL
    cdef double* shares = NULL
    cdef size_t i, cells = 0
    cdef index_t depth = 0, shared, entry
    cdef Watch watch
    memset(&watch, 0, sizeof(Watch))
    view_batch(&patterns, batch, S_STEP)
    steps = patterns.steps
    try:
        reserve(&support, patterns.count, sizeof(int64_t))
        reserve(&occupancy, patterns.count, sizeof(double))
        for i in range(patterns.count):
            shared = 0
            while shared < min(depth, patterns.length[i]) and steps[shared] == previous[shared]:
                shared += 1
            for _ in range(shared, depth):
                node = node.parent
            depth = patterns.length[i]
            for shared in range(shared, depth):
                spend(&watch, 64 + 4 * <long long>node.chain.support)
                node = node.extend(steps[shared])
            support[i], occupancy[i] = node.chain.support, node.chain.occupancy
            if by_sequence:
                reserve(&rows, cells + node.chain.support, sizeof(index_t))
                reserve(&shares, cells + node.chain.support, sizeof(double))
                for entry in range(node.chain.support):
                    rows[cells], shares[cells] = node.chain.row[entry], best_uo(node.chain, entry)
                    cells += 1
            previous, steps = steps, steps + depth
        return (as_bytes(support, patterns.count, sizeof(int64_t)),
                as_bytes(occupancy, patterns.count, sizeof(double)),
                as_bytes(rows, cells, sizeof(index_t)), as_bytes(shares, cells, sizeof(double)))
    finally:
        release(&support)
        release(&occupancy)
        release(&rows)
        release(&shares)
