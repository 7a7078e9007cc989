# The items that can be inserted into a pattern, at one place, in enough of its sequences.
#
# A place for an insertion is an *opening*. A pattern of k itemsets has the openings 0 to 2k. An
# item in opening 2j is a new itemset before the j-th, and one in opening 2j + 1 joins the j-th.
from libc.stdint cimport uint64_t

from sumu.engine.base._memory cimport release, reserve, reserve_zeroed
from sumu.engine.base._tuning cimport SIGNATURE_ENTRIES
from sumu.engine.base._types cimport ITEM_BITS, NO_LIMIT, S_STEP, index_t, step_t, word_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.chains._chain cimport Chain
from sumu.engine.chains._rows cimport Rows, copies_of
from sumu.engine.condense._originals cimport (
    Originals, Part, advance, bit_of, holds_part, split_parts, start_matching,
)

cdef struct Count:
    index_t sequences
    index_t seen_in      # 1 + the entry that last added to it

cdef struct Latest:
    # The latest match of the parts from `part` on starts in this itemset.
    index_t part, itemset

cdef struct Room:
    index_t low, high    # the itemsets that an inserted item could be in

cdef struct Trials:
    # The tests for dominance so far.
    long long count, passed, effort

cdef struct Insertions:
    # One thread's scratch memory, and the pattern in hand.
    const Originals* originals
    const Rows* rows
    const index_t* row       # per entry
    index_t entries, support, length, part_count, room
    bint before_first_link   # whether matches must end where the first does
    index_t* items           # the pattern's, then those of the longer pattern
    step_t* steps            # of the longer pattern, by code
    Part* parts              # as `items`
    # Each sequence's earliest match is kept, since the next pattern mostly starts the same way.
    index_t* earliest        # from the sequence's first itemset on: where each part matches
    uint64_t* matched_at     # by sequence: the `clock` of that match
    uint64_t* changed_at     # by step: the `clock` when it or one before it last changed
    uint64_t clock
    step_t* before           # the steps of the pattern before
    index_t opened           # the entries that have a `latest`
    Latest* latest
    Trials trials
    Count* counts            # by item; all zero between uses
    index_t* found
    double* best
    index_t* last_place      # by item: in the pattern, then in the longer one; 0 between uses
    index_t* place_before    # by place, likewise


cdef inline void release_insertions(Insertions* x) noexcept nogil:
    release(&x.items)
    release(&x.steps)
    release(&x.parts)
    release(&x.earliest)
    release(&x.matched_at)
    release(&x.changed_at)
    release(&x.before)
    release(&x.latest)
    release(&x.counts)
    release(&x.found)
    release(&x.best)
    release(&x.last_place)
    release(&x.place_before)


cdef inline int take_pattern(Insertions* x, const Originals* o, const step_t* steps, index_t length,
                             const Chain* chain, const Rows* rows,
                             bint before_first_link) except -1 nogil:
    cdef index_t i, same = 0
    if length > x.room:
        reserve_zeroed(&x.counts, o.items + 1, sizeof(Count))
        reserve(&x.found, o.items + 1, sizeof(index_t))
        reserve(&x.earliest, o.first_itemset[o.sequences], sizeof(index_t))
        reserve_zeroed(&x.matched_at, o.sequences, sizeof(uint64_t))
        reserve(&x.changed_at, 2 * length + 64, sizeof(uint64_t))
        reserve(&x.before, 2 * length + 64, sizeof(step_t))
        reserve(&x.items, 4 * length + 64, sizeof(index_t))
        reserve(&x.steps, 4 * length + 64, sizeof(step_t))
        reserve(&x.parts, 4 * length + 64, sizeof(Part))
        reserve(&x.best, 4 * length + 64, sizeof(double))
        x.room = 2 * length + 30
    reserve(&x.latest, chain.entries, sizeof(Latest))
    x.clock += 1
    while same < min(length, x.length) and steps[same] == x.before[same]:
        same += 1
    for i in range(same, length):
        x.items[i], x.before[i] = o.item_of[steps[i] & ITEM_BITS], steps[i]
        x.changed_at[i] = x.clock
    x.originals, x.rows, x.row = o, rows, chain.row
    x.entries, x.support = chain.entries, chain.support
    x.length, x.part_count = length, split_parts(x.parts, x.items, steps, length)
    x.before_first_link, x.opened = before_first_link, 0
    return 0


cdef inline void open_entry(Insertions* x, index_t s) noexcept nogil:
    """Match the parts in the next entry, each as early as it can be."""
    cdef const Originals* o = x.originals
    cdef index_t* earliest = x.earliest + o.first_itemset[s]
    cdef index_t j, k = x.part_count, known = k - 1
    # A part's match is still good if the step after it, which ends it, is as old.
    while known and x.changed_at[x.parts[known].item - x.items] > x.matched_at[s]:
        known -= 1
    cdef index_t itemset = earliest[known - 1] if known else o.first_itemset[s] - 1
    for j in range(known, k):
        itemset += 1
        while not holds_part(o, itemset, &x.parts[j]):
            itemset += 1
        earliest[j] = itemset
    x.matched_at[s] = x.clock
    x.latest[x.opened] = Latest(k, itemset + 1 if x.before_first_link else o.first_itemset[s + 1])
    x.opened += 1


