"""The scores and measures of given patterns, a batch at a time."""
from cpython.array cimport array
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from sumu.engine._chain cimport Chain, best_uo, release_chain
from sumu.engine._found cimport Found, view_batch
from sumu.engine._index cimport Index
from sumu.engine._limits cimport Limits, limits_of, no_limits
from sumu.engine._measures cimport Start, count_occurrences, find_starts, median_duration
from sumu.engine._memory cimport as_bytes, capacity, release, reserve, reserve_zeroed
from sumu.engine._platform cimport now
from sumu.engine._rows cimport sequence_utility
from sumu.engine._types cimport ITEM_BITS, S_STEP, index_t, step_t
from sumu.engine._watch cimport Watch, spend

import array as arrays

cdef struct Stage:
    # One step of the pattern in hand. Patterns that start like the one before reuse its stages.
    Chain chain
    Start* starts
    Chain alone          # of its itemset so far, by itself; only built when it is needed
    index_t opened       # the stage that starts that itemset

cdef struct Outputs:
    # NULL if not asked for.
    int64_t* support
    int64_t* occurrences
    double* occupancy
    double* utility
    double* confidence
    double* lift
    double* duration


cdef class Scorer:
    """Scores a batch as it is made. If the seconds run out, only the first `count` are done.

    `columns` has the support, the occupancy and each of the `measures`, with durations in ticks.
    `groups` gives each sequence a number below `group_count`; `group_support` and
    `group_occupancy` are then [group][pattern]. With `by_sequence`, `rows` and `shares` list each
    pattern's sequences, and its share of each.
    """
    cdef Index index
    cdef Limits limits
    cdef Stage* stages       # by length; the first is not used
    cdef const step_t* steps
    cdef index_t depth
    cdef bint needs_starts
    cdef double* values
    cdef double* utilities   # by sequence
    cdef readonly dict columns
    cdef readonly array group_support, group_occupancy, rows, shares
    cdef readonly size_t count

    def __cinit__(self, Index index not None, tuple batch not None, limits, measures=(),
                  const index_t[::1] groups=None, index_t group_count=0, bint by_sequence=False,
                  double seconds=INFINITY):
        cdef Found patterns
        cdef Watch watch
        cdef double deadline = now() + seconds
        cdef const step_t* steps
        cdef index_t s
        memset(&watch, 0, sizeof(Watch))
        view_batch(&patterns, batch, S_STEP)
        self.index, self.limits, steps = index, limits_of(limits), patterns.steps
        if "duration" in measures and not index.rows.limits.timed:
            raise ValueError("a duration needs times")
        if groups is not None and (groups.shape[0] != index.rows.count or any(
                [not 0 <= groups[s] < group_count for s in range(groups.shape[0])])):
            raise ValueError("each sequence needs a group")
        self.needs_starts = "occurrences" in measures or "duration" in measures
        self.columns = {name: zeros("q" if name in ("support", "occurrences") else "d",
                                    patterns.count) for name in ("support", "occupancy", *measures)}
        self.group_support = zeros("q", group_count * patterns.count)
        self.group_occupancy = zeros("d", group_count * patterns.count)
        self.rows, self.shares = zeros("i", 0), zeros("d", 0)
        reserve(&self.values, index.rows.count, sizeof(double))
        reserve(&self.utilities, index.rows.count, sizeof(double))
        for s in range(index.rows.count if "utility" in measures else 0):
            self.utilities[s] = sequence_utility(&index.store.data, s)
        cdef Outputs out = outputs_of(self.columns)
        while self.count < patterns.count and (seconds == INFINITY or now() < deadline):
            self.move_to(steps, patterns.length[self.count], &watch)
            self.measure(&out, self.count)
            if groups is not None and group_count:
                self.split(&groups[0], group_count, patterns.count)
            if by_sequence:
                self.list_shares()
            steps += self.depth
            self.count += 1
        self.back_to(0)

    def __dealloc__(self):
        cdef size_t i
        for i in range(capacity(self.stages) // sizeof(Stage)):
            release_chain(&self.stages[i].chain)
            release_chain(&self.stages[i].alone)
            release(&self.stages[i].starts)
        release(&self.stages)
        release(&self.values)
        release(&self.utilities)

    cdef const Chain* chain_at(self, index_t length) noexcept:
        return &self.stages[length].chain if length else &self.index.empty

    cdef void back_to(self, index_t length) noexcept:
        while self.depth > length:
            self.index.take_back(&self.stages[self.depth].chain)
            if self.stages[self.depth].alone.owner != NULL:
                self.index.take_back(&self.stages[self.depth].alone)
            self.depth -= 1

    cdef int move_to(self, const step_t* steps, index_t length, Watch* watch) except -1:
        cdef index_t i, shared = 0
        cdef Stage* stage
        while shared < min(self.depth, length) and steps[shared] == self.steps[shared]:
            shared += 1
        self.back_to(shared)
        self.steps = steps
        reserve_zeroed(&self.stages, length + 1, sizeof(Stage))
        for i in range(shared, length):
            stage = &self.stages[i + 1]
            spend(watch, 64 + 4 * <long long>self.chain_at(i).support)
            self.index.extend(&stage.chain, self.chain_at(i), steps[i], self.limits)
            self.depth, stage.opened = i + 1, i + 1 if steps[i] >= S_STEP else stage[-1].opened
            if self.needs_starts:
                reserve(&stage.starts, stage.chain.first[stage.chain.support], sizeof(Start))
                find_starts(stage.starts, &stage.chain, stage[-1].starts, self.chain_at(i),
                            &self.index.rows, &self.limits, steps[i] >= S_STEP)
        return 0

    cdef index_t last_itemset_support(self) except -1:
        cdef index_t i, opened = self.stages[self.depth].opened
        cdef index_t code = self.steps[opened - 1] & ITEM_BITS
        cdef Stage* stage
        if opened == 1:
            return self.chain_at(self.depth).support
        if opened == self.depth:
            return self.index.singles[code].support if code < self.index.rows.items else 0
        for i in range(opened, self.depth + 1):
            stage = &self.stages[i]
            if stage.alone.owner == NULL:
                self.index.extend(&stage.alone, &stage[-1].alone if i > opened
                                  else &self.index.empty, self.steps[i - 1], no_limits())
        return self.stages[self.depth].alone.support

    cdef int measure(self, Outputs* out, size_t i) except -1:
        cdef const Stage* stage = &self.stages[self.depth]
        cdef const Chain* chain = &stage.chain
        cdef double confidence = 0
        cdef index_t entry
        out.support[i], out.occupancy[i] = chain.support, chain.occupancy
        for entry in range(chain.support if out.utility != NULL else 0):
            out.utility[i] += best_uo(chain, entry) * self.utilities[chain.row[entry]]
        if chain.support:
            confidence = <double>chain.support / self.chain_at(stage.opened - 1).support
        if out.confidence != NULL:
            out.confidence[i] = confidence
        if out.lift != NULL and chain.support:
            out.lift[i] = confidence * self.index.rows.count / self.last_itemset_support()
        if out.occurrences != NULL:
            out.occurrences[i] = count_occurrences(chain, stage.starts, &self.index.rows)
        if out.duration != NULL:
            out.duration[i] = median_duration(chain, stage.starts, &self.index.rows, self.values)
        return 0

    cdef void split(self, const index_t* groups, size_t group_count, size_t stride) noexcept:
        cdef const Chain* chain = self.chain_at(self.depth)
        cdef long long* support = self.group_support.data.as_longlongs + self.count
        cdef double* occupancy = self.group_occupancy.data.as_doubles + self.count
        cdef index_t entry
        cdef size_t group
        for entry in range(chain.support):
            group = groups[chain.row[entry]]
            support[group * stride] += 1
            occupancy[group * stride] += best_uo(chain, entry)
        for group in range(group_count):
            occupancy[group * stride] /= max(support[group * stride], 1)

    cdef int list_shares(self) except -1:
        cdef const Chain* chain = self.chain_at(self.depth)
        cdef index_t entry
        for entry in range(chain.support):
            self.values[entry] = best_uo(chain, entry)
        self.rows.frombytes(as_bytes(chain.row, chain.support, sizeof(index_t)))
        self.shares.frombytes(as_bytes(self.values, chain.support, sizeof(double)))
        return 0


cdef array zeros(str kind, size_t count):
    return arrays.array(kind, [0]) * count


cdef void* data_of(array column) noexcept:
    return NULL if column is None else column.data.as_voidptr


cdef Outputs outputs_of(dict columns):
    return Outputs(
        <int64_t*>data_of(columns["support"]), <int64_t*>data_of(columns.get("occurrences")),
        <double*>data_of(columns["occupancy"]), <double*>data_of(columns.get("utility")),
        <double*>data_of(columns.get("confidence")), <double*>data_of(columns.get("lift")),
        <double*>data_of(columns.get("duration")))
