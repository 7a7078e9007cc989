# Every threshold that chooses between ways of doing the same work, with its reason.
# None of them changes a result. Each heading names the workloads of bench/workloads.py whose times
# set the constants under it, and are to be taken again when one changes.

cdef extern from * nogil:
    # Sharing work between threads: syn10k, sign
    const long long QUANTUM "200000"     # a task's effort: about 1 ms, so output hardly waits
    const size_t LEAD_BYTES "(8 << 20)"  # how far a search may run ahead of its reader
    const size_t BATCH_BYTES "(256 << 10)"  # a batch this size is still in cache when written
    const long long LOOK_EFFORT "1000000"  # between looks at the clock: a few milliseconds
    const size_t HUGE_PAGE_BYTES "(3 << 20)"  # a smaller array may hold no aligned 2 MB page
    const size_t IDLE_BYTES "(4 << 20)"   # kept for reuse, larger rows would pile up in all threads

    # Building a chain: bible, leviathan, fifa
    const double OFTEN_REPEATED "1.1"    # from so many links an entry, branches mispredict
    const long long MIRROR_COST "384"    # transposing 64 masks costs as much as so many bit tests

    # Peeling and partners, which cost more than a child: the selective ones
    const double PEEL_LEAST_LEFT "1.5"   # with fewer items left in a sequence, the subtree is tiny
    const double PEEL_SLACK "0.15"       # items left may be this x the square of those needed,
    const double PEEL_MOST_SLACK "8.0"   # and at most this x those needed: beyond, no bound fails
    const int PEEL_ROUND_YIELD "8"       # a round that prunes under one in so many is the last
    const double PEEL_KEEPS "0.9"        # if it leaves fewer, it is worth more than lanes
    const int PARTNERS_LEAST "3"         # fewer extensions are each other's partners
    const int PARTNERS_MOST "5000"       # the cost is the square of their number
    const double PARTNERS_SUPPORT "30.0"  # in minsups; above it, nearly all are partners
    const double PARTNERS_SPARE "1.5"    # in minsups; below it, the top sum is about the whole
    const double PARTNERS_HOPELESS "5.0"  # a rough bound this x the need never falls below it
    const double PARTNERS_SHARE "0.8"    # leaving this share of the extensions changes too little

    # Giving a node with masks rows of its own: the five
    const int SHRINK_LEAST_EXTENSIONS "8"  # fewer make too small a subtree to repay the copy
    const int SHRINK_ITEM_RATIO "3"      # with this x fewer items, the rows become much shorter
    const double SHRINK_ROW_RATIO "4.0"  # with this x fewer rows, they come back into the cache,
    const int SHRINK_CACHED_EVENTS "20000"  # unless they are so few that they never left it
    # The extensions' supports stand for the subtree. They must add up to so many minsups,
    const double SHRINK_BELOW "20.0"
    const double SHRINK_BELOW_PEELED "5.0"  # fewer after peeling, as new rows bring tighter bounds,
    # and to this share of the events to copy.
    const double SHRINK_YIELD "1.0"
    const double SHRINK_YIELD_PEELED "0.05"
    const double SHRINK_YIELD_TOTAL "0.7"  # peeling by a total costs little in old rows
    const double SHRINK_YIELD_ONE_WORD "2.5"  # masks of one word leave little to gain

    # The size of an index, in bytes for each event: bible, and bench.growth
    const double INDEX_SMALL "200.0"     # beyond this, building it costs more than scans
    const double INDEX_CACHE "16e6"      # in all: once an index outgrows the caches,
    const double INDEX_MEDIUM "24.0"     # it gets only this much more,
    const double INDEX_LARGE "56.0"      # or this much, which is about twice the rows' own size

    # Lanes: retail2, retail_kinds
    const double LANES_DENSITY "0.07"    # the share of itemsets that a usual item must be in
    const double LANES_DENSITY_SINGLE "0.2"  # without itemsets, chains drop most links
    const double LANES_FEW_ROWS "250.0"  # in so few it must be twice that: peeling prunes more
    const int LANES_LEAST_ROWS "48"      # fewer leave most of a vector empty
    const double LANES_BELOW "5.0"       # in minsups: a smaller subtree does not repay the table
    const double LANES_AMPLE "1.0"       # in minsups: rows with PEUO above minuo that idle a bound
    const double LANES_BOUND_BELOW "12.0"  # so few patterns cost less than trying to prune them
    const double PEUO_DECAY "0.7"        # a step seldom leaves less of PEUO, so tests can wait
    const int LANE_BLOCK_COST "4"        # a block's fixed cost, in positions
    const int LEAVE_LEAST_EXTENSIONS "4"  # fewer make too small a subtree for new rows
    const double COMPACT_COST "20.0"     # for each event, new lanes cost about so many children
    const double PEEL_COST "400.0"       # and peeling them first, as so many

    # Grids: sign, syn10k, fifa
    const double GRID_ROWS "32.0"        # in minsups: with more rows, bitmaps soon run empty
    const double GRID_BELOW "8.0"        # in minsups: a smaller subtree does not repay the table
    const double GRID_REPEATS "0.1"      # of the occurrences: a row with a group costs ten others
    const double GRID_COST "150.0"       # a row costs its length squared; at most this for an event
    const double GRID_SMALL "1e5"        # bytes that a grid may always take
    const double GRID_NODE_COST "100.0"  # a child's fixed cost, in rows
    const double GRID_PEEL_COST "35.0"   # peeling's cost for each holder, in the same unit
    const int GRID_LEAVE "8"             # so many extensions that survive peeling repay new rows

    # Folds: the logs
    const size_t FOLD_BYTES "(200 << 20)"  # of its table; a larger one would miss every cache
    const size_t MEMO_BYTES "(128 << 20)"  # a power of two; more is seldom looked at again
    const double MEMO_ROOM "4.0"         # the memo takes at most one part in so many of free memory
    const int FOLD_SAMPLE "16"           # tails that tell which items are nearest

    # Closed and maximal patterns: the redundant ones
    const int DOMINANCE_TRIES "4"        # if so many insertions fail, the others mostly do too
    const double DOMINANCE_SUPPORT "0.95"  # a child that keeps this much support is tested at once
    const int DOMINANCE_EXTENSIONS "4"   # another only if it has so many: else little lies below
    const double DOMINANCE_SHARE "0.1"   # of the effort of a top-k search: incidents with dwell
    const double DOMINANCE_YIELD "0.6"   # if so many tests succeed, the data is redundant indeed
    const int SIGNATURE_ENTRIES "4"      # signatures that agree so often mostly go on agreeing
    const int SCREENING_TRIES "16"       # each costs a pass over the pattern's sequences

    # Totals: the four by --minutil
    const double USUAL_SHARE "0.33"      # of its sequences, for a pattern that just reaches a total
    const int WEIGH_DENSITY "12"         # with one entry in so many, a bitmap is weighed in vectors
    const double PEEL_TOTAL_YIELD "0.4"  # a round that prunes fewer for each entry is the last

    # The beam: bench.best_first
    const double BEAM_BAND "0.2"         # the logarithm of a band's ratio of supports
    const int BEAM_REPORTS "16"          # it reports every so many steps, in case it is stopped
    const double BEAM_EVENTS "2e6"       # in the rows of one level; more would take too much memory

    # The stepwise view: bench.walk
    const int TABLE_DENSITY "16"         # an item in one row of so many gets a table by row
    const size_t IDLE_CHAIN_LINKS "(1 << 21)"  # kept for reuse, since new columns cost microseconds

cdef enum:
    DEEP = 64   # below longer patterns memory is given back, or depth x size could exhaust it
