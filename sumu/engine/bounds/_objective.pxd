# The objective of a search (see search/objective.py), and how it is bounded. Proofs:
# docs/bounds.md.
#
# A pattern must reach minsup, minuo, and up to two *totals*. A total adds up a *term* for each
# sequence that contains the pattern. In a top-k search, a pattern's *worth* is the figure by which
# it is ranked: its occupancy, its support or its first total.
from libc.math cimport INFINITY, rint

from sumu.engine.base._platform cimport within
from sumu.engine.base._tolerances cimport ROUGH_SUM, SHARE_SLACK, TIE, TOTAL_SLACK
from sumu.engine.base._tuning cimport USUAL_SHARE
from sumu.engine.base._types cimport NO_LIMIT, index_t
from sumu.engine.bounds._paper cimport peuo_in
from sumu.engine.chains._chain cimport Chain, Sum, add_term, best_uo
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.chains._sequences cimport Sequences


cdef enum Ranking:
    BY_OCCUPANCY, BY_SUPPORT, BY_TOTAL  # the first total

cdef enum Tiebreak:
    # Where patterns are ranked by a count, too many tie to list them all. A pattern that can only
    # tie with the k-th is then pruned unless it can win the tie, by occupancy or by being shorter.
    NO_TIEBREAK, TO_OCCUPANCY, TO_SHORTER


cdef enum Kind:
    # A sequence's term is its weight, times:
    UTILITY      # the pattern's share
    GAIN         # the part of that share which exceeds the sequence's cover
    PRESENCE     # 1

cdef enum:
    MOST_TOTALS = 2


cdef struct Total:
    Kind kind
    const double* weight  # by sequence, for all its copies
    const double* cover   # by sequence; only for a gain
    double least
    double usual          # the term of a usual sequence
    bint is_whole         # whether each term is a whole number, but for rounding


cdef struct Weighting:
    # What gives one sequence's term, for a total of any kind: the weight times the part of the
    # share that exceeds the cover, up to 1. So with a cover of -1, any share counts in full.
    double weight, cover


cdef struct Rank:
    double worth, tie


cdef struct Objective:
    # Each thread has a copy. In a top-k search, the threshold on the figure that ranks the patterns
    # rises to the worth of the k-th best so far.
    index_t minsup
    double least_occupancy
    double minuo          # the same, or more below a node that can only tie: see `aim_at`
    index_t fewest        # the fewest sequences that could give the totals, below the node in hand
    double usual_support  # an estimate of the support of a pattern that just passes
    int total_count
    Total totals[<int>MOST_TOTALS]
    Ranking ranking
    Tiebreak tiebreak
    Rank threshold


cdef inline const double* by_sequence_of(const double[::1] values, index_t count) except? NULL:
    if values is not None and values.shape[0] != count:
        raise ValueError("a total needs a number for each sequence")
    return NULL if values is None or count == 0 else &values[0]


cdef inline Total total_from(given, index_t count) except *:
    kind, weight, least, is_whole, cover = given
    if (kind == "gain") != (cover is not None):
        raise ValueError("a gain needs a cover, and no other total has one")
    return Total(<Kind><int>("utility", "gain", "presence").index(kind),
                 by_sequence_of(weight, count), by_sequence_of(cover, count), least, 0, is_whole)


cdef inline int read_objective(Objective* o, given, const Sequences* data) except -1:
    """From search/objective.py. Its arrays must outlive `o`, and not change meanwhile."""
    cdef Total* total
    cdef index_t s
    o.minsup, o.least_occupancy = max(1, min(given.minsup, NO_LIMIT)), given.minuo
    o.ranking = <Ranking><int>("occupancy", "support", "total").index(given.ranking)
    o.tiebreak = <Tiebreak><int>(None, "occupancy", "length").index(given.tiebreak)
    o.total_count, o.fewest = 0, 0
    if len(given.totals) > MOST_TOTALS:
        raise ValueError("an objective has at most two totals")
    for given_total in given.totals:
        total = &o.totals[o.total_count]
        total[0] = total_from(given_total, data.count)
        for s in range(data.count):
            total.usual += term_of(top_weighting(total, s), USUAL_SHARE) / data.total
        o.total_count += 1
    o.threshold = Rank(0, -INFINITY)
    note_thresholds(o)
    return 0


cdef inline void note_thresholds(Objective* o) noexcept nogil:
    cdef int t
    o.minuo, o.usual_support = o.least_occupancy, o.minsup
    for t in range(o.total_count):
        o.usual_support = max(o.usual_support, o.totals[t].least / max(o.totals[t].usual, 1e-300))


cdef inline bint outranks(Rank a, Rank b) noexcept nogil:
    return a.worth > b.worth or a.worth == b.worth and a.tie > b.tie


