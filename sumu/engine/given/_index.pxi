# A whole database with nothing pruned, for the chains of given patterns.
cimport cython
from libc.string cimport memset

from sumu.engine.base._memory cimport capacity, release, reserve, reserve_zeroed
from sumu.engine.base._tuning cimport IDLE_CHAIN_LINKS, TABLE_DENSITY
from sumu.engine.base._types cimport Extension, ITEM_BITS, NO_LIMIT, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.chains._chain cimport Chain, END_MARKS, gallop, release_chain, reserve_chain
from sumu.engine.chains._columns cimport Columns, LOOK_AHEAD, Pair, build_columns, release_columns
from sumu.engine.chains._extend cimport Growth, extend_matching_pairs, is_limited, start_growth
from sumu.engine.chains._extend_span cimport OpenMatch, extend_under_limits
from sumu.engine.chains._limits cimport Limits, no_limits
from sumu.engine.chains._rows cimport Rows, fill_uo_table, load_rows, release_rows
from sumu.engine.chains._scan cimport Scan, count_by_scan, find_spans, release_scan, reserve_scan
from sumu.engine.chains._sequences cimport sequence_utility
from sumu.engine.chains._store cimport Store
from sumu.engine.given._lookup cimport Lookup, count_by_lookup, lookup_serves, release_lookup

cdef struct ChainScratch:
    Pair* pairs
    index_t* positions
    OpenMatch* front


cdef struct Shelf:
    Chain* chains
    size_t count


cdef void release_scratch(ChainScratch* scratch) noexcept:
    release(&scratch.pairs)
    release(&scratch.positions)
    release(&scratch.front)


