"""A brute-force miner in exact fractions: it lists every match of every pattern.

A sequence is a list of {item: utility} dicts. A pattern is a tuple of tuples.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from math import inf


@cache
def exact(number):
    return Fraction(str(number))


def all_matches(
    sequence, max_gap=None, max_length=None, times=None, min_wait=0, max_wait=inf, max_span=inf
):
    """(pattern, positions, utility) of each match that keeps the limits."""
    times = [exact(time) for time in times or [0] * len(sequence)]
    min_wait, max_wait, max_span = (
        d if d == inf else exact(d) for d in (min_wait, max_wait, max_span)
    )

    def grow(pattern, positions, utility, room):
        for at in range(positions[-1] + 1 if positions else 0, len(sequence)):
            if positions and not (
                at - positions[-1] <= (max_gap or inf)
                and min_wait <= times[at] - times[positions[-1]] <= max_wait
                and times[at] - times[positions[0]] <= max_span
            ):
                continue
            for size in range(1, min(len(sequence[at]), room) + 1):
                for items in combinations(sorted(sequence[at]), size):
                    total = utility + sum(exact(sequence[at][item]) for item in items)
                    match = (*pattern, items), (*positions, at), total
                    yield match
                    yield from grow(*match, room - size)

    return grow((), (), 0, max_length or sum(map(len, sequence)))


def best_matches(sequence, *limits, **named):
    """The utility of the best match of each pattern that the sequence contains."""
    best = {}
    for pattern, _, utility in all_matches(sequence, *limits, **named):
        best[pattern] = max(best.get(pattern, 0), utility)
    return best


def whole_utility(sequence):
    return sum(exact(utility) for itemset in sequence for utility in itemset.values())


def shares(sequences, max_gap=None, max_length=None, times=None, **limits):
    """For each pattern, its share of each sequence that contains it."""
    result = defaultdict(dict)
    for number, sequence in enumerate(sequences):
        whole, own = whole_utility(sequence), times and times[number]
        for pattern, utility in best_matches(sequence, max_gap, max_length, own, **limits).items():
            result[pattern][number] = Fraction(utility) / whole if whole else Fraction(0)
    return dict(result)


def steps(pattern):
    """Sorting by this gives the documented order: I-extensions first, then by item."""
    return [(index == 0, item) for items in pattern for index, item in enumerate(items)]


def contains(big, small):
    rest = iter(big)
    return all(any(set(items) <= set(other) for other in rest) for items in small)


def mine(
    sequences,
    minsup,
    minuo=0,
    *,
    top_k=None,
    min_length=None,
    max_length=None,
    max_gap=None,
    require=(),
    exclude=(),
    closed=False,
    maximal=False,
    prefix=None,
    max_patterns=None,
    ends_with=None,
    no_repeats=False,
    summary=None,
    **limits,
):
    """A list of (pattern, support, occupancy), in the order that sumu promises."""
    found = []
    known = shares(sequences, max_gap, max_length, **limits)
    for pattern, by_sequence in known.items():
        items = [item for _, item in steps(pattern)]
        occupancy = sum(by_sequence.values()) / len(by_sequence)
        if (
            len(by_sequence) >= minsup
            and occupancy >= Fraction(minuo)
            and len(items) >= (min_length or 1)
            and set(require) <= set(items)
            and not set(exclude) & set(items)
            and ends_with in (None, *pattern[-1])
            and not (no_repeats and any(set(a) & set(b) for a, b in pairwise(pattern)))
            and (prefix is None or steps(pattern)[: len(steps(prefix))] == steps(prefix))
        ):
            found.append((pattern, len(by_sequence), occupancy))
    found.sort(key=lambda row: steps(row[0]))
    if closed or maximal:
        found = [
            (pattern, support, occupancy)
            for pattern, support, occupancy in found
            if not any(
                other != pattern and (maximal or count == support) and contains(other, pattern)
                for other, count, _ in found
            )
        ]
    if top_k:
        found = sorted(found, key=lambda row: (-row[2], -row[1]))[:top_k]
    if summary:
        found = summarise(found, known, len(sequences), summary)
    return found[:max_patterns]


def summarise(found, known, count, picks):
    """The rows that are picked, each with the coverage so far."""
    cover, picked = [0] * count, []

    def gain(row):
        return sum(max(share - cover[s], 0) for s, share in known[row[0]].items())

    while len(picked) < picks and any(map(gain, found)):
        row = max(found, key=lambda row: (gain(row), row[1]))
        cover = [max(share, known[row[0]].get(s, 0)) for s, share in enumerate(cover)]
        picked.append((*row, sum(cover) / count))
    return picked
