# Refining a target: finding those of its patterns that reach the threshold. Proofs: docs/bounds.md.
#
# They all occur in the same rows, so a plain mean or sum over those bounds them. First the vertices
# that lead to the target are marked, and their envelopes are made again on its rows alone. Then
# patterns grow backward from the target. The exact share of the steps so far, plus the envelope of
# the vertex before them, bounds all that end so. At the root that bound is the pattern's worth.
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport out_of_memory, reserve, reserve_zeroed
from sumu.engine.base._platform cimport lock, lowest_bit, unlock
from sumu.engine.base._tolerances cimport TIE
from sumu.engine.base._types cimport ITEM_BITS, S_STEP, index_t, step_t, word_t
from sumu.engine.bounds._leaders cimport offer
from sumu.engine.bounds._objective cimport BY_TOTAL, Rank, exact_term, reaches_total, term_of
from sumu.engine.chains._chain cimport Sum, add_term
from sumu.engine.graph._kernels cimport FINE, Links, Step, raise_values, step_links
from sumu.engine.graph._log cimport Log, Remainder, cells_of, step_of
from sumu.engine.graph._shared cimport (
    ALL, Choice, Envelope, Refining, Worker, as_worth, covering_support, needed_worth,
    spend_within_budget,
)
from sumu.engine.graph._states cimport Vertex, vertex_at
from sumu.engine.results._found cimport add_pattern, add_total


cdef inline const index_t* last_cells(const Worker* w) noexcept nogil:
    return <const index_t*>(w.target + 1)


cdef inline Links links_at(const Worker* w, size_t vertex) noexcept nogil:
    """Its envelope. The pointers hold until the next one is added."""
    cdef Envelope envelope = w.refining.envelopes[vertex]
    cdef index_t* first = w.refining.lists + envelope.offset
    cdef index_t* cells = first + w.target.entries + 1
    return Links(w.target.entries, first, w.links.row, cells, cells + envelope.links)


cdef inline index_t least_length(const Worker* w) noexcept nogil:
    """The fewest items with which a pattern can reach the threshold in the target's rows."""
    cdef const Log* log = w.graph.log
    cdef index_t e, row, middle, low = w.graph.min_length
    cdef index_t high = vertex_at(w.graph.pages, w.target.vertex).longest
    cdef double terms
    while low < high:
        middle, terms = (low + high) // 2, 0
        for e in range(w.target.entries):
            row = w.links.row[e]
            terms += term_of(w.graph.weighting[row],
                             (<double>middle * log.rate[row]
                              + log.remainder[cells_of(log, log.items)[row]].excess) / FINE)
        if as_worth(w, terms, w.target.support) >= needed_worth(&w.objective):
            high = middle
        else:
            low = middle + 1
    return low