cdef inline index_t latest_match(Insertions* x, index_t entry, index_t j) noexcept nogil:
    """The last itemset that the j-th part can take. From call to call, j must not rise."""
    cdef Latest latest = x.latest[entry]
    while latest.part > j:
        latest = Latest(latest.part - 1, latest.itemset - 1)
        while not holds_part(x.originals, latest.itemset, &x.parts[latest.part]):
            latest.itemset -= 1
    x.latest[entry] = latest
    return latest.itemset


cdef inline Room room_in(Insertions* x, index_t entry, index_t opening) noexcept nogil:
    cdef index_t j = opening >> 1, s = x.rows.sequence[x.row[entry]]
    cdef index_t first = x.originals.first_itemset[s]
    if entry == x.opened:
        open_entry(x, s)
    cdef const index_t* earliest = x.earliest + first
    return Room(earliest[j] if opening & 1 else earliest[j - 1] + 1 if j else first,
                latest_match(x, entry, j) + (opening & 1))


cdef inline word_t common_signature(Insertions* x, index_t opening) noexcept nogil:
    """The bits that the first entries all have in the opening. Most have none, and end here."""
    cdef const word_t* signature = x.originals.signature
    cdef word_t own, common = ~<word_t>0
    cdef word_t part = x.parts[opening >> 1].signature if opening & 1 else 0
    cdef index_t entry, itemset
    cdef Room room
    for entry in range(min(x.entries, SIGNATURE_ENTRIES)):
        room, own = room_in(x, entry, opening), 0
        for itemset in range(room.low, room.high):
            own |= signature[itemset] * (signature[itemset] & part == part)
        common &= own & ~part if x.originals.items <= 64 else own
        if common == 0:
            break
    return common


cdef inline index_t list_insertions(Insertions* x, index_t opening, index_t least,
                                    Watch* watch) except -1 nogil:
    """List in `found` the items that fit the opening in at least `least` sequences.

    Openings must be asked for from the last to the first.
    """
    cdef const Originals* o = x.originals
    cdef index_t k = x.part_count, j = opening >> 1, entry, i, itemset, item, q, n = 0
    cdef index_t slack = x.support - least, kept, missing, ceiling = NO_LIMIT
    cdef index_t copies, passed = 0  # the sequences of this entry, and of those before
    cdef const Part* part = &x.parts[j] if opening & 1 else NULL
    cdef Room room
    cdef Count* counts = x.counts
    if opening & 1 and not o.has_itemsets:
        return 0
    cdef word_t wanted = ~<word_t>0 if slack else common_signature(x, opening)
    if wanted == 0:
        return 0
    if x.before_first_link and opening == 2 * k - 1:  # a later item makes an I-extension
        ceiling = x.items[x.length - 1]
    for entry in range(x.entries):
        room, missing, copies = room_in(x, entry, opening), n, copies_of(x.rows, x.row[entry])
        watch.effort += 4 + room.high - room.low
        for itemset in range(room.low, room.high):
            if (not o.signature[itemset] & wanted
                    or part != NULL and not holds_part(o, itemset, part)):
                continue
            i = 0
            for q in range(o.first_event[itemset], o.first_event[itemset + 1]):
                item = o.item[q]
                if part != NULL and i < part.size and part.item[i] == item:
                    i += 1
                elif counts[item].seen_in != entry + 1 and (
                        counts[item].sequences or passed <= slack and item < ceiling
                        and bit_of(item) & wanted):
                    x.found[n] = item
                    n += counts[item].sequences == 0
                    counts[item] = Count(counts[item].sequences + copies, entry + 1)
                    missing -= 1
            if missing == 0 and passed > slack:
                break
        passed += copies
        if passed > slack:
            kept = wanted = 0
            for i in range(n):
                item = x.found[i]
                if counts[item].sequences >= passed - slack:  # their sum could overflow
                    x.found[kept], wanted = item, wanted | bit_of(item)
                    kept += 1
                else:
                    counts[item] = Count(0, 0)
            n = kept
            if n == 0:
                break
    for i in range(n):
        counts[x.found[i]] = Count(0, 0)
    return n


cdef inline index_t insert(Insertions* x, const step_t* steps, index_t opening,
                           index_t item) noexcept nogil:
    """Make the longer pattern. Returns the index of its new step."""
    cdef index_t i, j = opening >> 1
    cdef index_t start = x.parts[j].item - x.items if j < x.part_count else x.length
    cdef index_t place = start
    cdef index_t* items = x.items + x.length
    while opening & 1 and place < start + x.parts[j].size and x.items[place] < item:
        place += 1
    for i in range(x.length):
        items[i + (i >= place)], x.steps[i + (i >= place)] = x.items[i], steps[i]
    items[place], x.steps[place] = item, x.originals.code_of[item] | S_STEP * (place == start)
    if opening & 1 and place == start:
        x.steps[place + 1] &= ITEM_BITS
    split_parts(x.parts + x.part_count, items, x.steps, x.length + 1)
    return place


