# A place in the pattern tree, for `sumu.Node`: a UOL-Chain with nothing pruned.
cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from libc.stdint cimport int64_t
from libc.string cimport memset

from sumu.engine.base._memory cimport as_bytes, release, reserve
from sumu.engine.base._types cimport Extension, ITEM_BITS, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch
from sumu.engine.bounds._paper cimport Peuo, peuo_by_sequence
from sumu.engine.bounds._top cimport top_of_copies
from sumu.engine.chains._chain cimport Chain, best_uo, gallop
from sumu.engine.chains._limits cimport Limits, limits_of, no_limits
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.given._measures cimport Start, trace_match

cdef struct Element:
    # Of the UOL-Chain, as `Node.chain` gives it.
    int64_t sid, tid
    double uo, ruo


@cython.final
@cython.no_gc_clear  # it needs its index to the last
@cython.trashcan(True)  # a long pattern is a long list of parents to free
cdef class Cursor:
    """A pattern's chain, and through `parent` those of its prefixes."""
    cdef Index index
    cdef Chain own
    cdef const Chain* chain
    cdef Limits limits
    cdef readonly Cursor parent
    cdef readonly step_t step
    cdef index_t length
    # These two are made only for the measures that need them.
    cdef Start* starts       # per link
    cdef Cursor alone        # the pattern's last itemset by itself

    def __cinit__(self, Index index not None, limits=None):
        self.index, self.chain = index, &index.empty
        self.limits = no_limits() if limits is None else limits_of(limits)

    def __dealloc__(self):
        if self.own.owner != NULL:
            self.index.take_back(&self.own)
        release(&self.starts)

    def extend(self, step_t step):
        cdef Watch watch
        memset(&watch, 0, sizeof(Watch))
        return self.child(step, &watch)

    cdef Cursor child(self, step_t step, Watch* watch):
        cdef Cursor child = Cursor.__new__(Cursor, self.index)
        child.limits = self.limits
        self.index.extend(&child.own, self.chain, step, self.limits, watch)
        child.chain, child.parent, child.step = &child.own, self, step
        child.length = self.length + 1
        return child

    cdef void list_prefixes(self, const Chain** chains, step_t* steps) noexcept:
        """The chain and the last step of each prefix of the pattern, the shortest first."""
        cdef Cursor prefix = self
        while prefix.length:
            chains[prefix.length - 1], steps[prefix.length - 1] = prefix.chain, prefix.step
            prefix = prefix.parent

    cdef Cursor before_last_itemset(self):
        cdef Cursor prefix = self
        while prefix.step < S_STEP:
            prefix = prefix.parent
        return prefix.parent

    cdef index_t item_support(self) noexcept:
        """Of the pattern's last item by itself."""
        cdef index_t code = self.step & ITEM_BITS
        return self.index.singles[code].support if code < self.index.rows.items else 0

    cdef index_t last_itemset_support(self, Watch* watch) except -1:
        """Of the pattern's last itemset by itself."""
        cdef Cursor alone, prefix = self
        if self.step >= S_STEP:
            return self.item_support()
        missing = []
        while prefix.alone is None and (not missing or (<Cursor>missing[-1]).step < S_STEP):
            missing.append(prefix)
            prefix = prefix.parent
        alone = prefix.alone
        for prefix in reversed(missing):
            alone = Cursor(self.index) if prefix.step >= S_STEP else alone
            prefix.alone = alone = alone.child(prefix.step, watch)
        return self.alone.chain.support

    @property
    def support(self):
        return self.chain.support

    @property
    def occupancy(self):
        return self.chain.occupancy

    def sequences(self):
        return as_bytes(self.chain.row, self.chain.entries, sizeof(index_t))

    def shares(self):
        return [best_uo(self.chain, entry) for entry in range(self.chain.entries)]

    def links(self):
        """The UOL-Chain, as the bytes of its `Element`s: for each position, the best link."""
        cdef const Chain* chain = self.chain
        cdef const Rows* rows = &self.index.rows
        cdef Py_ssize_t entry, link, row, before, at = -1, n = 0
        data = PyByteArray_FromStringAndSize(NULL, chain.first[chain.entries] * sizeof(Element))
        cdef Element* out = <Element*>PyByteArray_AS_STRING(data)
        for entry in range(chain.entries):
            row = chain.row[entry]
            before = rows.itemset[rows.start[row]] + 1
            for link in range(chain.first[entry], chain.first[entry + 1]):
                if chain.at[link] != at:
                    at = chain.at[link]
                    out[n] = Element(row, rows.itemset[at] - before, chain.uo[link],
                                     max(rows.rest[at], 0.0))
                    n += 1
        return data if n == chain.first[chain.entries] else data[:n * sizeof(Element)]

    def sums(self, Cursor within not None, index_t minsup):
        """Over the sequences that also hold `within`: the sum of PEUO(t, s), that of its top
        `minsup`, and the number in which an item remains."""
        cdef double* values = NULL
        cdef index_t* copies = NULL
        cdef double total = 0
        cdef index_t entry, row, other = 0, n = 0, support = 0
        cdef Peuo peuo
        try:
            reserve(&values, self.chain.entries, sizeof(double))
            reserve(&copies, self.chain.entries, sizeof(index_t))
            peuo = peuo_by_sequence(values, &self.index.rows, self.chain)
            for entry in range(self.chain.entries):
                row = self.chain.row[entry]
                other = gallop(within.chain.row, 1, other, within.chain.entries, row)
                if other < within.chain.entries and within.chain.row[other] == row:
                    values[n], copies[n] = values[entry], copies_of(&self.index.rows, row)
                    total, support, n = total + copies[n] * values[n], support + copies[n], n + 1
            return (total, top_of_copies(values, copies, n, max(minsup, 1)).total,
                    peuo.pes if within is self else support)
        finally:
            release(&values)
            release(&copies)

    def extensions(self, index_t least, list labels not None):
        """(kind, label, support) of each extension that at least `least` sequences hold."""
        cdef index_t i, count
        cdef bytes kept  # a copy, since a collection may run other threads
        with cython.critical_section(self.index):
            count = self.index.count_extensions(self.chain, max(least, 1), self.limits)
            kept = as_bytes(self.index.found, count, sizeof(Extension))
        cdef const Extension* found = <const Extension*><const char*>kept
        if self.limits.timed:
            return [("S" if found[i].step & S_STEP else "I",
                     labels[(found[i].step & ITEM_BITS) - 1], support) for i in range(count)
                    if (support := self.extend(found[i].step - 1).support) >= least]
        return [("S" if found[i].step & S_STEP else "I", labels[(found[i].step & ITEM_BITS) - 1],
                 found[i].support) for i in range(count)]

    def best_matches(self, entries):
        """For each of the entries, the itemset numbers of its earliest best match."""
        cdef const Chain** chains = NULL
        cdef step_t* steps = NULL
        cdef index_t i, entry, length = self.length
        try:
            reserve(&chains, length, sizeof(Chain*))
            reserve(&steps, 2 * <size_t>length, sizeof(step_t))  # and the positions
            self.list_prefixes(chains, steps)
            found = []
            for entry in entries:
                if not 0 <= entry < self.chain.entries:
                    raise IndexError(entry)
                if length:
                    trace_match(steps + length, chains, steps, length, entry, &self.index.rows,
                                &self.limits)
                found.append(tuple([self.index.itemset_at(self.chain.row[entry], steps[length + i])
                                    for i in range(length) if steps[i] >= S_STEP]))
            return found
        finally:
            release(&chains)
            release(&steps)
