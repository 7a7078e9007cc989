# The thresholds by which the engine chooses, node by node, between ways of doing the same work.
# None of them changes a result. Those that choose for a whole search are in search/plan.py.
#
# Each heading names the workloads of bench/workloads.py on which its constants were tuned. Time
# those again when one changes. *Effort* is a count of work, about one for each position visited.

cdef extern from * nogil:
    # ---- Sharing work between threads. Tuned on syn10k and sign.
    # A thread puts its work back after this effort, about 1 ms, so that output hardly waits.
    const long long QUANTUM "200000"
    # A search may run this far ahead of its reader.
    const size_t LEAD_BYTES "(8 << 20)"
    # A batch of this size is still in the cache when it is written.
    const size_t BATCH_BYTES "(256 << 10)"
    # A thread looks at the clock after this effort, which takes a few milliseconds.
    const long long LOOK_EFFORT "1000000"
    # A smaller array may hold no aligned page of 2 MB, so huge pages are not asked for.
    const size_t HUGE_PAGE_BYTES "(3 << 20)"
    # An idle node keeps no larger rows for reuse, since those would pile up in all threads.
    const size_t IDLE_BYTES "(4 << 20)"

    # ---- Building a chain. Tuned on bible, leviathan and fifa.
    # From so many links for each entry, branches mispredict and the vector kernel wins.
    const double OFTEN_REPEATED "1.1"
    # Transposing 64 masks costs as much as testing so many bits.
    const long long MIRROR_COST "384"

    # ---- Peeling and partners, which cost more than a child. Tuned on the selective workloads.
    # With fewer items left in a usual sequence, the subtree is too small to peel.
    const double PEEL_LEAST_LEFT "1.5"
    # No bound fails if a usual sequence has far more items left than are needed to reach minuo. So
    # peeling needs the ratio of the two to be below PEEL_SLACK times the number needed, and below
    # PEEL_MOST_SLACK.
    const double PEEL_SLACK "0.15"
    const double PEEL_MOST_SLACK "8.0"
    # A round that prunes fewer than one extension in so many is the last.
    const int PEEL_ROUND_YIELD "8"
    # Where peeling leaves a smaller share of the extensions, it gains more than lanes would.
    const double PEEL_KEEPS "0.9"
    # Partners are tried for this range of extensions. Fewer are all each other's partners, and the
    # cost grows as the square of their number.
    const int PARTNERS_LEAST "3"
    const int PARTNERS_MOST "5000"
    # With a support of so many minsups, nearly all extensions are partners.
    const double PARTNERS_SUPPORT "30.0"
    # With fewer holders than so many minsups, the top sum is about the whole sum.
    const double PARTNERS_SPARE "1.5"
    # A rough bound of so many times what is needed does not fall below that on a closer look.
    const double PARTNERS_HOPELESS "5.0"
    # A step that would leave this share of the extensions changes too little to take.
    const double PARTNERS_SHARE "0.8"

    # ---- Giving a node with masks a projected database of its own. Tuned on the throughput ones.
    # Fewer extensions make too small a subtree to repay the copy.
    const int SHRINK_LEAST_EXTENSIONS "8"
    # With so many times fewer items, the rows become much shorter.
    const int SHRINK_ITEM_RATIO "3"
    # With so many times fewer rows, they fit the cache again, unless they had so few events that
    # they always did.
    const double SHRINK_ROW_RATIO "4.0"
    const int SHRINK_CACHED_EVENTS "20000"
    # The sum of the extensions' supports measures the subtree. It must be so many minsups; fewer
    # after peeling, since new rows then bring tighter bounds too.
    const double SHRINK_BELOW "20.0"
    const double SHRINK_BELOW_PEELED "5.0"
    # The extensions' entries must also add up to this share of the events to copy: in general,
    # after peeling, after peeling by a total (which is cheap in the old rows), and with masks of
    # one word (which leave little to gain).
    const double SHRINK_YIELD "1.0"
    const double SHRINK_YIELD_PEELED "0.05"
    const double SHRINK_YIELD_TOTAL "0.7"
    const double SHRINK_YIELD_ONE_WORD "2.5"

    # ---- The size of an index. Tuned on bible and bench.growth.
    # With more bytes for each event, building it costs more than scanning.
    const double INDEX_SMALL "200.0"
    # An index that outgrows a cache of INDEX_CACHE bytes gets only INDEX_MEDIUM more for each
    # event, or in all INDEX_LARGE for each, which is about twice the size of the rows.
    const double INDEX_CACHE "16e6"
    const double INDEX_MEDIUM "24.0"
    const double INDEX_LARGE "56.0"

    # ---- Lanes. Tuned on retail2 and retail_kinds.
    # A usual item must be in this share of the itemsets; in a greater one if each itemset has a
    # single item, since chains then drop most links.
    const double LANES_DENSITY "0.07"
    const double LANES_DENSITY_SINGLE "0.2"
    # In so few rows the density must be twice that, since peeling prunes more there.
    const double LANES_FEW_ROWS "250.0"
    # Fewer rows leave most of a vector empty.
    const int LANES_LEAST_ROWS "48"
    # The extensions' supports must add up to so many minsups, or the tables do not pay.
    const double LANES_BELOW "5.0"
    # If so many minsups of rows have a PEUO above minuo, TSUO would prune next to nothing.
    const double LANES_AMPLE "1.0"
    # Building so few patterns costs less than trying to prune them.
    const double LANES_BOUND_BELOW "12.0"
    # One more item seldom leaves a smaller share of PEUO, so a high PEUO is not worked out again
    # for some steps.
    const double PEUO_DECAY "0.7"
    # The fixed cost of a block, in positions.
    const int LANE_BLOCK_COST "4"
    # Fewer extensions make too small a subtree for new rows.
    const int LEAVE_LEAST_EXTENSIONS "4"
    # New lanes cost about as much as so many children; with peeling first, as so many.
    const double COMPACT_COST "20.0"
    const double PEEL_COST "400.0"

    # ---- Grids. Tuned on sign, syn10k and fifa.
    # With more rows than so many minsups, the bitmaps soon become sparse.
    const double GRID_ROWS "32.0"
    # The extensions' supports must add up to so many minsups, or the table does not pay.
    const double GRID_BELOW "8.0"
    # At most this share of the occurrences may be repeats: a row with one costs as much as ten.
    const double GRID_REPEATS "0.1"
    # Laying out a row costs its length squared. That may be so much for each event.
    const double GRID_COST "150.0"
    # A grid may always take so many bytes.
    const double GRID_SMALL "1e5"
    # The fixed cost of a child, and the cost of peeling for each holder. Both are in rows.
    const double GRID_NODE_COST "100.0"
    const double GRID_PEEL_COST "35.0"
    # If so many extensions survive peeling, new rows pay.
    const int GRID_LEAVE "8"

    # ---- Folds. Tuned on the logs.
    # A larger table would miss every cache.
    const size_t FOLD_BYTES "(200 << 20)"
    # The size of the memo, a power of two. Older notes are seldom needed again.
    const size_t MEMO_BYTES "(128 << 20)"
    # The memo takes at most one part in so many of the free memory.
    const double MEMO_ROOM "4.0"
    # So many tails are looked at to tell which items occur soonest.
    const int FOLD_SAMPLE "16"

    # ---- The graph search. Tuned on bench.grid.
    # After so many passes over the entries, an extension that is still in doubt is built.
    const int GRAPH_ROUNDS "5"
    # While states wait, refining gets this share of the effort.
    const double GRAPH_REFINING_SHARE "0.25"
    # An idle thread looks for work so many times before it sleeps.
    const int GRAPH_SPINS "300"
    # The bound for each length prunes only where events are worth about the same: those of a
    # usual sequence may exceed their median by this share of it, in all.
    const double GRAPH_UNEVEN "0.1"

    # ---- Closed and maximal patterns. Tuned on the redundant workloads.
    # If so many insertions fail to dominate, the others mostly do too.
    const int DOMINANCE_TRIES "4"
    # A child that keeps this share of its parent's support is tested at once. Another is tested
    # only if it has so many extensions, since otherwise little lies below it.
    const double DOMINANCE_SUPPORT "0.95"
    const int DOMINANCE_EXTENSIONS "4"
    # The tests get this share of the effort of a top-k search, unless this share of them succeed.
    # Tuned on incidents with dwell.
    const double DOMINANCE_SHARE "0.1"
    const double DOMINANCE_YIELD "0.6"
    # Signatures that agree in so many sequences mostly go on agreeing.
    const int SIGNATURE_ENTRIES "4"
    # Screening scores at most so many insertions, since each costs a pass over the sequences.
    const int SCREENING_TRIES "16"

    # ---- Totals. Tuned on the four `--minutil` workloads.
    # The usual share of its sequences for a pattern that just reaches a total.
    const double USUAL_SHARE "0.33"
    # A bitmap that has one entry in so many is summed with vectors.
    const int WEIGH_DENSITY "12"
    # A round that prunes fewer holders than so many for each entry is the last.
    const double PEEL_TOTAL_YIELD "0.4"

    # ---- The beam search. Tuned on bench.best_first.
    # The logarithm of the ratio between the highest and the lowest support of one band.
    const double BEAM_BAND "0.2"
    # It reports its best patterns every so many levels, in case it is stopped.
    const int BEAM_REPORTS "16"
    # The rows of one level hold at most so many events; more would take too much memory.
    const double BEAM_EVENTS "2e6"

    # ---- The stepwise view. Tuned on bench.walk.
    # An item that is in one row of so many gets a table by row.
    const int TABLE_DENSITY "16"
    # Chains with room for so many links in all are kept for reuse: a new one costs microseconds.
    const size_t IDLE_CHAIN_LINKS "(1 << 21)"

cdef enum:
    # Below longer patterns memory is given back at once, or depth times size could exhaust it.
    DEEP = 64