cdef inline bint always_joins(const Insertions* x, index_t s, index_t j) noexcept nogil:
    """Whether every itemset of a sequence that holds the j-th part holds the longer one's too."""
    cdef const Originals* o = x.originals
    cdef const Part* part = &x.parts[j]
    cdef index_t itemset
    for itemset in range(o.first_itemset[s], o.first_itemset[s + 1]):
        if holds_part(o, itemset, part) and not holds_part(o, itemset, part + x.part_count):
            return False
    return True


cdef inline void list_places(index_t* last, index_t* before, const index_t* items,
                             index_t length) noexcept nogil:
    """Link the places of each item in a pattern, from its last one back. They count from 1."""
    cdef index_t j
    for j in range(length):
        last[items[j]], before[j + 1] = j + 1, last[items[j]]


cdef inline double take_event(double* best, index_t place, const index_t* before, index_t length,
                              double share) noexcept nogil:
    """`advance` without itemsets, from the last place of the event's item. A match that is not
    there is far below 0."""
    cdef double whole = best[length - 1] + share if place == length else -1
    while place:
        best[place] = max(best[place], best[place - 1] + share)
        place = before[place]
    return whole


cdef inline bint outdoes_without_itemsets(Insertions* x, Watch* watch) except -1 nogil:
    """As `outdoes`, with each event taken only to the places of its item."""
    cdef const Originals* o = x.originals
    cdef index_t entry, s, q, j, k = x.length, items = o.items + 1
    cdef double* other = x.best + k + 1
    cdef double own
    cdef bint holds = True
    reserve_zeroed(&x.last_place, 2 * items, sizeof(index_t))
    reserve(&x.place_before, 2 * k + 3, sizeof(index_t))
    list_places(x.last_place, x.place_before, x.items, k)
    list_places(x.last_place + items, x.place_before + k + 1, x.items + k, k + 1)
    for entry in range(x.entries):
        s = x.rows.sequence[x.row[entry]]
        if not o.repeats[s]:
            continue
        for j in range(2 * k + 3):
            x.best[j] = -4
        x.best[0] = other[0] = 0
        for q in range(o.first_itemset[s], o.first_itemset[s + 1]):
            own = take_event(x.best, x.last_place[o.item[q]], x.place_before, k, o.share[q])
            take_event(other, x.last_place[items + o.item[q]], x.place_before + k + 1, k + 1,
                       o.share[q])
            holds &= own <= max(other[k + 1], -0.5)
        watch.effort += 2 * (o.first_itemset[s + 1] - o.first_itemset[s])
        if not holds:
            break
    for j in range(k + 1):
        x.last_place[x.items[k + j]] = x.last_place[items + x.items[k + j]] = 0
    spend(watch, 0)
    return holds


cdef inline bint outdoes(Insertions* x, index_t opening, Watch* watch) except -1 nogil:
    """Whether, for each link of the pattern, the longer one has a link that is as good:
    in the same itemset, or if no item follows there, in an earlier one."""
    cdef const Originals* o = x.originals
    cdef index_t entry, s, itemset, k = x.part_count, longer = k + 1 - (opening & 1)
    cdef double* other = x.best + k + 1
    cdef double own, rival
    if not o.has_itemsets:
        return outdoes_without_itemsets(x, watch)
    for entry in range(x.entries):
        s = x.rows.sequence[x.row[entry]]
        if not o.repeats[s]:  # there is one match, and the item fits into it
            continue
        spend(watch, o.first_itemset[s + 1] - o.first_itemset[s])
        if opening & 1 and always_joins(x, s, opening >> 1):
            continue
        start_matching(x.best, k)
        start_matching(other, longer)
        for itemset in range(o.first_itemset[s], o.first_itemset[s + 1]):
            own = advance(o, itemset, x.parts, k, x.best)
            rival = advance(o, itemset, x.parts + k, longer, other)
            if own > rival and (own > other[longer] or o.item[o.first_event[itemset + 1] - 1]
                                != x.items[x.length - 1]):
                return False
    return True


cdef inline double longer_occupancy(Insertions* x, index_t opening, Watch* watch) except -1 nogil:
    cdef const Originals* o = x.originals
    cdef index_t entry, s, itemset, support = 0, longer = x.part_count + 1 - (opening & 1)
    cdef double total = 0
    for entry in range(x.entries):
        s = x.rows.sequence[x.row[entry]]
        start_matching(x.best, longer)
        for itemset in range(o.first_itemset[s], o.first_itemset[s + 1]):
            advance(o, itemset, x.parts + x.part_count, longer, x.best)
        total += copies_of(x.rows, x.row[entry]) * max(x.best[longer], 0.0)
        support += copies_of(x.rows, x.row[entry]) * (x.best[longer] >= 0)
        spend(watch, o.first_itemset[s + 1] - o.first_itemset[s])
    return total / support
