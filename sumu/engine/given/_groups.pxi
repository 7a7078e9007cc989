# The figures of each group, for given patterns in data that can be folded (see _fold.pxd).
#
# Sequences of one group whose matches end in equal suffixes are counted as one, as in the search.
from cpython.array cimport array
from libc.math cimport INFINITY
from libc.string cimport memset

from sumu.engine.base._memory cimport capacity, release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport now
from sumu.engine.base._types cimport ITEM_BITS, index_t, step_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain, release_chain
from sumu.engine.chains._limits cimport no_limits
from sumu.engine.chains._rows cimport Rows, load_rows, release_rows
from sumu.engine.chains._store cimport Store
from sumu.engine.layouts.fold._fold cimport (
    Fold, FoldScratch, Tail, Tails, build_fold, merge_tails, rate_of, release_fold,
    release_fold_scratch,
)
from sumu.engine.results._found cimport Found, view_batch

import array as arrays

cdef struct Prefix:
    # The tails of the first steps of the pattern in hand.
    Tail* tails
    index_t count
    double worth


cdef class FoldedGroups:
    """`groups` gives each sequence a number below `group_count`. Patterns may hold only items whose
    support is at least `minsup`. Unless it `fits`, the fold would be too large to use."""
    cdef Fold fold
    cdef FoldScratch scratch
    cdef index_t* item      # by code: its item in the fold, or 0
    cdef index_t codes
    cdef Tail* roots        # a tail for each sequence, group by group
    cdef index_t* first     # per group, and the total: its first root
    cdef index_t group_count
    cdef Prefix* prefixes   # by length, from 1
    cdef readonly bint fits

    def __cinit__(self, Store store not None, index_t minsup, const index_t[::1] groups not None,
                  index_t group_count):
        cdef Rows rows
        cdef Chain chain
        cdef Tails tails
        cdef Watch watch
        cdef index_t code, s, items = 0
        if groups.shape[0] != store.data.count or not 0 <= min(groups) <= max(groups) < group_count:
            raise ValueError("each sequence needs a group")
        memset(&rows, 0, sizeof(Rows))
        memset(&chain, 0, sizeof(Chain))
        memset(&tails, 0, sizeof(Tails))
        memset(&watch, 0, sizeof(Watch))
        self.codes, self.group_count = store.data.items, group_count
        reserve_zeroed(&self.item, self.codes, sizeof(index_t))
        for code in range(self.codes):
            if store.data.support[code] >= minsup:
                self.item[code] = items = items + 1
        try:
            load_rows(&rows, &chain, &store.data, self.item, NULL, no_limits(), &watch)
            self.fits = items and build_fold(&self.fold, &tails, &self.scratch, &rows, &store.data,
                                             store.facts["even_items"], &watch)
            reserve(&self.roots, rows.count, sizeof(Tail))
            reserve_zeroed(&self.first, group_count + 2, sizeof(index_t))
            for s in range(rows.count):  # a counting sort
                self.first[groups[s] + 2] += 1
            for s in range(group_count):
                self.first[s + 2] += self.first[s + 1]
            if self.fits:
                for s in range(rows.count):
                    self.roots[self.first[groups[s] + 1]] = tails.tail[s]
                    self.first[groups[s] + 1] += 1
        finally:
            release_rows(&rows)
            release_chain(&chain)
            release(&tails.tail)

    def __dealloc__(self):
        cdef size_t i
        for i in range(capacity(self.prefixes) // sizeof(Prefix)):
            release(&self.prefixes[i].tails)
        release(&self.prefixes)
        release(&self.item)
        release(&self.roots)
        release(&self.first)
        release_fold(&self.fold)
        release_fold_scratch(&self.scratch)

    cdef int extend(self, Prefix* child, Prefix parent, step_t step) except -1:
        cdef index_t item = self.item[step & ITEM_BITS]
        if item == 0:
            raise ValueError("a pattern holds an item that is not frequent")
        reserve(&child.tails, parent.count + 1, sizeof(Tail))
        child.count = merge_tails(child.tails, parent.tails, parent.count,
                                  self.fold.next + item - 1, self.fold.width, &self.scratch)
        child.worth = parent.worth + self.fold.worth[item]
        return 0

    cdef int split_group(self, const Found* patterns, index_t group, long long* support,
                         double* occupancy, Watch* watch) except -1:
        cdef Prefix root = Prefix(self.roots + self.first[group],
                                  self.first[group + 1] - self.first[group], 0)
        cdef const step_t* steps = patterns.steps
        cdef const step_t* before = steps
        cdef index_t shared, length, j
        cdef Prefix whole
        cdef size_t i
        for i in range(patterns.count):
            shared, length = 0, patterns.length[i]
            while shared < min(steps - before, length) and steps[shared] == before[shared]:
                shared += 1
            reserve_zeroed(&self.prefixes, length + 1, sizeof(Prefix))
            for j in range(shared, length):
                self.extend(&self.prefixes[j + 1], self.prefixes[j] if j else root, steps[j])
            whole, before, steps = self.prefixes[length], steps, steps + length
            for j in range(whole.count):
                support[i] += whole.tails[j].copies
            occupancy[i] = whole.worth * (rate_of(whole.tails, whole.count) / max(support[i], 1))
            spend(watch, 16 + whole.count)
        return 0

    def split(self, batch, double seconds=INFINITY):
        """The supports and the occupancies, each as [group][pattern]; None if the time runs out."""
        cdef Found patterns
        cdef Watch watch
        cdef index_t group
        cdef double deadline = now() + seconds
        if not self.fits:
            raise ValueError("the fold does not fit")
        memset(&watch, 0, sizeof(Watch))
        view_batch(&patterns, batch, self.codes)
        reserve_zeroed(&self.scratch.sums, self.fold.states, sizeof(Tail))
        reserve_zeroed(&self.scratch.lost, self.fold.states, sizeof(double))
        cdef array support = arrays.array("q", [0]) * (self.group_count * patterns.count)
        cdef array occupancy = arrays.array("d", [0]) * (self.group_count * patterns.count)
        if patterns.count:
            for group in range(self.group_count):
                if now() > deadline:
                    return None
                self.split_group(&patterns, group, support.data.as_longlongs + group
                                 * patterns.count, occupancy.data.as_doubles + group
                                 * patterns.count, &watch)
        return support, occupancy