@cython.final
@cython.no_gc
cdef class Index:
    """A database by row and by item. Its methods keep the GIL, which guards its scratch memory;
    or where there is none, a critical section."""
    cdef Store store
    cdef Rows rows
    cdef Chain empty
    cdef Extension* singles   # by code: the one-item patterns
    cdef Columns columns      # by code
    cdef Scan scan
    cdef ChainScratch scratch
    cdef index_t** last       # by code, for common items: per row, its last position there or 0
    cdef Lookup lookup
    cdef Extension* found
    cdef Shelf[32] idle       # chains to reuse: those on shelf n have room for 2 ** n links
    cdef size_t idle_links

    def __cinit__(self, Store store not None):
        cdef index_t code, items = store.data.items
        cdef Watch watch
        memset(&watch, 0, sizeof(Watch))
        cdef Limits limits = no_limits()
        limits.gap, limits.timed = NO_LIMIT, store.data.time != NULL
        self.store = store
        reserve(&self.singles, items, sizeof(Extension))
        reserve(&self.scratch.positions, items, sizeof(index_t))
        for code in range(items):
            self.scratch.positions[code] = code + 1
        load_rows(&self.rows, &self.empty, &store.data, self.scratch.positions, NULL, limits,
                  &watch)
        for code in range(items):
            self.singles[code] = Extension(
                S_STEP + code + 1, store.data.support[code],
                self.rows.facts[code + 1].occurrences - self.rows.facts[code + 1].repeats, 0)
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
        release_scratch(&self.scratch)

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

    @cython.critical_section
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
                memset(chain, 0, sizeof(Chain))
                return
            except MemoryError:
                pass
        release_chain(chain)

    cdef index_t pair_by_table(self, const Chain* chain, index_t code) except -1:
        cdef const Pair* column = self.columns.of[code]
        cdef Pair* pairs = self.scratch.pairs
        cdef Py_ssize_t i, n = 0
        if self.last[code] == NULL:
            reserve_zeroed(&self.last[code], self.rows.count, sizeof(index_t))
            for i in range(self.singles[code].entries):
                self.last[code][column[i].entry] = column[i].last
        cdef const index_t* last = self.last[code]
        for i in range(chain.entries):
            pairs[n] = Pair(i, last[chain.row[i]])
            n += pairs[n].last > chain.at[chain.first[i]]
        return n

    cdef index_t pair_up(self, const Chain* chain, index_t code) except -1:
        """List the entries in which the item follows the first link. Returns their number."""
        cdef const Pair* column = self.columns.of[code]
        cdef index_t i = 0, entry = 0, n = 0, size = self.singles[code].entries
        if size >= self.rows.count // TABLE_DENSITY:
            return self.pair_by_table(chain, code)
        while i < size and entry < chain.entries:
            if column[i].entry < chain.row[entry]:
                i = gallop(&column.entry, 2, i, size, chain.row[entry])
            elif column[i].entry > chain.row[entry]:
                entry = gallop(chain.row, 1, entry, chain.entries, column[i].entry)
            else:
                self.scratch.pairs[n] = Pair(entry, column[i].last)
                n += column[i].last > chain.at[chain.first[entry]]
                i, entry = i + 1, entry + 1
        return n

    @cython.critical_section
    cdef int extend(self, Chain* child, const Chain* parent, step_t step, Limits limits,
                    Watch* watch) except -1:
        """Fill a chain that is empty. An item that the database does not have matches nothing."""
        cdef index_t code = step & ITEM_BITS, count = 0, repeats = 0
        cdef Growth g
        if limits.timed and not self.rows.limits.timed:
            raise ValueError("a limit in time needs times")
        start_growth(&g, child, parent, &self.rows, step, limits, parent == &self.empty)
        reserve(&self.scratch.positions, 2 * <size_t>self.rows.longest, sizeof(index_t))
        reserve(&self.scratch.pairs, self.rows.count + LOOK_AHEAD, sizeof(Pair))
        cdef bint all_match = g.is_s and not (is_limited(&limits) or self.rows.has_itemsets)
        if code < self.rows.items:
            repeats = self.rows.facts[code + 1].repeats
            self.lend(child, min(parent.entries, self.singles[code].entries) + min(
                repeats, parent.entries * <Py_ssize_t>self.rows.longest))
            count = self.pair_up(parent, code)
        else:
            self.lend(child, 0)
        # The watch runs signal handlers, and so perhaps other threads, which get other scratch.
        cdef ChainScratch own = self.scratch
        self.scratch, g.scratch, g.watch = ChainScratch(NULL, NULL, NULL), own.positions, watch
        try:
            fill_uo_table(child, &self.rows,
                          extend_matching_pairs(&g, own.pairs, count) if all_match
                          else extend_under_limits(&g, own.pairs, count, &own.front), False)
        finally:
            release_scratch(&self.scratch)
            self.scratch = own
        return 0

    cdef index_t count_extensions(self, const Chain* chain, index_t least, Limits limits) except -1:
        """List in `found` those that at least `least` sequences hold, whatever the times.
        The caller holds the critical section."""
        cdef index_t gap = 0 if chain == &self.empty else limits.gap
        cdef Watch watch
        cdef index_t count
        if not gap and self.rows.copies == NULL and lookup_serves(&self.lookup, &self.rows,
                                                                  self.singles, least):
            return count_by_lookup(&self.lookup, &self.rows, chain, least, self.found)
        memset(&watch, 0, sizeof(Watch))
        watch.is_helper = True  # an interrupt would leave the shared tallies half counted
        find_spans(&self.scan, &self.rows, chain, gap)
        count = count_by_scan(&self.scan, &self.rows, chain, least, NULL, 0, &self.found, &watch)
        self.lookup.scanned += watch.effort
        return count

    cdef index_t itemset_at(self, index_t row, index_t at) noexcept:
        """The number of a position's itemset within its sequence, from 0."""
        return self.rows.itemset[at] - self.rows.itemset[self.rows.start[row]] - 1

    def sequence_utilities(self):
        return [sequence_utility(&self.store.data, s) for s in range(self.rows.count)]
