# For each extension of a node, the sequences that hold it and what it can add to them.
from sumu.engine._chain cimport Chain
from sumu.engine._columns cimport LOOK_AHEAD, Pair
from sumu.engine._memory cimport release, reserve
from sumu.engine._platform cimport prefetch
from sumu.engine._rows cimport Rows
from sumu.engine._scan cimport Scan, Span, mark_extensions
from sumu.engine._types cimport ITEM_BITS, S_STEP, Cell, Extension, index_t
from sumu.engine._watch cimport Watch, spend

cdef struct Holder:
    index_t entry
    index_t times    # how often a longer pattern can use the item there: once for an I-extension
    double gain      # the most that all those uses add
    double peak      # the most that one adds

cdef struct Holders:
    Holder* all      # extension by extension, entries ascending
    Holder** of      # per extension: its first holder. It has `support` of them


cdef inline void release_holders(Holders* holders) noexcept nogil:
    release(&holders.all)
    release(&holders.of)


cdef inline int lay_out_holders(Holders* holders, const Extension* extensions,
                                index_t count) except -1 nogil:
    cdef size_t total = 0
    cdef index_t i
    for i in range(count):
        total += extensions[i].support
    reserve(&holders.all, total, sizeof(Holder))
    reserve(&holders.of, count + 1, sizeof(Holder*))
    holders.of[0] = holders.all
    for i in range(count):
        holders.of[i + 1] = holders.of[i] + extensions[i].support
    return 0


cdef inline int holders_of_spans(Holders* holders, Scan* scan, const Rows* rows,
                                 const Extension* extensions, index_t count,
                                 Watch* watch) except -1 nogil:
    cdef size_t i
    cdef index_t q, mark, e
    cdef Span span
    cdef Holder* holder
    cdef double share
    lay_out_holders(holders, extensions, count)
    mark_extensions(scan, extensions, count, True)
    for i in range(scan.span_count):
        span = scan.spans[i]
        for q in range(span.begin, span.end):
            mark = scan.marks[span.kind != 0][rows.event[q].item]
            if mark == 0:
                continue
            share = rows.event[q].share
            holder = holders.of[mark - 1]  # a cursor for now
            if scan.tallies[span.kind != 0][rows.event[q].item].seen_in != span.entry + 1:
                scan.tallies[span.kind != 0][rows.event[q].item].seen_in = span.entry + 1
                holder[0] = Holder(span.entry, 1, share, share)
                holders.of[mark - 1] = holder + 1
            else:
                holder -= 1
                holder.peak = max(holder.peak, share)
                holder.gain = holder.gain + share if span.kind else holder.peak
                holder.times += span.kind != 0
        spend(watch, span.end - span.begin)
    mark_extensions(scan, extensions, count, False)
    for e in range(count):
        holders.of[e] -= extensions[e].support
        scan.tallies[extensions[e].step >= S_STEP][extensions[e].step & ITEM_BITS].seen_in = 0
    return 0


cdef inline void holders_of_pairs(Holder* out, const Pair* pairs, index_t count,
                                  const Chain* chain, const Cell* cells, bint is_s) noexcept nogil:
    """One extension's holders, from all its item's occurrences after each entry's first link."""
    cdef const Cell* cell
    cdef index_t i, after, times
    cdef double gain, peak
    for i in range(count):
        prefetch(cells, pairs[i + LOOK_AHEAD].last * sizeof(Cell))
        cell, after, times = cells + pairs[i].last, chain.at[chain.first[pairs[i].entry]], 1
        gain = peak = cell.share
        while cell.previous > after:
            cell -= 1
            times += 1
            gain += cell.share
            peak = max(peak, cell.share)
        out[i] = Holder(pairs[i].entry, times if is_s else 1, gain if is_s else peak, peak)
