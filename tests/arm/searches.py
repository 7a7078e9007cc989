"""Searches that take every layout and fast path. For each, this prints a digest of the patterns'
bytes, so that `make test-arm` can compare two processors. It needs no test tools."""

import hashlib
import io
import os
import random
from collections import Counter

import sumu


def database(seed, items, itemset_size, is_even):
    rng = random.Random(seed)

    def itemset():
        members = {int(items * rng.random() ** 2) for _ in range(rng.randint(1, itemset_size))}
        return {item: 1 if is_even else rng.random() ** 3 * 50 for item in members}

    sequences = [[itemset() for _ in range(rng.randint(1, 12))] for _ in range(300)]
    if is_even:  # a process whose phases may be skipped
        phases = sequences[:9]
        sequences = [
            [s for own in phases if rng.random() < 0.8 for s in own[:2]] for _ in range(40)
        ]
    db = sumu.SequenceDatabase.from_lists(sequences)
    arrays = db.items, db.utilities, db.itemset_offsets, db.sequence_offsets
    times = [2 * n + n % 2 for n in range(len(db.itemset_offsets) - 1)]
    return db.from_arrays(*arrays, times=times, groups=["ab"[len(s) % 2] for s in sequences])


SHAPES = [(6, 1, True, 12), (6, 1, False, 20), (5, 3, False, 90), (150, 2, False, 4)]
QUESTIONS = [
    {"minuo": 0.2},
    {"minuo": 0.2, "variant": "pes"},
    {"minuo": 0.1, "closed": True, "measures": "item_lift,shares,duration"},
    {"top_k": 20},
    {"top_k": 20, "maximal": True},
    {"top_k": 20, "max_gap": 2},
    {"top_k": 20, "max_wait": 5, "max_span": 12},
    {"top_k": 20, "by": "utility"},
    {"summary": 3},
]
STRESSES = [
    "", "no-fold,no-lanes,no-grid,no-masks", "no-fold,no-lanes,no-grid,eager", "lanes,eager",
    "grid", "fold,split", "graph,no-mirror", "merging,graph,mirror,lengths",
]  # fmt: skip


def main():
    nodes = Counter()
    for seed, (*shape, minsup) in enumerate(SHAPES):
        db = database(seed, *shape)
        for stress in STRESSES:
            os.environ["SUMU_STRESS"] = stress
            for options in QUESTIONS:
                result, text = sumu.mine(db, minsup, threads=2, **options), io.BytesIO()
                result.write(text, "csv")
                digest = hashlib.sha256(text.getvalue() + result.occupancy.tobytes()).hexdigest()
                print(shape, stress, options, len(result), digest[:16])
                nodes.update(result.stats["nodes"])
    assert min(nodes.values()) > 0, f"some path was never taken: {nodes}"


if __name__ == "__main__":
    main()