cdef inline int mark_ancestors(Worker* w) except -1 nogil:
    """List the vertices from which a long enough path leads to the target."""
    cdef Refining* r = &w.refining
    cdef const Vertex* vertex
    cdef Py_ssize_t number, i
    cdef size_t parent
    cdef index_t distance
    reserve_zeroed(&r.envelopes, w.target.vertex + 1, sizeof(Envelope))
    reserve(&r.marked, w.target.vertex + 1, sizeof(index_t))
    r.envelopes[w.target.vertex].distance = 1
    for number in range(w.target.vertex, -1, -1):
        distance = r.envelopes[number].distance
        if distance == 0:
            continue
        r.marked[r.marked_count] = number
        r.marked_count += 1
        vertex = vertex_at(w.graph.pages, number)
        for i in range(vertex.edge_count):
            parent = vertex.edges[i] >> 1
            if r.envelopes[parent].distance <= distance and (
                    vertex_at(w.graph.pages, parent).longest + distance >= r.least_length):
                r.envelopes[parent].distance = distance + 1
        w.watch.effort += 2 + vertex.edge_count
    return spend_within_budget(w, w.target.vertex // 8)


cdef inline bint can_reach_target(const Worker* w, const Links* links,
                                  index_t steps) noexcept nogil:
    """Whether an envelope can reach the threshold with so many more steps, by the target's end."""
    cdef const Log* log = w.graph.log
    cdef Remainder remainder
    cdef Py_ssize_t e, i
    cdef int32_t beyond
    cdef int64_t best, by_rate, rest
    cdef double terms = 0
    for e in range(links.entries):
        beyond, best = log.remainder[last_cells(w)[e]].later, 0
        by_rate = <int64_t>steps * log.rate[links.row[e]]
        for i in range(links.first[e], links.first[e + 1]):
            remainder = log.remainder[links.cell[i]]
            rest = min(remainder.rest, remainder.later - beyond)
            best = max(best, links.value[i] + min(rest, by_rate + remainder.excess))
        terms += term_of(w.graph.weighting[links.row[e]], best * (1.0 / FINE))
    return as_worth(w, terms, w.target.support) >= needed_worth(&w.objective)


cdef inline int add_envelope(Worker* w, size_t number) except -1 nogil:
    """From those of the vertex's parents. It is dropped again if it cannot reach the threshold."""
    cdef Refining* r = &w.refining
    cdef const Log* log = w.graph.log
    cdef const Vertex* vertex = vertex_at(w.graph.pages, number)
    cdef Envelope* envelope = &r.envelopes[number]
    cdef index_t i, count = 0, entries = w.target.entries
    cdef Links parent, own, child = w.child
    cdef Step step
    if number == 0:
        for i in range(entries):
            child.first[i], child.value[i] = i, 0
            child.cell[i] = cells_of(log, log.items)[w.links.row[i]]
        count = child.first[entries] = entries
    for i in range(-(number == 0), vertex.edge_count):
        if i >= 0:
            if r.envelopes[vertex.edges[i] >> 1].links == 0:
                continue
            parent = links_at(w, vertex.edges[i] >> 1)
            step = step_of(log, vertex.item, vertex.edges[i] & 1)
            count = step_links(w.graph.avx2, child.first, child.cell, child.value, &parent,
                               w.holders, entries, &step, False)
            w.watch.effort += 2 * entries + count // 2
        if envelope.links:  # each edge leads to the same cells
            raise_values(w.graph.avx2, own.value, child.value, count)
            continue
        reserve(&r.lists, r.used + entries + 1 + 2 * <size_t>count, sizeof(index_t))
        envelope.offset, envelope.links = r.used, count
        own = links_at(w, number)
        memcpy(own.first, child.first, (entries + 1) * sizeof(index_t))
        memcpy(own.cell, child.cell, count * sizeof(index_t))
        memcpy(own.value, child.value, count * sizeof(int32_t))
    if envelope.links and can_reach_target(w, &own, envelope.distance - 1):
        r.used += entries + 1 + 2 * <size_t>count
    else:
        envelope.links = 0
    if r.used * sizeof(index_t) > <size_t>w.graph.most_bytes // 2:
        out_of_memory()
    return spend_within_budget(w, 2 + count)


cdef inline double step_back(const Worker* w, double* out, const Links* parent, const Links* own,
                             const double* suffixes, const Step* step) noexcept nogil:
    """For each of the parent's links, the best share of the steps after it, from those of the
    vertex's own links. Returns the bound on all patterns that end with these steps."""
    cdef const double* share = w.graph.log.exact_share
    cdef bint is_open_ended = w.graph.log.is_open_ended and step.after != step.at
    cdef Py_ssize_t e, i, j, low, high
    cdef index_t after, until
    cdef double best, bound, terms = 0
    for e in range(own.entries):
        low = high = own.first[e + 1]
        best, bound = -4, 0
        for i in range(parent.first[e + 1] - 1, parent.first[e] - 1, -1):
            after, until = step.after[parent.cell[i]], step.until[parent.cell[i]]
            while low > own.first[e] and step.at[own.cell[low - 1]] > after:
                low -= 1
                best = max(best, suffixes[low] + share[own.cell[low]])
            if not is_open_ended and high > low and step.at[own.cell[high - 1]] >= until:
                while high > low and step.at[own.cell[high - 1]] >= until:
                    high -= 1
                best = -4  # a link that has left the window may have been the best
                for j in range(low, high):
                    best = max(best, suffixes[j] + share[own.cell[j]])
            out[i] = best if best >= 0 else -4
            bound = max(bound, parent.value[i] * (1.0 / FINE) + best)
        terms += term_of(w.graph.weighting[own.row[e]], bound)
    return as_worth(w, terms, w.target.support)


cdef inline word_t items_between(const Log* log, index_t begin, index_t end) noexcept nogil:
    cdef word_t items = 0
    cdef index_t at
    for at in range(begin, end):
        items |= <word_t>1 << log.item[at]
    return items


cdef inline bint allows_insertion(const Worker* w, const Links* parent, const Links* own,
                                  const double* suffixes, word_t itemset) noexcept nogil:
    """Whether one more item keeps the patterns that end with these steps from being closed, or
    maximal. The steps start with a whole `itemset`. The item may join that, or come before it:
    after the earliest end of what precedes, and before the latest start of these steps."""
    cdef const Log* log = w.graph.log
    cdef index_t slack = w.target.support - covering_support(w, w.target.support)
    cdef index_t lacking[2][64]  # the copies of the rows without the item: before, and joining
    cdef word_t live[2]
    cdef word_t found[2]
    cdef word_t lost
    cdef index_t e, i, kind, latest
    memset(lacking, 0, sizeof(lacking))
    live[0] = ~<word_t>0 >> (64 - log.items)
    live[1] = live[0] & ~itemset if log.has_itemsets else 0
    for e in range(own.entries):
        found[1] = latest = 0
        for i in range(own.first[e], own.first[e + 1]):
            if suffixes[i] >= 0:
                latest = log.set_start[own.cell[i]]
                if live[1]:
                    found[1] |= items_between(log, latest, log.set_end[own.cell[i]])
        found[0] = items_between(log, log.set_end[parent.cell[parent.first[e]]], latest)
        for kind in range(2):
            lost = live[kind] & ~found[kind]
            while lost:
                i = lowest_bit(lost)
                lost &= lost - 1
                lacking[kind][i] += log.copies[own.row[e]]
                live[kind] &= ~(<word_t>(lacking[kind][i] > slack) << i)
        if live[0] | live[1] == 0:
            return False
    return True


cdef inline void spell_pattern(Worker* w, index_t length) noexcept nogil:
    """Write `path` to `steps`: by codes, and with the itemsets in the data's own order."""
    cdef const Log* log = w.graph.log
    cdef const step_t* path = w.refining.path
    cdef index_t i, j, end = 0
    for i in range(length):  # the path has an itemset's items from the last to the first
        if path[i] >= S_STEP:
            for j in range(end, i + 1):
                w.refining.steps[end + i - j if log.is_mirrored else length - 1 - j] = (
                    path[j] & S_STEP | log.code[path[j] & ITEM_BITS])
            end = i + 1


cdef inline int report(Worker* w, index_t length, const double* shares) except -1 nogil:
    """Put out the pattern of the path if it reaches the threshold. `shares` are by entry."""
    cdef const Log* log = w.graph.log
    cdef bint by_total = w.objective.ranking == BY_TOTAL
    cdef Sum occupancy = Sum(0, 0), total = Sum(0, 0)
    cdef index_t e
    for e in range(w.target.entries):
        add_term(&occupancy, log.copies[w.links.row[e]] * shares[e])
        if by_total:
            add_term(&total, exact_term(&w.objective.totals[0], w.links.row[e], shares[e]))
    cdef double mean = min(occupancy.value / w.target.support, 1.0)
    if not (reaches_total(&w.objective.totals[0], total.value) if by_total
            else mean >= w.objective.least_occupancy * (1 - TIE)):
        return 0
    spell_pattern(w, length)
    lock(&w.graph.alarm.monitor)
    try:
        if by_total:
            add_total(&w.graph.found, total.value)
        add_pattern(&w.graph.found, w.refining.steps, length, w.target.support, mean)
        offer(&w.graph.leaders, Rank(total.value if by_total else mean, 0), &w.graph.objective)
        w.objective = w.graph.objective
    finally:
        unlock(&w.graph.alarm.monitor)
    return 0


cdef inline int grow_backward(Worker* w, size_t number, index_t depth, word_t itemset,
                              size_t suffixes, size_t choices) except -1 nogil:
    """Try all patterns that reach this vertex, and go on by the `depth` steps of the path.
    `itemset` has those of the steps that are in the vertex's itemset. The last two are the offsets
    in their stacks of the vertex's suffixes, and of free room."""
    cdef Refining* r = &w.refining
    cdef const Vertex* vertex = vertex_at(w.graph.pages, number)
    cdef Links parent, own = links_at(w, number)
    cdef size_t i, j, edge, end = choices, room = suffixes + r.envelopes[number].links
    cdef Choice choice
    cdef Step step
    if w.graph.condensing != ALL:
        itemset |= <word_t>1 << vertex.item
    reserve(&r.choices, choices + vertex.edge_count, sizeof(Choice))
    for i in range(<size_t>vertex.edge_count):
        edge = vertex.edges[i]
        if r.envelopes[edge >> 1].links == 0 or (
                vertex_at(w.graph.pages, edge >> 1).longest + depth + 1 < r.least_length):
            continue
        parent, step = links_at(w, edge >> 1), step_of(w.graph.log, vertex.item, edge & 1)
        reserve(&r.suffixes, room + parent.first[parent.entries], sizeof(double))
        choice = Choice(step_back(w, r.suffixes + room, &parent, &own, r.suffixes + suffixes,
                                  &step), edge, room)
        spend_within_budget(w, 2 * own.entries + parent.first[parent.entries])
        if choice.bound < needed_worth(&w.objective) or (
                w.graph.condensing != ALL and edge & 1
                and allows_insertion(w, &parent, &own, r.suffixes + suffixes, itemset)):
            continue
        j, end, room = end, end + 1, room + parent.first[parent.entries]
        while j > choices and r.choices[j - 1].bound < choice.bound:
            r.choices[j] = r.choices[j - 1]
            j -= 1
        r.choices[j] = choice
    for i in range(choices, end):
        choice = r.choices[i]
        if choice.bound < needed_worth(&w.objective):
            break
        r.path[depth] = vertex.item | (choice.edge & 1) * S_STEP
        if choice.edge >> 1 == 0:
            report(w, depth + 1, r.suffixes + choice.suffixes)
            continue
        j = r.envelopes[choice.edge >> 1].links  # the stack grows from the end of its suffixes
        reserve(&r.suffixes, room + j, sizeof(double))
        memcpy(r.suffixes + room, r.suffixes + choice.suffixes, j * sizeof(double))
        grow_backward(w, choice.edge >> 1, depth + 1, 0 if choice.edge & 1 else itemset, room, end)
    return 0


cdef inline int refine(Worker* w) except -1 nogil:
    """Put out the patterns of `w.target` that reach the threshold."""
    cdef Refining* r = &w.refining
    cdef size_t i, number = w.target.vertex
    cdef index_t e, longest = vertex_at(w.graph.pages, number).longest
    for e in range(w.target.entries):
        w.links.row[e], w.holders[e] = w.graph.log.row[last_cells(w)[e]], e
    r.least_length, r.marked_count, r.used = least_length(w), 0, 0
    mark_ancestors(w)
    for i in range(r.marked_count):
        add_envelope(w, r.marked[r.marked_count - 1 - i])
    if r.envelopes[number].links:
        reserve(&r.path, longest, sizeof(step_t))
        reserve(&r.steps, longest, sizeof(step_t))
        reserve(&r.suffixes, r.envelopes[number].links, sizeof(double))
        memset(r.suffixes, 0, r.envelopes[number].links * sizeof(double))
        grow_backward(w, number, 0, 0, 0, 0)
    for i in range(r.marked_count):
        r.envelopes[r.marked[i]] = Envelope(0, 0, 0)
    return 0
