# For each extension of a node, the sequences that hold it: the form without masks.
from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._types cimport Extension, index_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._rows cimport Rows
from sumu.engine.chains._scan cimport Scan, Span, mark_extensions

cdef enum:
    LOOK_AHEAD = 12    # a list of pairs may be read this far beyond its end, to prefetch

cdef struct Pair:
    index_t entry      # of the parent's chain
    index_t last       # where the extension's item last occurs there; `previous` leads to the rest

cdef struct Columns:
    Pair* pairs        # extension by extension, each after a sentinel, entries ascending
    Pair** of          # per extension: its first pair. It has `entries` of them


cdef inline void release_columns(Columns* columns) noexcept nogil:
    release(&columns.pairs)
    release(&columns.of)


cdef inline int build_columns(Columns* columns, Scan* scan, const Rows* rows,
                              Extension* extensions, index_t count,
                              Watch* watch) except -1 nogil:
    """List the pairs in the spans of `scan`. A support falls if the rows were cut at a time limit
    after it was counted."""
    cdef size_t i, total = 0
    cdef Py_ssize_t q, e
    cdef const index_t* marks
    cdef Span span
    cdef Pair* pair
    for e in range(count):
        total += extensions[e].entries + 1
    reserve(&columns.pairs, total + LOOK_AHEAD, sizeof(Pair))
    reserve(&columns.of, count, sizeof(Pair*))
    pair = columns.pairs
    for e in range(count):
        pair.entry, columns.of[e] = -1, pair  # for now, the latest pair of the extension
        pair += extensions[e].entries + 1
    mark_extensions(scan, extensions, count, True)
    for i in range(scan.span_count):
        span = scan.spans[i]
        marks = scan.marks[span.kind != 0]
        for q in range(span.begin, span.end):
            e = marks[rows.event[q].item] - 1
            if e >= 0:
                pair = columns.of[e] + (columns.of[e].entry != span.entry)
                pair[0], columns.of[e] = Pair(span.entry, q), pair
        spend(watch, span.end - span.begin)
    mark_extensions(scan, extensions, count, False)
    pair = columns.pairs
    for e in range(count):
        total, extensions[e].entries = extensions[e].entries, columns.of[e] - pair
        extensions[e].support -= total - extensions[e].entries
        columns.of[e] = pair + 1
        pair += total + 1
    return 0
