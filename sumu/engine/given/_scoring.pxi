# The scores and measures of given patterns, a batch at a time.
from cpython.array cimport array
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sumu.engine.base._memory cimport as_bytes, release, reserve
from sumu.engine.base._platform cimport monitor_destroy, monitor_init, now
from sumu.engine.base._types cimport S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Alarm, Watch, spend
from sumu.engine.bounds._objective cimport Total, total_from, total_of_chain
from sumu.engine.chains._chain cimport Chain, best_uo
from sumu.engine.chains._limits cimport Limits, has_span, limits_of, time_between
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.given._measures cimport (
    Start, best_link, count_occurrences, find_starts, median_of, trace_match,
)
from sumu.engine.results._found cimport Found, view_batch

import array as arrays

from sumu.base.errors import SearchStopped
from sumu.base.measures import MEASURES, column_kind

cdef struct Outputs:
    # NULL if not asked for.
    int64_t* support
    int64_t* occurrences
    double* occupancy
    double* utility
    double* confidence
    double* lift
    double* item_lift
    double* duration


cdef class Scorer:
    """Scores a batch as it is made. If the seconds run out, only the first `count` are done.

    `columns` has the support, the occupancy and each of the `measures`, with durations in ticks.
    `groups` gives each sequence a number below `group_count`; `group_support` and
    `group_occupancy` are then [group][pattern]. With `by_sequence`, `rows` and `shares` list each
    pattern's sequences, and its share of each; `ends` has the number of the itemset in which its
    first match there ends, from 0; and `entries` says how many those are. The measures
    "shares", "waits" and "funnel" have a number for each itemset of each pattern.
    Given a `total` of an objective, the column "utility" has that.
    """
    cdef Index index
    cdef Limits limits
    cdef Cursor cursor       # the pattern in hand. The next one reuses the prefixes that they share
    cdef const step_t* steps  # of that pattern
    cdef bint needs_starts, starts_of_best
    cdef Watch watch
    cdef Alarm alarm
    cdef double* values      # twice the rows
    cdef index_t* copies     # likewise
    cdef const Chain** chains  # for tracing a match: by step
    cdef index_t* positions  # likewise, and as many again for scratch
    cdef double* waits       # [itemset][entry]
    cdef Total utility
    cdef readonly dict columns
    cdef dict by_itemset     # those of the columns that have a number for each itemset
    cdef readonly array group_support, group_occupancy, rows, shares, ends, entries
    cdef readonly size_t count

    def __cinit__(self, Index index not None, batch, limits, measures=(),
                  const index_t[::1] groups=None, index_t group_count=0, bint by_sequence=False,
                  double seconds=INFINITY, total=None):
        cdef Found patterns
        cdef const step_t* steps
        cdef index_t s
        monitor_init(&self.alarm.monitor)
        self.alarm.deadline, self.watch.alarm = now() + seconds, &self.alarm
        view_batch(&patterns, batch, S_STEP)
        self.index, self.limits, steps = index, limits_of(limits), patterns.steps
        self.cursor = Cursor(index, limits)
        if total is not None:
            measures = (*measures, "utility")
        if any([MEASURES[name].is_time for name in measures]) and not index.rows.limits.timed:
            raise ValueError("a duration needs times")
        if groups is not None and (groups.shape[0] != index.rows.count or any(
                [not 0 <= groups[s] < group_count for s in range(groups.shape[0])])):
            raise ValueError("each sequence needs a group")
        self.starts_of_best = "duration" in measures and not has_span(&self.limits)
        self.needs_starts = self.starts_of_best or "occurrences" in measures
        self.by_itemset = {name: zeros("d", 0) for name in measures
                           if MEASURES[name].typecode == "lists"}
        self.columns = {name: self.by_itemset[name] if name in self.by_itemset
                        else zeros(column_kind(name).typecode, patterns.count)
                        for name in ("support", "occupancy", *measures)}
        self.group_support = zeros("q", group_count * patterns.count)
        self.group_occupancy = zeros("d", group_count * patterns.count)
        self.rows, self.shares, self.entries = zeros("i", 0), zeros("d", 0), zeros("q", 0)
        self.ends = zeros("i", 0)
        reserve(&self.values, 2 * <size_t>index.rows.count, sizeof(double))
        reserve(&self.copies, 2 * <size_t>index.rows.count, sizeof(index_t))
        if "utility" in measures:
            total = total or ("utility", index.store.weights(), 0, index.store.facts["is_whole"],
                              None)
            self.utility = total_from(total, index.rows.count)
        cdef Outputs out = outputs_of(self.columns)
        try:
            while self.count < patterns.count and (seconds == INFINITY
                                                   or now() < self.alarm.deadline):
                self.move_to(steps, patterns.length[self.count])
                self.measure(&out, self.count)
                if groups is not None and group_count:
                    self.split(&groups[0], group_count, patterns.count)
                if by_sequence:
                    self.list_shares()
                steps += self.cursor.length
                self.count += 1
        except SearchStopped:
            pass
        self.cursor = None

    def __dealloc__(self):
        release(&self.values)
        release(&self.copies)
        release(&self.chains)
        release(&self.positions)
        release(&self.waits)
        monitor_destroy(&self.alarm.monitor)

    cdef int move_to(self, const step_t* steps, index_t length) except -1:
        cdef index_t i, shared = 0
        cdef Cursor parent, child
        while shared < min(self.cursor.length, length) and steps[shared] == self.steps[shared]:
            shared += 1
        while self.cursor.length > shared:
            self.cursor = self.cursor.parent
        self.steps = steps
        for i in range(shared, length):
            parent = self.cursor
            spend(&self.watch, 64 + 4 * <long long>parent.chain.entries)
            self.cursor = child = parent.child(steps[i], &self.watch)
            if self.needs_starts:
                reserve(&child.starts, child.chain.first[child.chain.entries], sizeof(Start))
                find_starts(child.starts, child.chain, parent.starts, parent.chain,
                            &self.index.rows, &self.limits, steps[i] >= S_STEP,
                            self.starts_of_best, &self.watch)
        return 0

    cdef int measure(self, Outputs* out, size_t i) except -1:
        cdef Cursor cursor = self.cursor
        cdef const Chain* chain = cursor.chain
        cdef double confidence = 0, sequences = self.index.empty.support
        out.support[i], out.occupancy[i] = chain.support, chain.occupancy
        if out.utility != NULL:
            out.utility[i] = total_of_chain(&self.utility, chain, &self.index.rows)
        if chain.support and (out.confidence != NULL or out.lift != NULL):
            confidence = <double>chain.support / cursor.before_last_itemset().chain.support
        if out.confidence != NULL:
            out.confidence[i] = confidence
        if out.lift != NULL and chain.support:
            out.lift[i] = confidence * sequences / cursor.last_itemset_support(&self.watch)
        if out.item_lift != NULL and chain.support:
            out.item_lift[i] = 1 if cursor.length == 1 else (
                <double>chain.support / cursor.parent.chain.support * sequences
                / cursor.item_support())
        if out.occurrences != NULL:
            out.occurrences[i] = count_occurrences(chain, cursor.starts, &self.index.rows)
        if out.duration != NULL:
            out.duration[i] = self.median_duration()
        if "funnel" in self.by_itemset:
            self.list_funnel()
        if "shares" in self.by_itemset or "waits" in self.by_itemset:
            self.measure_itemsets()
        return 0

    cdef int list_funnel(self) except -1:
        """The support of the pattern's first itemset, of its first two, and so on."""
        cdef Cursor prefix = self.cursor
        supports = []
        while prefix.length:
            supports.append(prefix.chain.support)
            prefix = prefix.before_last_itemset()
        self.by_itemset["funnel"].extend(reversed(supports))
        return 0

    cdef const index_t* trace(self, index_t entry) except NULL:
        """The positions of an entry's best match. Entries must come in order, from 0."""
        cdef index_t length = self.cursor.length
        if entry == 0:
            reserve(&self.chains, length, sizeof(Chain*))
            reserve(&self.positions, 2 * <size_t>length, sizeof(index_t))
            self.cursor.list_prefixes(self.chains, self.positions + length)
        spend(&self.watch, 16 * length)
        trace_match(self.positions, self.chains, self.steps, length, entry, &self.index.rows,
                    &self.limits)
        return self.positions

    cdef double median_duration(self) except -1:
        cdef const Start* starts = self.cursor.starts
        cdef const Chain* chain = self.cursor.chain
        cdef const int64_t* time = self.index.rows.time
        cdef index_t entry, link, start
        for entry in range(chain.entries):
            link = best_link(chain, chain.first[entry], chain.first[entry + 1], NULL)
            start = starts[link].of_best if self.starts_of_best else self.trace(entry)[0]
            self.values[entry] = time_between(time[start], time[chain.at[link]])
        return median_of(self.values, self.copies, chain, &self.index.rows)

    cdef int measure_itemsets(self) except -1:
        """Each one's mean share, and the median wait before it."""
        cdef const Chain* chain = self.cursor.chain
        cdef const Rows* rows = &self.index.rows
        cdef const index_t* at
        cdef size_t n = chain.entries, itemset, itemsets = 0, entry
        cdef index_t i
        cdef bint timed = "waits" in self.by_itemset
        for i in range(self.cursor.length):
            itemsets += self.steps[i] >= S_STEP
        cdef array shares = zeros("d", itemsets)
        reserve(&self.waits, timed * itemsets * n, sizeof(double))
        for entry in range(n):
            at, itemset = self.trace(entry), 0
            for i in range(self.cursor.length):
                itemset += i and self.steps[i] >= S_STEP
                shares.data.as_doubles[itemset] += (
                    copies_of(rows, chain.row[entry]) * rows.event[at[i]].share)
                if timed and self.steps[i] >= S_STEP:
                    self.waits[itemset * n + entry] = time_between(rows.time[at[max(i - 1, 0)]],
                                                                   rows.time[at[i]])
        if "shares" in self.by_itemset:
            self.by_itemset["shares"].extend([share / max(chain.support, 1) for share in shares])
        if timed:
            for itemset in range(itemsets):
                memcpy(self.values, self.waits + itemset * n, n * sizeof(double))
                self.by_itemset["waits"].append(median_of(self.values, self.copies, chain, rows))
        return 0

    cdef void split(self, const index_t* groups, size_t group_count, size_t stride) noexcept:
        cdef const Chain* chain = self.cursor.chain
        cdef long long* support = self.group_support.data.as_longlongs + self.count
        cdef double* occupancy = self.group_occupancy.data.as_doubles + self.count
        cdef index_t entry, copies
        cdef size_t group
        for entry in range(chain.entries):
            group, copies = groups[chain.row[entry]], copies_of(&self.index.rows, chain.row[entry])
            support[group * stride] += copies
            occupancy[group * stride] += copies * best_uo(chain, entry)
        for group in range(group_count):
            occupancy[group * stride] /= max(support[group * stride], 1)

    cdef int list_shares(self) except -1:
        cdef const Chain* chain = self.cursor.chain
        cdef index_t entry
        for entry in range(chain.entries):
            self.values[entry] = best_uo(chain, entry)
            self.copies[entry] = self.index.itemset_at(chain.row[entry],
                                                       chain.at[chain.first[entry]])
        self.ends.frombytes(as_bytes(self.copies, chain.entries, sizeof(index_t)))
        self.rows.frombytes(as_bytes(chain.row, chain.entries, sizeof(index_t)))
        self.shares.frombytes(as_bytes(self.values, chain.entries, sizeof(double)))
        self.entries.append(chain.entries)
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
        <double*>data_of(columns.get("item_lift")), <double*>data_of(columns.get("duration")))
