# A result's patterns as a prefix tree, for finding those that one pattern contains.
#
# The walk follows only the steps that the pattern has, and leaves a subtree alone once all its
# patterns are struck out or too long. So its cost does not grow with the size of the result.
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from sumu.engine.base._memory cimport capacity, release, reserve, reserve_zeroed
from sumu.engine.base._types cimport ITEM_BITS, NO_LIMIT, S_STEP, index_t, step_t
from sumu.engine.base._watch cimport Watch, spend
from sumu.engine.results._found cimport Found

cdef struct Branch:
    step_t step
    index_t child_count
    size_t children      # the first; they ascend by step
    Py_ssize_t pattern   # that ends here, or -1
    index_t shortest     # the least length of a pattern from here down that is not struck out
    uint32_t needs       # bit i % 32 for each item i that all of them have, from this step on

cdef struct Frame:
    # One level of a walk. The branch's pattern can end at the steps `ends[begin:end]` of the
    # containing pattern, which ascend.
    size_t branch, begin, end
    index_t next         # child, or step of the containing pattern, to try
    bint changed         # whether a pattern from here down was struck out

cdef struct Range:
    size_t begin, end    # of `members`
    index_t depth

cdef struct Trie:
    const Found* found
    const size_t* start  # per pattern: its first step
    char* struck         # per pattern
    size_t* root         # per pattern: there is a tree for each group that is compared
    Branch* branches
    size_t* members      # while building: the patterns, group by group
    Range* ranges        # while building: per branch
    # For a walk. Steps are numbered from 1.
    index_t* first_at    # by item: its first step, or 0
    index_t* next_at     # by step: the item's next, or 0
    index_t* itemset     # by step
    uint32_t* items_from  # by step
    index_t* ends
    Frame* frames


cdef inline void release_trie(Trie* t) noexcept nogil:
    release(&t.struck)
    release(&t.root)
    release(&t.branches)
    release(&t.members)
    release(&t.ranges)
    release(&t.first_at)
    release(&t.next_at)
    release(&t.itemset)
    release(&t.items_from)
    release(&t.ends)
    release(&t.frames)


cdef inline uint32_t need_of(step_t step) noexcept nogil:
    return <uint32_t>1 << (<uint32_t>(step & ITEM_BITS) * 2654435761u >> 27)


cdef inline int add_branch(Trie* t, size_t index, step_t step, Range members) except -1 nogil:
    reserve(&t.branches, index + 1, sizeof(Branch))
    reserve(&t.ranges, index + 1, sizeof(Range))
    t.branches[index], t.ranges[index] = Branch(step, 0, 0, -1, NO_LIMIT, 0), members
    return 0


cdef inline size_t add_roots(Trie* t, bint by_support) except? 0 nogil:
    """Sort the patterns into their groups, keeping their order. Returns the number of groups."""
    cdef const Found* found = t.found
    cdef size_t i, begin = 0, roots = 0, shift
    cdef size_t places[2049]
    for i in range(found.count):
        t.members[i] = i
    for shift in range(0, 33 if by_support else 0, 11):  # a radix sort; `root` serves as scratch
        memset(places, 0, sizeof(places))
        for i in range(found.count):
            places[(found.support[i] >> shift & 2047) + 1] += 1
        if places[1] == found.count:
            continue
        for i in range(2048):
            places[i + 1] += places[i]
        for i in range(found.count):
            t.root[places[found.support[t.members[i]] >> shift & 2047]] = t.members[i]
            places[found.support[t.members[i]] >> shift & 2047] += 1
        t.members, t.root = t.root, t.members
    for i in range(found.count):
        t.root[t.members[i]] = roots
        if i + 1 == found.count or by_support and (
                found.support[t.members[i + 1]] != found.support[t.members[i]]):
            add_branch(t, roots, 0, Range(begin, i + 1, 0))
            roots, begin = roots + 1, i + 1
    return roots


