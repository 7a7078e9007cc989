# The *memo* of a top-k search in a fold: it remembers the nodes whose subtrees were searched.
#
# Many patterns lead to the same tails, and differ only in their worth. A *note* holds some tails
# and their *headroom*: a worth below which no pattern under such a node reaches the threshold. A
# node with less worth than that need not be searched again.
#
# The memo is split into shards, each with its own lock. A shard is a ring of fixed size, which
# forgets its oldest notes. A hash finds a note, and comparing the tails proves that it is the right
# one. Proofs: docs/bounds.md.
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from sumu.engine.base._memory cimport release, reserve, reserve_zeroed
from sumu.engine.base._platform cimport Monitor, lock, monitor_destroy, monitor_init, unlock
from sumu.engine.base._tolerances cimport SAME
from sumu.engine.base._types cimport index_t
from sumu.engine.layouts.fold._fold cimport Tail, Tails, mixed

cdef enum:
    SHARDS = 8
    NOTE_SIZE = 2        # in tails, as all sizes and places are
    TAG_BITS = 20

cdef struct Note:
    # The node's tails follow it.
    uint64_t hash
    index_t count, room  # room: the items that max_length still allows
    double headroom

cdef struct Shard:
    Monitor monitor
    Tail* ring
    uint64_t end         # of the latest note; places count on from round to round, from 1
    uint64_t* index      # by hash: a place, and then `TAG_BITS` of the hash

cdef struct Memo:
    size_t size          # of each ring: a power of two, or 0 if there is no memo
    Shard shards[<int>SHARDS]


cdef inline void release_memo(Memo* memo) noexcept nogil:
    cdef int i
    if memo.size:
        for i in range(<int>SHARDS):
            monitor_destroy(&memo.shards[i].monitor)
            release(&memo.shards[i].ring)
            release(&memo.shards[i].index)
    memo.size = 0


cdef inline int start_memo(Memo* memo, size_t size) except -1:
    """Take `size` bytes, a power of two. A search needs no memo, so if that fails it has none."""
    cdef int i
    memo.size = size // (SHARDS * sizeof(Tail))
    for i in range(<int>SHARDS):
        monitor_init(&memo.shards[i].monitor)
        memo.shards[i].end = 1
    try:
        for i in range(<int>SHARDS):
            reserve_zeroed(&memo.shards[i].index, memo.size // 16, sizeof(uint64_t))
            reserve(&memo.shards[i].ring, memo.size, sizeof(Tail))
    except MemoryError:
        release_memo(memo)
    return 0


cdef inline Note* note_at(const Memo* memo, const Shard* shard, uint64_t place) noexcept nogil:
    """NULL if it is forgotten."""
    if place == 0 or shard.end - place > memo.size:
        return NULL
    return <Note*>(shard.ring + (place & (memo.size - 1)))


cdef inline bint same_tails(const Tail* own, const Tail* other, index_t count,
                            Tail* sums) noexcept nogil:
    """In any order. Rates that were summed in another order may differ by rounding."""
    cdef index_t i, same = 0
    for i in range(count):
        sums[own[i].state] = own[i]
    for i in range(count):
        same += (sums[other[i].state].copies == other[i].copies) & (
            fabs(sums[other[i].state].rate - other[i].rate) <= SAME * other[i].rate)
    for i in range(count):
        sums[own[i].state] = Tail(0, 0, 0)
    return same == count


cdef inline double look_up(Memo* memo, Tails* tails, index_t count, index_t room,
                           Tail* sums) noexcept nogil:
    """The headroom that is known for such a node. `tails.note` gets its note, perhaps a new one."""
    cdef uint64_t hash = mixed(0, room), place, size = NOTE_SIZE + count
    cdef index_t i
    if size > memo.size // 4:
        return -INFINITY
    for i in range(count):
        hash += mixed(tails.tail[i].state, tails.tail[i].copies)
    cdef size_t number = hash >> 61
    cdef Shard* shard = &memo.shards[number]
    cdef uint64_t tag = hash >> 41 & ((1 << TAG_BITS) - 1)
    cdef uint64_t* listed
    cdef Note* note
    lock(&shard.monitor)
    listed = &shard.index[hash >> 16 & (memo.size // 16 - 1)]
    place = listed[0] >> TAG_BITS if listed[0] & ((1 << TAG_BITS) - 1) == tag else 0
    note = note_at(memo, shard, place)
    if not (note != NULL and note.hash == hash and note.count == count and note.room == room
            and same_tails(tails.tail, <Tail*>note + NOTE_SIZE, count, sums)):
        place = shard.end
        if (place & (memo.size - 1)) + size > memo.size:
            place = (place | (memo.size - 1)) + 1
        shard.end, listed[0] = place + size, place << TAG_BITS | tag
        note = note_at(memo, shard, place)
        note[0] = Note(hash, count, room, -INFINITY)
        memcpy(<Tail*>note + NOTE_SIZE, tails.tail, count * sizeof(Tail))
    tails.note = place * SHARDS + number
    cdef double headroom = note.headroom
    unlock(&shard.monitor)
    return headroom


cdef inline void remember(Memo* memo, const Tails* tails) noexcept nogil:
    """Once all that lies below the node is searched."""
    cdef Shard* shard = &memo.shards[tails.note % SHARDS]
    lock(&shard.monitor)
    cdef Note* note = note_at(memo, shard, tails.note // SHARDS)
    if note != NULL:
        note.headroom = max(note.headroom, tails.headroom)
    unlock(&shard.monitor)
