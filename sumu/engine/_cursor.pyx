"""A place in the pattern tree, for `sumu.Node`: a UOL-Chain with nothing pruned."""
cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from libc.stdint cimport int64_t

from sumu.engine._bounds cimport Peuo, peuo_by_sequence, top_sum
from sumu.engine._chain cimport Chain, best_link, best_uo
from sumu.engine._extend_span cimport Window, move_window, open_window
from sumu.engine._index cimport Index, gallop
from sumu.engine._limits cimport Limits, has_span, limits_of, no_limits
from sumu.engine._memory cimport as_bytes, release, reserve
from sumu.engine._rows cimport Rows
from sumu.engine._types cimport ITEM_BITS, S_STEP, Extension, index_t, step_t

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

    def __cinit__(self, Index index not None, limits=None):
        self.index, self.chain = index, &index.empty
        self.limits = no_limits() if limits is None else limits_of(limits)

    def __dealloc__(self):
        if self.own.owner != NULL:
            self.index.take_back(&self.own)

    cpdef Cursor extend(self, step_t step):
        cdef Cursor child = Cursor.__new__(Cursor, self.index)
        child.limits = self.limits
        self.index.extend(&child.own, self.chain, step, self.limits)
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
        """The UOL-Chain, as the bytes of its `Element`s: for each position, the best link."""
        cdef const Chain* chain = self.chain
        cdef const Rows* rows = &self.index.rows
        cdef Py_ssize_t entry, link, row, before, at = -1, n = 0
        data = PyByteArray_FromStringAndSize(NULL, chain.first[chain.support] * sizeof(Element))
        cdef Element* out = <Element*>PyByteArray_AS_STRING(data)
        for entry in range(chain.support):
            row = chain.row[entry]
            before = rows.itemset[rows.start[row]] + 1
            for link in range(chain.first[entry], chain.first[entry + 1]):
                if chain.at[link] != at:
                    at = chain.at[link]
                    out[n] = Element(row, rows.itemset[at] - before, chain.uo[link],
                                     max(rows.rest[at], 0.0))
                    n += 1
        return data if n == chain.first[chain.support] else data[:n * sizeof(Element)]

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
        cdef index_t i, count = self.index.count_extensions(self.chain, max(least, 1), self.limits)
        cdef bytes kept = as_bytes(self.index.found, count, sizeof(Extension))  # a collection
        cdef const Extension* found = <const Extension*><const char*>kept  # may run other threads
        if self.limits.timed:
            return [("S" if found[i].step & S_STEP else "I",
                     labels[(found[i].step & ITEM_BITS) - 1], support) for i in range(count)
                    if (support := self.extend(found[i].step - 1).support) >= least]
        return [("S" if found[i].step & S_STEP else "I", labels[(found[i].step & ITEM_BITS) - 1],
                 found[i].support) for i in range(count)]

    def best_match(self, index_t entry):
        """The itemset numbers of the best match in one of the sequences, traced backwards."""
        cdef Cursor node = self
        cdef const Chain* chain
        cdef Window window
        if not 0 <= entry < self.chain.support:
            raise IndexError(entry)
        cdef index_t row = self.chain.row[entry], at
        cdef Py_ssize_t link = best_link(self.chain, self.chain.first[entry],
                                         self.chain.first[entry + 1], NULL)
        cdef const int64_t* until
        positions = []
        while node.parent is not None:
            at, chain = node.chain.at[link], node.parent.chain
            if node.step & S_STEP:
                positions.append(self.index.itemset_at(row, at))
            if node.parent.parent is not None:
                window = open_window(chain, gallop(chain.row, 1, 0, chain.support, row))
                move_window(&window, chain, &self.index.rows, &self.limits, node.step >= S_STEP, at)
                until = &node.chain.until[link] if has_span(&self.limits) else NULL
                link = best_link(chain, window.low, window.high, until)
            node = node.parent
        return tuple(reversed(positions))