cdef inline void note_shortest(Trie* t, Branch* branch) noexcept nogil:
    cdef size_t child
    if branch.pattern >= 0 and not t.struck[branch.pattern]:
        branch.shortest = t.found.length[branch.pattern]
        return
    branch.shortest = NO_LIMIT
    for child in range(branch.children, branch.children + branch.child_count):
        branch.shortest = min(branch.shortest, t.branches[child].shortest)


cdef inline int build_trie(Trie* t, const Found* found, const size_t* start, index_t items,
                           bint by_support, Watch* watch) except -1 nogil:
    """Branches are made breadth first, so that each one's children lie side by side."""
    cdef size_t i, begin, child, count, done = 0
    cdef Range own
    cdef Branch* branch
    cdef step_t step
    t.found, t.start = found, start
    reserve_zeroed(&t.struck, found.count, 1)
    reserve_zeroed(&t.first_at, items, sizeof(index_t))
    reserve(&t.root, found.count, sizeof(size_t))
    reserve(&t.members, found.count, sizeof(size_t))
    count = add_roots(t, by_support)
    while done < count:
        own, t.branches[done].children = t.ranges[done], count
        i = own.begin
        if found.length[t.members[i]] == own.depth:
            t.branches[done].pattern = t.members[i]
            i += 1
        while i < own.end:
            begin, step = i, found.steps[start[t.members[i]] + own.depth]
            while i < own.end and found.steps[start[t.members[i]] + own.depth] == step:
                i += 1
            add_branch(t, count, step, Range(begin, i, own.depth + 1))
            count += 1
        t.branches[done].child_count = count - t.branches[done].children
        done += 1
        spend(watch, own.end - own.begin)
    release(&t.ranges)
    for i in range(count):
        branch = &t.branches[count - 1 - i]
        note_shortest(t, branch)
        branch.needs = 0 if branch.pattern >= 0 else ~<uint32_t>0
        for child in range(branch.children, branch.children + branch.child_count):
            branch.needs &= t.branches[child].needs
        branch.needs |= need_of(branch.step)
    return 0


cdef inline Branch* child_with(Trie* t, const Branch* branch, step_t step) noexcept nogil:
    cdef Branch* child = t.branches + branch.children
    cdef index_t half, count = branch.child_count
    while count > 1:
        half = count >> 1
        child += half * (child[half].step <= step)
        count -= half
    return child if child.step == step else NULL


cdef inline Branch* next_child(Trie* t, Frame* frame, const step_t* steps,
                               index_t length) noexcept nogil:
    """Go through the children, or if they are more, through the steps that could lead to one."""
    cdef const Branch* branch = &t.branches[frame.branch]
    cdef index_t at, first = t.ends[frame.begin]
    cdef step_t item
    cdef Branch* child = t.branches + branch.children
    cdef uint32_t lacking = ~t.items_from[first + 1]
    if branch.child_count <= 4 * (length - first):
        for at in range(frame.next, branch.child_count):
            if (child[at].needs & lacking == 0) & (child[at].shortest < length):
                frame.next = at + 1
                return child + at
        return NULL
    while first + 1 + (frame.next >> 1) <= length:
        at = first + 1 + (frame.next >> 1)
        item = steps[at - 1] & ITEM_BITS
        frame.next += 1
        if t.next_at[at] == 0:  # each item once
            child = child_with(t, branch, item | (frame.next & 1) * S_STEP)
            if child != NULL:
                return child
    return NULL


cdef inline size_t list_ends(Trie* t, const Frame* frame, step_t step) noexcept nogil:
    """Append where the child by this step can end. Returns the new end of `ends`."""
    cdef size_t n = frame.end, own = frame.begin
    cdef index_t at = t.first_at[step & ITEM_BITS], after = t.itemset[t.ends[own]]
    while at:
        while step < S_STEP and own + 1 < frame.end and t.ends[own + 1] < at:
            own += 1
        t.ends[n] = at
        n += (t.itemset[at] > after if step >= S_STEP
              else t.itemset[at] == t.itemset[t.ends[own]])
        at = t.next_at[at]
    return n


