"""A walk of all frequent patterns through sumu.Node, against the core: python -m bench.walk."""

import time
from collections.abc import Callable
from statistics import median

import sumu
from bench.measure import table
from bench.workloads import data_file

NAME, MINSUP, ROUNDS = "sign", 120, 9


def walk(db: sumu.SequenceDatabase, chains: bool) -> int:
    count, stack = 0, [sumu.Node(db)]
    while stack:
        parent = stack.pop()
        for kind, item, _ in parent.extensions(MINSUP):
            node = parent.extend(kind, item)
            if chains:
                node.chain()
            stack.append(node)
            count += 1
    return count


def main() -> None:
    path, label = data_file(NAME)
    db = sumu.read(path)
    ways: dict[str, Callable[[], int]] = {
        "sumu.mine, one thread": lambda: len(sumu.mine(db, MINSUP, 0, threads=1)),
        "Node": lambda: walk(db, False),
        "Node with chain()": lambda: walk(db, True),
    }
    times: dict[str, list[float]] = {name: [] for name in ways}
    counts = set()
    for _ in range(ROUNDS):
        for name, way in ways.items():
            started = time.perf_counter()
            counts.add(way())
            times[name].append(time.perf_counter() - started)
    if len(counts) > 1:
        raise SystemExit(f"error: the walks disagree: {counts}")
    medians = {name: median(seconds) for name, seconds in times.items()}
    core = next(iter(medians.values()))
    rows = [
        [name, f"{seconds:.3f} s", f"{seconds / core:.1f}x"] for name, seconds in medians.items()
    ]
    print(table([f"{label}, minsup {MINSUP}: {counts.pop():,} patterns", "time", "ratio"], rows))


if __name__ == "__main__":
    main()
