"""The UOL-Chains of given patterns, on the whole database and with nothing pruned."""
cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memset

from sumu.engine._bounds cimport Peuo, peuo_by_sequence, top_sum
from sumu.engine._chain cimport Chain, best_uo, fill_uo_table, release_chain, reserve_chain
from sumu.engine._columns cimport Columns, Pair, build_columns, release_columns
from sumu.engine._extend cimport Growth, extend_checked
from sumu.engine._found cimport Found, view_batch
from sumu.engine._memory cimport as_bytes, release, reserve
from sumu.engine._rows cimport Rows, load_rows, release_rows, sequence_utility
from sumu.engine._scan cimport Scan, count_by_scan, find_spans, release_scan, reserve_scan
from sumu.engine._store cimport Store
from sumu.engine._types cimport ITEM_BITS, NO_LIMIT, S_STEP, Extension, index_t, step_t
from sumu.engine._watch cimport Watch, spend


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
        reserve(&self.pairs, self.rows.count, sizeof(Pair))
        reserve_scan(&self.scan, items)
        find_spans(&self.scan, &self.rows, &self.empty, 0)
        build_columns(&self.columns, &self.scan, &self.rows, self.singles, items, &watch)

    def __dealloc__(self):
        release_rows(&self.rows)
        release_columns(&self.columns)
        release_chain(&self.empty)
        release_scan(&self.scan)
        release(&self.singles)
        release(&self.pairs)
        release(&self.scratch)

    cdef index_t pair_up(self, const Chain* chain, index_t code) noexcept:
        """Intersect the chain's sequences with an item's. Returns how many they share."""
        cdef const Pair* column = self.columns.of[code]
        cdef index_t i = 0, entry = 0, n = 0, size = self.singles[code].support
        while i < size and entry < chain.support:
            if column[i].entry < chain.row[entry]:
                i = gallop(&column.entry, 2, i, size, chain.row[entry])
            elif column[i].entry > chain.row[entry]:
                entry = gallop(chain.row, 1, entry, chain.support, column[i].entry)
            else:
                self.pairs[n] = Pair(entry, column[i].last)
                n, i, entry = n + 1, i + 1, entry + 1
        return n

    cdef int extend(self, Chain* child, const Chain* parent, step_t step, index_t gap) except -1:
        """An item that the database does not have matches nothing."""
        cdef index_t code = step & ITEM_BITS, count = 0, repeats = 0
        cdef Growth g = Growth(child, parent, &self.rows, step & S_STEP != 0,
                               0 if parent == &self.empty else gap, False, self.scratch, 0,
                               NULL)
        if code < self.rows.items:
            count, repeats = self.pair_up(parent, code), self.rows.facts[code + 1].repeats
        reserve_chain(child, count, count + repeats)
        fill_uo_table(child, extend_checked(&g, self.pairs, count), False)
        return 0

    cdef index_t itemset_at(self, index_t row, index_t at) noexcept:
        """The number of a position's itemset within its sequence, from 0."""
        return self.rows.itemset[at] - self.rows.itemset[self.rows.start[row]] - 1

    def sequence_utilities(self):
        return [sequence_utility(&self.store.data, s) for s in range(self.rows.count)]


@cython.trashcan(True)  # a long pattern is a long list of parents to free
cdef class Step:
    """A pattern's chain, and through `parent` those of its prefixes."""
    cdef Index index
    cdef Chain own
    cdef const Chain* chain
    cdef index_t gap
    cdef readonly Step parent
    cdef readonly step_t step

    def __cinit__(self, Index index not None, index_t gap=0):
        self.index, self.gap, self.chain = index, max(gap, 0), &index.empty

    def __dealloc__(self):
        release_chain(&self.own)

    cpdef Step extend(self, step_t step):
        cdef Step child = Step(self.index, self.gap)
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
        """(sid, tid, uo, ruo) for each element of the UOL-Chain."""
        cdef const Chain* chain = self.chain
        cdef index_t entry, link
        return [(chain.row[entry], self.index.itemset_at(chain.row[entry], chain.at[link]),
                 chain.uo[link], max(self.index.rows.rest[chain.at[link]], 0.0))
                for entry in range(chain.support)
                for link in range(chain.first[entry], chain.first[entry + 1])]

    def sums(self, Step within not None, index_t minsup):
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

    def extensions(self, index_t least):
        """(step, support) of each extension that at least `least` sequences hold."""
        cdef Scan* scan = &self.index.scan
        cdef Extension* found = NULL
        cdef index_t i, count
        cdef Watch watch
        memset(&watch, 0, sizeof(Watch))
        watch.is_helper = True  # an interrupt would leave the shared tallies half counted
        try:
            reserve(&found, 2 * <size_t>self.index.rows.items + 3, sizeof(Extension))
            find_spans(scan, &self.index.rows, self.chain, 0 if self.parent is None else self.gap)
            count = count_by_scan(scan, &self.index.rows, least, NULL, 0, &found, &watch)
            return [(found[i].step - 1, found[i].support) for i in range(count)]
        finally:
            release(&found)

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
        cdef Step node = self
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
    cdef Step node = Step(index, gap)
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
