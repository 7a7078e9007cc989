# From a plan to the rules of a search, and to the rows of its root.
from sumu.engine.base._memory cimport release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport has_avx2
from sumu.engine.base._types cimport NO_LIMIT, index_t
from sumu.engine.base._watch cimport look
from sumu.engine.chains._limits cimport limits_of
from sumu.engine.chains._rows cimport load_rows
from sumu.engine.chains._sequences cimport Sequences
from sumu.engine.nodes._node cimport Node, Rules, Worker
from sumu.engine.tree._constraints cimport keep_sequences_with


cdef inline int read_rules(Rules* rules, plan, const Sequences* data,
                           dict facts) except -1:
    query, strategies, uses = plan.query, plan.strategies, plan.uses
    rules.minsup, rules.minuo = max(1, min(query.minsup, NO_LIMIT)), query.minuo
    rules.frequent_items_only = 1 in strategies
    rules.by_top, rules.by_support = 4 in strategies, 6 in strategies
    rules.min_length = min(query.min_length or 1, NO_LIMIT)
    rules.max_length = min(query.max_length or NO_LIMIT, NO_LIMIT)
    for code in query.require:
        reserve(&rules.required, rules.required_count + 1, sizeof(index_t))
        rules.required[rules.required_count] = code
        rules.required_count += 1
    rules.ends_with, rules.no_repeats = query.ends_with, query.no_repeats
    rules.prefix_length, rules.same_support = len(query.prefix), not query.maximal
    rules.limits = limits_of(query.limits)
    if rules.limits.timed and data.time == NULL:
        raise ValueError("a limit in time needs times")
    rules.window = rules.limits.gap if uses("window") else 0
    rules.peeling, rules.use_masks = uses("peeling"), uses("masks")
    rules.has_totals = plan.has_totals
    rules.use_lanes, rules.use_grid = uses("lanes"), uses("grid")
    rules.use_fold, rules.merges_tails = uses("fold"), uses("suffixes")
    rules.data, rules.even_items = data, facts["even_items"]
    rules.nearest_first = plan.seeks_best
    rules.by_dominance, rules.screening = uses("dominance"), uses("screening")
    rules.avx2, rules.eager = plan.kernel == "avx2" and has_avx2(), "eager" in plan.switches
    rules.always_lanes, rules.always_grid = "lanes" in plan.switches, "grid" in plan.switches
    return 0


cdef inline int load_root(Node* root, Worker* w, const Sequences* data, exclude) except -1:
    """Strategy 1: leave out infrequent items, but not from a sequence's whole utility."""
    cdef const Rules* rules = w.rules
    cdef index_t* rank = NULL
    cdef index_t* lengths = NULL
    cdef index_t i, code, items = 0
    cdef index_t least = w.objective.minsup if rules.frequent_items_only else 1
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
