"""The data sets and thresholds that the benchmarks share."""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

RESULTS = Path(__file__).parent / "results"
SUMU = [sys.executable, "-m", "sumu"]


class Workload(NamedTuple):
    name: str
    minsup: int
    minuo: float
    flags: str = ""

    def __str__(self) -> str:
        return f"{self.name}:{self.minsup}:{self.minuo:g}"

    @property
    def minutil(self) -> str:
        return self.flags.partition("--minutil ")[2]


THROUGHPUT = [
    Workload("sign", 50, 0.1),
    Workload("syn10k", 10, 0.1),
    Workload("bible", 300, 0.1),
    Workload("fifa", 2500, 0.1),
    Workload("leviathan", 60, 0.1),
]
SELECTIVE = [
    Workload("retail", 30, 0.1),
    Workload("retail", 20, 0.3),
    Workload("sign", 15, 0.35),
    Workload("syn10k", 5, 0.7),
]
DENSE = [Workload("retail2", 350, 0.1), Workload("retail_kinds", 200, 0.1)]
REDUNDANT = [
    Workload("syn10k", 10, 0.1, "--closed"),
    Workload("syn10k", 3, 0.1, "--closed"),
    Workload("kosarak10k", 5, 0.1, "--closed"),
    Workload("retail2", 220, 0.1, "--closed"),
    Workload("retail2", 220, 0.1, "--maximal"),
]
LOGS = [
    Workload("bpi12", 2600, 0.1),
    Workload("hdfs", 3500, 0.1),
    Workload("sepsis", 39, 0.1),
    Workload("incidents", 100, 0.1),
]
BEST_IN_LOGS = [
    Workload("bpi12", 2600, 0, "--top-k 20"),
    Workload("hdfs", 1000, 0, "--top-k 20"),
    Workload("sepsis", 20, 0, "--top-k 20"),
    Workload("bpi12_dwell", 1900, 0, "--top-k 20"),
    Workload("incidents_dwell", 90, 0, "--top-k 20"),
    Workload("incidents_dwell", 90, 0, "--closed --top-k 20"),
    Workload("hdfs", 109, 0, "--summary 8"),
]
TOTALS = [
    Workload("sign", 1, 0, "--minutil 7611"),
    Workload("leviathan", 1, 0, "--minutil 3597"),
    Workload("bible", 1, 0, "--minutil 177750"),
    Workload("fifa", 1, 0, "--minutil 2139092"),
]
GROUPS = {
    "throughput": THROUGHPUT,
    "selective": SELECTIVE,
    "dense": DENSE,
    "redundant": REDUNDANT,
    "logs": LOGS,
    "best-in-logs": BEST_IN_LOGS,
    "totals": TOTALS,
}
RETAIL_COLUMNS: dict[str, Any] = {
    "sequence": "CustomerID",
    "time": "InvoiceDate",
    "item": "StockCode",
    "quantity": "Quantity",
    "price": "UnitPrice",
}

# Generated data of about each real set's size and density: sequences, items, itemsets,
# itemset size, planted patterns.
STAND_INS = {
    "sign": (730, 270, 52, 1, 150),
    "syn10k": (10_000, 10_000, 6.2, 4.3, 5000),
    "bible": (36_369, 14_000, 22, 1, 250),
    "fifa": (20_450, 3000, 36, 1, 45),
    "leviathan": (5834, 9000, 34, 1, 350),
    "retail": (4339, 3700, 4.3, 21, 5000),
}


# How each log's table is read, and its stand-in: cases, activities, and the length of a usual case.
EVENT_LOGS = {
    "bpi12": ("--ties rows", (13_087, 24, 17)),
    "hdfs": ("--item events --steps ' '", (21_693, 28, 15)),
    "sepsis": ("--ties rows", (1050, 16, 12)),
    "incidents": ("--ties rows", (7554, 4, 8)),
}


def real_file(name: str) -> Path | None:
    """The data set in $SUMU_DATA, or a file of that name."""
    directory = os.environ.get("SUMU_DATA")
    inside = [Path(directory, name), Path(directory, f"{name}.txt")] if directory else []
    paths = [Path(name), *inside]
    return next((path for path in paths if path.is_file()), None)


def generated_file(*shape: float) -> Path:
    """Made by another process, so that this one stays small: a child inherits its peak memory."""
    path = RESULTS / f"generated-{'-'.join(map(str, shape))}.txt"
    if not path.exists():
        RESULTS.mkdir(exist_ok=True)
        flags = ("--sequences", "--items", "--itemsets", "--itemset-size", "--patterns")
        arguments = [text for pair in zip(flags, map(str, shape), strict=False) for text in pair]
        subprocess.run([*SUMU, "generate", *arguments, "-o", path], check=True)
    return path


def log_table(name: str) -> tuple[Path, list[str], str]:
    """A log, the flags that read it, and its label. NAME_dwell has dwell times."""
    log, _, dwell = name.partition("_")
    flags, shape = EVENT_LOGS[log]
    table, label = real_file(f"{log}.csv.gz"), name
    RESULTS.mkdir(exist_ok=True)
    if table is None:
        table, flags, label = RESULTS / f"like-{log}.csv", "", f"generated like {name}"
        if not table.exists():
            subprocess.run(
                [sys.executable, "-m", "bench.process", table, *map(str, shape)], check=True
            )
    return table, shlex.split(flags) + ["--dwell"] * bool(dwell), label


def log_file(name: str) -> tuple[Path, str]:
    """A log as an SPMF file, so that reading it costs little."""
    table, words, label = log_table(name)
    path = RESULTS / f"{label.replace(' ', '-')}.txt"
    if not path.exists():
        subprocess.run(
            [*SUMU, "convert", table, *words, "-o", path], check=True, capture_output=True
        )
    return path, label


def data_file(name: str) -> tuple[Path, str]:
    """A file, and a label that says whether it is the real one."""
    if path := real_file(name):
        return path, Path(name).stem
    if name.removesuffix("_dwell") in EVENT_LOGS:
        return log_file(name)
    if name not in STAND_INS:
        known = ", ".join(STAND_INS | EVENT_LOGS)
        sys.exit(f"error: {name} is not a file, not in $SUMU_DATA, and not one of {known}")
    return generated_file(*STAND_INS[name]), f"generated like {name}"
