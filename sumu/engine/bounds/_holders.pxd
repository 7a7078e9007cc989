# The *holders* of a node's extension are the sequences that contain the extended pattern. Each is
# listed with the most that the extension's item can add to a longer pattern's share of it.
from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport prefetch
from sumu.engine.base._types cimport Cell, Extension, ITEM_BITS, S_STEP, index_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._columns cimport LOOK_AHEAD, Pair
from sumu.engine.chains._rows cimport Rows
from sumu.engine.chains._scan cimport Scan, Span, Tally, mark_extensions

cdef struct Holder:
    index_t entry
    index_t times    # how often a longer pattern can use the item there: once for an I-extension
    double adds      # the most that all those uses add
    double peak      # the most that one adds

cdef struct Holders:
    Holder* all      # extension by extension, entries ascending
    Holder** of      # per extension: its first holder. It has `entries` of them


cdef inline void release_holders(Holders* holders) noexcept nogil:
    release(&holders.all)
    release(&holders.of)


cdef inline int lay_out_holders(Holders* holders, const Extension* extensions,
                                index_t count) except -1 nogil:
    cdef size_t total = 0
    cdef index_t i
    for i in range(count):
        total += extensions[i].entries
    reserve(&holders.all, total, sizeof(Holder))
    reserve(&holders.of, count + 1, sizeof(Holder*))
    holders.of[0] = holders.all
    for i in range(count):
        holders.of[i + 1] = holders.of[i] + extensions[i].entries
    return 0


cdef inline int holders_of_spans(Holders* holders, Scan* scan, const Rows* rows,
                                 const Extension* extensions, index_t count,
                                 Watch* watch) except -1 nogil:
    cdef size_t i
    cdef index_t q, mark, e
    cdef Span span
    cdef Holder* holder
    cdef double share
    cdef Tally* tally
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
            tally = &scan.tallies[span.kind != 0][rows.event[q].item]
            if tally.seen_in != span.entry + 1:
                tally.seen_in = span.entry + 1
                holder[0] = Holder(span.entry, 1, share, share)
                holders.of[mark - 1] = holder + 1
            else:
                holder -= 1
                holder.peak = max(holder.peak, share)
                holder.adds = holder.adds + share if span.kind else holder.peak
                holder.times += span.kind != 0
        spend(watch, span.end - span.begin)
    mark_extensions(scan, extensions, count, False)
    for e in range(count):
        holders.of[e] -= extensions[e].entries
        scan.tallies[extensions[e].step >= S_STEP][extensions[e].step & ITEM_BITS].seen_in = 0
    return 0


cdef inline void holders_of_pairs(Holder* out, const Pair* pairs, index_t count,
                                  const Chain* chain, const Cell* cells, bint is_s) noexcept nogil:
    """One extension's holders, from all its item's occurrences after each entry's first link."""
    cdef const Cell* cell
    cdef index_t i, after, times
    cdef double adds, peak
    for i in range(count):
        prefetch(cells, pairs[i + LOOK_AHEAD].last * sizeof(Cell))
        cell, after, times = cells + pairs[i].last, chain.at[chain.first[pairs[i].entry]], 1
        adds = peak = cell.share
        while cell.previous > after:
            cell -= 1
            times += 1
            adds += cell.share
            peak = max(peak, cell.share)
        out[i] = Holder(pairs[i].entry, times if is_s else 1, adds if is_s else peak, peak)
