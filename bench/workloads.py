"""The data sets and thresholds that the benchmarks share."""

import os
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
GROUPS = {"throughput": THROUGHPUT, "selective": SELECTIVE, "dense": DENSE, "redundant": REDUNDANT}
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


def data_file(name: str) -> tuple[Path, str]:
    """A file, and a label that says whether it is the real one."""
    if path := real_file(name):
        return path, Path(name).stem
    if name not in STAND_INS:
        sys.exit(
            f"error: {name} is not a file, not in $SUMU_DATA, and not one of {', '.join(STAND_INS)}"
        )
    return generated_file(*STAND_INS[name]), f"generated like {name}"
