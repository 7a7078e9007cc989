"""Limits in time on Online Retail by customer, on one thread: python -m bench.time_limits.

With --seq2pat MINSUP, the same limits at minuo 0 beside seq2pat, which must be installed. It has no
itemsets, so it is told to keep events a minute apart, and its supports are compared with those of
the patterns that have one item in each itemset.
"""

import argparse
import time
import warnings
from functools import partial
from statistics import median
from timeit import timeit
from typing import Any

import numpy as np

import sumu
from bench.measure import table
from bench.workloads import RETAIL_COLUMNS, real_file

DAYS = {"max_wait": 30, "max_span": 90}
LIMITS: dict[str, Any] = {name: {name: f"{days}d"} for name, days in DAYS.items()}


def against_no_limit(db: sumu.SequenceDatabase) -> str:
    rows = []
    for name, limit in ({"no limit": {}} | LIMITS).items():
        search = partial(sumu.mine, db, 30, 0.1, threads=1, **limit)
        seconds = median(timeit(search, number=1) for _ in range(3))
        rows.append([name, len(search()), f"{seconds:.2f}"])
    return table(["limit", "patterns", "seconds"], rows)


def seq2pat(db: sumu.SequenceDatabase, minsup: int, limit: str) -> dict[tuple[str, ...], int]:
    from sequential.seq2pat import Attribute, Seq2Pat

    assert db.times is not None
    minutes = (db.times - db.times.min()) // np.timedelta64(1, "m")
    cuts = db.itemset_offsets[db.sequence_offsets[1:-1]]
    names = np.array(db.names, dtype=str)[db.items]
    miner = Seq2Pat([part.tolist() for part in np.split(names, cuts)], max_span=None)
    stamps = np.repeat(minutes, np.diff(db.itemset_offsets))
    times, most = Attribute([part.tolist() for part in np.split(stamps, cuts)]), DAYS[limit] * 1440
    miner.add_constraint(1 <= times.gap() <= most)
    if limit == "max_span":
        miner.add_constraint(times.span() <= most)
    return {tuple(row[:-1]): row[-1] for row in miner.get_patterns(minsup)}


def against_seq2pat(db: sumu.SequenceDatabase, minsup: int, limit: str) -> str:
    started = time.perf_counter()
    result = sumu.mine(db, minsup, 0, threads=1, **LIMITS[limit])
    between = time.perf_counter()
    theirs = seq2pat(db, minsup, limit)
    ended = time.perf_counter()
    ours = {
        tuple(str(items[0]) for items in p.itemsets): p.support
        for p in result
        if len(p.itemsets) > 1 and max(map(len, p.itemsets)) == 1
    }
    return (
        f"{limit}: sumu {between - started:.2f} s for {len(result):,} patterns, seq2pat "
        f"{ended - between:.1f} s for {len(theirs):,}; of the {len(ours):,} that both can express, "
        f"{len(ours.items() & theirs.items()):,} agree"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seq2pat", type=int, metavar="MINSUP")
    minsup = parser.parse_args().seq2pat
    if (path := real_file("online_retail.csv.gz")) is None:
        raise SystemExit("error: online_retail.csv.gz is not in $SUMU_DATA")
    warnings.simplefilter("ignore", sumu.DataWarning)
    db = sumu.read(path, **RETAIL_COLUMNS)
    if minsup is None:
        print(against_no_limit(db))
    for limit in LIMITS if minsup else ():
        print(against_seq2pat(db, minsup, limit), flush=True)


if __name__ == "__main__":
    main()
