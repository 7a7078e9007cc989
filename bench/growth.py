"""How time and memory grow with the data: python -m bench.growth."""

import tempfile
from pathlib import Path

from bench.measure import Cost, mine, table
from bench.workloads import THROUGHPUT, Workload, data_file, generated_file

GAP = ["--max-gap", 3]


def best_of(rounds: int, path: Path, minsup: int, minuo: float, *flags: object) -> tuple[Cost, int]:
    runs = [mine(path, minsup, minuo, *flags) for _ in range(rounds)]
    return min(cost for cost, _ in runs), runs[0][1]["patterns"]


def shown(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.megabytes:,.0f} MB"


def copies(workloads: list[Workload]) -> str:
    rows = []
    for name, minsup, minuo, flags in workloads:
        path, label = data_file(name)
        with tempfile.NamedTemporaryFile(suffix=".txt") as ten:
            for _ in range(10):
                ten.write(path.read_bytes() + b"\n")
            ten.flush()
            small, patterns = best_of(2, path, minsup, minuo, *flags.split())
            large, again = best_of(2, Path(ten.name), 10 * minsup, minuo, *flags.split())
        if patterns != again:
            raise SystemExit(f"error: {name} has {patterns} patterns, but its copies {again}")
        ratios = [f"{after / before:.1f}x" for before, after in zip(small[:2], large, strict=False)]
        rows.append([label, shown(small), shown(large), *ratios])
    return table(["data", "once", "ten copies", "time", "memory"], rows)


def extremes() -> str:
    cases = [
        ("1,000,000 sequences", (1_000_000,), 1500, 0.1, []),
        ("200 x 30,000 events, 500,000 items", (200, 500_000, 30_000, 1, 200_000), 100, 0, []),
        ("200 x 30,000 events, 20,000 items", (200, 20_000, 30_000, 1, 50_000), 10, 0, GAP),
        ("200,000 sequences, 629,000 items", (200_000, 700_000, 6.2, 4.3, 400_000), 20, 0.1, []),
    ]
    rows = []
    for label, shape, minsup, minuo, flags in cases:
        cost, patterns = best_of(1, generated_file(*shape), minsup, minuo, *flags)
        options = " ".join(map(str, ["--minsup", minsup, "--minuo", minuo, *flags]))
        rows.append([label, f"`{options}`", patterns, shown(cost)])
    return table(["generated data", "options", "patterns", "cost"], rows)


if __name__ == "__main__":
    print(copies(THROUGHPUT), flush=True)
    print(extremes())