cdef inline void raise_threshold(Objective* o, Rank rank) noexcept nogil:
    """Say that k patterns of at least this rank are known."""
    if not outranks(rank, o.threshold):
        return
    o.threshold = rank
    if o.ranking == BY_OCCUPANCY:
        o.least_occupancy = max(o.least_occupancy, rank.worth)
    elif o.ranking == BY_SUPPORT:
        o.minsup = max(o.minsup, <index_t>rank.worth)
    else:
        o.totals[0].least = max(o.totals[0].least, rank.worth)
    note_thresholds(o)


cdef inline double worth_of(const Objective* o, double support, double occupancy,
                            double total) noexcept nogil:
    return occupancy if o.ranking == BY_OCCUPANCY else support if o.ranking == BY_SUPPORT else total


cdef inline Rank rank_of(const Objective* o, const Chain* chain, index_t length,
                         double total) noexcept nogil:
    return Rank(worth_of(o, chain.support, chain.occupancy, total),
                -length if o.tiebreak == TO_SHORTER else chain.occupancy)


cdef inline double minuo_at(const Objective* o, double worth) noexcept nogil:
    """The occupancy that a pattern of at most this worth needs."""
    if o.tiebreak == TO_OCCUPANCY and worth <= o.threshold.worth:
        return max(o.least_occupancy, o.threshold.tie)
    return o.least_occupancy


cdef inline bint aim_at(Objective* o, double worth, index_t length) noexcept nogil:
    """Set minuo for patterns of at most this worth and at least this length. Returns whether any
    of them can win a place."""
    o.minuo = minuo_at(o, worth)
    return o.tiebreak != TO_SHORTER or not outranks(o.threshold, Rank(worth, -length))


cdef inline bint reaches_minuo(const Objective* o, const Chain* chain) noexcept nogil:
    return chain.occupancy >= o.minuo * (1 - TIE)


cdef inline bint reaches_total(const Total* total, double value) noexcept nogil:
    return value >= total.least * (1 if total.is_whole else 1 - TIE)


cdef inline double needed_sum(const Objective* o) noexcept nogil:
    """What minsup times a bound on occupancy must reach."""
    return o.minsup * (o.minuo - SHARE_SLACK)


cdef inline bint peels_by_total_alone(const Objective* o) noexcept nogil:
    return o.total_count == 1 and o.minsup == 1 and needed_sum(o) <= 0


cdef inline double needed_total(const Total* total) noexcept nogil:
    """What a bound on the total must reach."""
    return total.least * (1 - TOTAL_SLACK)


cdef inline double term_of(Weighting weighting, double share) noexcept nogil:
    return weighting.weight * within(share - weighting.cover, 0, 1)


cdef inline double cover_of(const Total* total, index_t s, double of_utility) noexcept nogil:
    return total.cover[s] if total.kind == GAIN else -1 if total.kind == PRESENCE else of_utility


cdef inline Weighting top_weighting(const Total* total, index_t s) noexcept nogil:
    """For bounds. A negative weight counts as 0, since a longer pattern may leave its sequence."""
    return Weighting(within(total.weight[s], 0, INFINITY), cover_of(total, s, -SHARE_SLACK))


cdef inline double exact_term(const Total* total, index_t s, double share) noexcept nogil:
    cdef double term = term_of(Weighting(total.weight[s], cover_of(total, s, 0)), share)
    return rint(term) if total.is_whole else term


cdef inline double total_of_chain(const Total* total, const Chain* chain,
                                  const Rows* rows) noexcept nogil:
    cdef Sum terms = Sum(0, 0)
    cdef index_t entry
    for entry in range(chain.entries):
        add_term(&terms, exact_term(total, rows.sequence[chain.row[entry]], best_uo(chain, entry)))
    return terms.value


cdef inline double rough_total_of_chain(const Total* total, const Chain* chain, const Rows* rows,
                                        bint rising) noexcept nogil:
    """A little more than a utility. `rising` is as for `mean_uo`."""
    cdef double terms = 0
    cdef Py_ssize_t entry
    for entry in range(chain.entries):
        terms += total.weight[rows.sequence[chain.row[entry]]] * (
            chain.uo[chain.first[entry + 1] - 1] if rising else best_uo(chain, entry))
    return terms * (1 + ROUGH_SUM)


cdef inline double bound_of_chain(const Total* total, const Chain* chain,
                                  const Rows* rows) noexcept nogil:
    """The total if each match took all that remains; or if that is NULL, the occupancy."""
    cdef double share, bound = 0
    cdef index_t entry
    for entry in range(chain.entries):
        share = max(peuo_in(rows, chain, entry), best_uo(chain, entry))
        bound += (share * copies_of(rows, chain.row[entry]) / chain.support if total == NULL
                  else term_of(top_weighting(total, rows.sequence[chain.row[entry]]), share))
    return bound
