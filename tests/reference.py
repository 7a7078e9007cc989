"""A brute-force miner in exact fractions: it lists every match of every pattern.

A sequence is a list of {item: utility} dicts. A pattern is a tuple of tuples.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations


def exact(number):
    return Fraction(str(number))


def best_matches(sequence, max_gap=None, max_length=None):
    """The utility of the best match of each pattern that the sequence contains."""
    best = {}

    def grow(pattern, utility, start, room):
        reach = len(sequence) if max_gap is None or not pattern else start + max_gap
        for position in range(start, min(reach, len(sequence))):
            itemset = sequence[position]
            for size in range(1, min(len(itemset), room) + 1):
                for items in combinations(sorted(itemset), size):
                    longer = (*pattern, items)
                    total = utility + sum(exact(itemset[item]) for item in items)
                    best[longer] = max(best.get(longer, 0), total)
                    grow(longer, total, position + 1, room - size)

    grow((), 0, 0, max_length or sum(map(len, sequence)))
    return best


def shares(sequences, max_gap=None, max_length=None):
    """For each pattern, its share of each sequence that contains it."""
    result = defaultdict(dict)
    for number, sequence in enumerate(sequences):
        whole = sum(exact(utility) for itemset in sequence for utility in itemset.values())
        for pattern, utility in best_matches(sequence, max_gap, max_length).items():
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
):
    """A list of (pattern, support, occupancy), in the order that sumu promises."""
    found = []
    for pattern, by_sequence in shares(sequences, max_gap, max_length).items():
        items = [item for _, item in steps(pattern)]
        occupancy = sum(by_sequence.values()) / len(by_sequence)
        if (
            len(by_sequence) >= minsup
            and occupancy >= Fraction(minuo)
            and len(items) >= (min_length or 1)
            and set(require) <= set(items)
            and not set(exclude) & set(items)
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
    return found[:max_patterns]
