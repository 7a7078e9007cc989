# Finding a pattern's extensions by scanning its projected database.
from libc.stdlib cimport qsort

from sumu.engine.base._memory cimport release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport prefetch
from sumu.engine.base._types cimport Extension, ITEM_BITS, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._rows cimport Event, Rows, copies_of

cdef struct Span:
    # Positions that extend the pattern in one sequence, all in the same way.
    index_t entry, begin, end
    step_t kind          # 0 or S_STEP

cdef struct Tally:
    index_t entries
    index_t seen_in      # 1 + the entry that last added to it
    double rsuo          # times minsup

cdef struct Scan:
    # One thread's scratch memory. The tables are indexed by item, and all zero between uses.
    Span* spans          # in the order of the entries
    size_t span_count
    Tally* tallies[2]    # I-extensions, S-extensions
    index_t* marks[2]    # likewise; what a mark means is up to the function that sets it
    step_t* touched


cdef inline int reserve_scan(Scan* scan, size_t items) except -1 nogil:
    cdef int kind
    for kind in range(2):
        reserve_zeroed(&scan.tallies[kind], items + 1, sizeof(Tally))
        reserve_zeroed(&scan.marks[kind], items + 1, sizeof(index_t))
    reserve(&scan.touched, 2 * items + 3, sizeof(step_t))
    return 0


cdef inline void release_scan(Scan* scan) noexcept nogil:
    cdef int kind
    for kind in range(2):
        release(&scan.tallies[kind])
        release(&scan.marks[kind])
    release(&scan.spans)
    release(&scan.touched)


cdef inline index_t* mark_of(Scan* scan, step_t step) noexcept nogil:
    return &scan.marks[step >= S_STEP][step & ITEM_BITS]


cdef inline void mark_extensions(Scan* scan, const Extension* extensions, index_t count,
                                 bint on) noexcept nogil:
    """Mark each extension with 1 + its index, or clear the marks again."""
    cdef index_t i
    for i in range(count):
        mark_of(scan, extensions[i].step)[0] = i + 1 if on else 0


cdef inline int find_spans(Scan* scan, const Rows* rows, const Chain* chain,
                           index_t gap) except -1 nogil:
    """List where I- and S-extensions can lie. A `gap` of 0 sets no limit."""
    cdef index_t entry, link, q, end, itemset, begin, covered
    cdef size_t n = 0
    reserve(&scan.spans, 2 * <size_t>chain.first[chain.entries], sizeof(Span))
    for entry in range(chain.entries):
        if entry + 16 < chain.entries:
            prefetch(rows.start, chain.row[entry + 16] * sizeof(index_t))
            if rows.has_itemsets or gap:
                prefetch(rows.itemset, chain.at[chain.first[entry + 16]] * sizeof(index_t))
        end, covered = rows.start[chain.row[entry] + 1], 0
        for link in range(chain.first[entry], chain.first[entry + 1]):
            q = begin = chain.at[link] + 1
            if rows.has_itemsets:
                itemset = rows.itemset[begin - 1]
                while q < end and rows.itemset[q] == itemset:
                    q += 1
                scan.spans[n] = Span(entry, begin, q, 0)
                n += q > begin
            begin = max(q, covered)
            covered = begin if gap else end
            while covered < end and rows.itemset[covered] - rows.itemset[chain.at[link]] <= gap:
                covered += 1
            scan.spans[n] = Span(entry, begin, covered, S_STEP)
            n += covered > begin
            if not (gap or rows.has_itemsets):
                break
    scan.span_count = n
    return 0


cdef inline int by_step(const void* left, const void* right) noexcept nogil:
    return (<const Extension*>left).step - (<const Extension*>right).step


cdef inline void tally_copies(Scan* scan, const Rows* rows, const Chain* chain) noexcept nogil:
    """After the tallies are taken: mark each extension with its support."""
    cdef size_t i
    cdef index_t q, copies
    cdef Span span
    cdef Tally* tally
    for i in range(scan.span_count):
        span = scan.spans[i]
        copies = copies_of(rows, chain.row[span.entry])
        for q in range(span.begin, span.end):
            tally = &scan.tallies[span.kind != 0][rows.event[q].item]
            scan.marks[span.kind != 0][rows.event[q].item] += copies * (
                tally.seen_in != ~span.entry)
            tally.seen_in = ~span.entry


cdef inline index_t count_by_scan(Scan* scan, const Rows* rows, const Chain* chain, index_t least,
                                  const double* peuo, double need, Extension** found,
                                  Watch* watch) except -1 nogil:
    """List, in order, the extensions that the spans hold in at least `least` sequences (RSS)
    whose PEUO(t, s) add up to `need` (RSUO). With `peuo` NULL, `need` must be 0."""
    cdef size_t i, touched = 0
    cdef Py_ssize_t q
    cdef index_t stamp, support, n = 0
    cdef const Event* event = rows.event
    cdef step_t* steps = scan.touched
    cdef step_t step
    cdef Span span
    cdef Tally* tallies
    cdef Tally* tally
    cdef double adds[2]
    adds[0] = 0
    for i in range(scan.span_count):
        if i + 6 < scan.span_count:  # in a large database, each span is a cache miss
            span = scan.spans[i + 6]
            for q in range(span.begin, min(span.end + 3, span.begin + 32), 4):
                prefetch(event, q * sizeof(Event))
        span = scan.spans[i]
        tallies, stamp = scan.tallies[span.kind != 0], span.entry + 1
        adds[1] = 0 if peuo == NULL else peuo[span.entry] * copies_of(rows, chain.row[span.entry])
        for q in range(span.begin, span.end):
            tally = &tallies[event[q].item]
            steps[touched] = event[q].item | span.kind
            touched += tally.seen_in == 0
            tally.rsuo += adds[tally.seen_in != stamp]
            tally.entries += tally.seen_in != stamp
            tally.seen_in = stamp
        spend(watch, span.end - span.begin)
    reserve(found, touched + 1, sizeof(Extension))
    if rows.copies != NULL:
        tally_copies(scan, rows, chain)
    for i in range(touched):
        step = steps[i]
        tally = &scan.tallies[step >= S_STEP][step & ITEM_BITS]
        support = tally.entries
        if rows.copies != NULL:
            support, mark_of(scan, step)[0] = mark_of(scan, step)[0], 0
        found[0][n] = Extension(step, support, tally.entries, 0)
        n += (support >= least) & (tally.rsuo >= need) & (step & ITEM_BITS != 0)
        tally[0] = Tally(0, 0, 0)
    qsort(found[0], n, sizeof(Extension), by_step)
    return n