cdef inline int strike_out_within(Trie* t, size_t index, Watch* watch) except -1 nogil:
    """Strike out the shorter patterns of its group that a pattern contains, unless it is struck."""
    cdef const step_t* steps = t.found.steps + t.start[index]
    cdef index_t at, depth = 0, length = t.found.length[index]
    cdef Frame* frame
    cdef Branch* child
    cdef size_t end
    if t.struck[index]:
        return 0
    reserve(&t.next_at, length + 1, sizeof(index_t))
    reserve(&t.itemset, length + 1, sizeof(index_t))
    reserve(&t.items_from, length + 2, sizeof(uint32_t))
    reserve(&t.frames, length + 1, sizeof(Frame))
    reserve(&t.ends, length + 2, sizeof(index_t))
    t.itemset[0] = t.ends[0] = t.items_from[length + 1] = 0
    for at in range(1, length + 1):
        t.itemset[at] = t.itemset[at - 1] + (steps[at - 1] >= S_STEP)
    for at in range(length, 0, -1):
        t.next_at[at] = t.first_at[steps[at - 1] & ITEM_BITS]
        t.first_at[steps[at - 1] & ITEM_BITS] = at
        t.items_from[at] = t.items_from[at + 1] | need_of(steps[at - 1])
    t.frames[0] = Frame(t.root[index], 0, 1, 0, False)
    while depth >= 0:
        frame = &t.frames[depth]
        child = next_child(t, frame, steps, length)
        if child == NULL:
            if frame.changed and t.branches[frame.branch].child_count <= 4 * length:
                note_shortest(t, &t.branches[frame.branch])
                t.frames[max(depth - 1, 0)].changed = True
            depth -= 1
            continue
        at = t.ends[frame.begin]
        if ((child.shortest >= length) | (child.shortest - depth > length - at)
                | (child.needs & ~t.items_from[at + 1] != 0)):
            continue
        spend(watch, 16)
        if capacity(t.ends) < (frame.end + length + 1) * sizeof(index_t):
            reserve(&t.ends, frame.end + length + 1, sizeof(index_t))
        end = list_ends(t, frame, child.step)
        if end > frame.end and child.shortest - depth - 1 <= length - t.ends[frame.end]:
            depth += 1
            t.frames[depth] = Frame(child - t.branches, frame.end, end, 0, child.shortest == depth)
            if child.pattern >= 0:
                t.struck[child.pattern] = True
    for at in range(length):
        t.first_at[steps[at] & ITEM_BITS] = 0
    return 0


cdef inline int order_by_length(Trie* t) except -1 nogil:
    """Sort each group of `members`, the longest first. A group's tree then stays in the cache."""
    cdef const index_t* length = t.found.length
    cdef size_t* places = NULL
    cdef size_t* group = NULL
    cdef size_t i, end, begin = 0
    cdef index_t n, longest
    try:
        while begin < t.found.count:
            end, longest = begin, 0
            while end < t.found.count and t.root[t.members[end]] == t.root[t.members[begin]]:
                longest = max(longest, length[t.members[end]])
                end += 1
            reserve(&places, longest + 1, sizeof(size_t))
            reserve(&group, end - begin, sizeof(size_t))
            memset(places, 0, (longest + 1) * sizeof(size_t))
            memcpy(group, t.members + begin, (end - begin) * sizeof(size_t))
            for i in range(end - begin):
                places[longest - length[group[i]] + 1] += 1
            for n in range(longest):
                places[n + 1] += places[n]
            for i in range(end - begin):
                t.members[begin + places[longest - length[group[i]]]] = group[i]
                places[longest - length[group[i]]] += 1
            begin = end
    finally:
        release(&places)
        release(&group)
    return 0
