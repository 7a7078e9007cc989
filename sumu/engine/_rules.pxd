# From a query to the rules of a search, and to the rows of its root.
from sumu.engine._constraints cimport keep_sequences_with
from sumu.engine._extend cimport is_limited
from sumu.engine._kernels cimport has_avx2
from sumu.engine._limits cimport limits_of
from sumu.engine._memory cimport release, reserve, reserve_zeroed
from sumu.engine._node cimport Node, Rules, Worker
from sumu.engine._rows cimport load_rows
from sumu.engine._store cimport Sequences
from sumu.engine._tuning cimport WINDOW_RATIO
from sumu.engine._types cimport NO_LIMIT, index_t
from sumu.engine._watch cimport look


cdef inline int read_rules(Rules* rules, query, const Sequences* data) except -1:
    strategies = query.strategies
    rules.minsup, rules.minuo = max(1, min(query.minsup, NO_LIMIT)), query.minuo
    rules.frequent_items_only = 1 in strategies
    rules.by_top = 4 in strategies
    rules.by_support = 6 in strategies
    rules.peeling = "peeling" in strategies
    rules.min_length = min(query.min_length or 1, NO_LIMIT)
    rules.max_length = min(query.max_length or NO_LIMIT, NO_LIMIT)
    for code in query.require:
        reserve(&rules.required, rules.required_count + 1, sizeof(index_t))
        rules.required[rules.required_count] = code
        rules.required_count += 1
    rules.ends_with, rules.no_repeats = query.ends_with, query.no_repeats
    rules.prefix_length, rules.same_support = len(query.prefix), not query.maximal
    rules.by_dominance, rules.screening = query.by_dominance, query.screening
    rules.limits = limits_of(query.limits)
    if rules.limits.timed and data.time == NULL:
        raise ValueError("a limit in time needs times")
    set_window(rules, data, "loose" in query.stress)
    rules.avx2 = query.kernel == "avx2" and has_avx2()
    rules.use_masks = "scan" not in query.stress
    rules.use_lanes = rules.peeling and not (is_limited(&rules.limits) or "chains" in query.stress)
    rules.always_lanes, rules.eager = "lanes" in query.stress, "eager" in query.stress
    rules.use_grid, rules.always_grid = rules.use_lanes and rules.use_masks, "grid" in query.stress
    return 0


cdef inline void set_window(Rules* rules, const Sequences* data, bint loose) noexcept:
    """Scanning windows pays while they are a small part of the usual event's sequence."""
    cdef double squares = 0, longest = 0, length
    cdef index_t s
    for s in range(data.count):
        length = data.first_itemset[s + 1] - data.first_itemset[s]
        squares += length * length
        longest = max(longest, length)
    if rules.limits.gap >= longest - 1:
        rules.limits.gap = 0
    if not loose and WINDOW_RATIO * rules.limits.gap * data.events < squares:
        rules.window = rules.limits.gap


cdef inline int load_root(Node* root, Worker* w, const Sequences* data, exclude) except -1:
    """Strategy 1: leave out infrequent items, but not from a sequence's whole utility."""
    cdef const Rules* rules = w.rules
    cdef index_t* rank = NULL
    cdef index_t* lengths = NULL
    cdef index_t i, code, items = 0
    cdef index_t least = rules.minsup if rules.frequent_items_only else 1
    try:
        reserve_zeroed(&rank, data.items, sizeof(index_t))
        for code in exclude:
            if 0 <= code < data.items:
                rank[code] = -1
        for code in range(data.items):
            items += rank[code] == 0 and data.support[code] >= least
            rank[code] = items if rank[code] == 0 and data.support[code] >= least else 0
        with nogil:
            if rules.required_count:
                reserve(&lengths, data.count, sizeof(index_t))
                for i in range(data.count):
                    lengths[i] = data.first_itemset[i + 1] - data.first_itemset[i]
            for i in range(rules.required_count):
                keep_sequences_with(lengths, data, rules.required[i],
                                    rules.required[i] == rules.ends_with)
                look(&w.watch)
            load_rows(&root.own.rows, &root.chain, data, rank, lengths, rules.limits, &w.watch)
        root.projection = &root.own
    finally:
        release(&rank)
        release(&lengths)
    return 0
