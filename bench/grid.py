"""The usual questions on real logs, at a minsup of 1%: python -m bench.grid [DATA ...].

Each cell is a process of its own with two threads. It shows the seconds after reading, or "cut" if
ten were too few.
"""

import sys
from pathlib import Path

from bench.measure import command, table
from bench.workloads import RETAIL_COLUMNS, data_file, log_table, real_file

LOGS = ["bpi12", "bpi12_dwell", "sepsis", "sepsis_dwell", "incidents_dwell", "hdfs"]
QUESTIONS = {
    "Top 20": "--top-k 20",
    "Closed": "--top-k 20 --closed",
    "Gap 3": "--top-k 20 --max-gap 3",
    "Wait 7d": "--top-k 20 --max-wait 7d",
    "No repeats": "--top-k 20 --no-repeats",
    "Summary 6": "--summary 6",
    "Utility 20": "--top-k 20 --by utility",
    "Utility 6": "--summary 6 --by utility",
}


def source(name: str) -> tuple[Path, list[str], str]:
    """A file, the flags that read it, and its label."""
    if name in LOGS:
        path, flags, label = log_table(name)
        return path, [] if name == "sepsis" else flags, label  # its ties stay itemsets
    if name == "retail" and (shop := real_file("online_retail.csv.gz")):
        columns = RETAIL_COLUMNS | {"item": "Description"}
        return shop, [f"--{role}={column}" for role, column in columns.items()], name
    path, label = data_file(name)
    return path, [], label


def row(name: str) -> list[str]:
    path, reading, label = source(name)
    cells, most = [label], 0.0
    for flags in QUESTIONS.values():
        if "wait" in flags and (path.suffix == ".txt" or name == "hdfs"):  # they have no times
            cells.append("")
            continue
        limits = "--minsup", "1%", "--threads", 2, "--time-limit", 10
        cost, stats = command(path, *reading, *limits, *flags.split())
        cells.append(f"{stats['seconds']:.2f}" if stats["complete"] else "cut")
        most = max(most, cost.megabytes)
    return [*cells, f"{most:.0f} MB"]


if __name__ == "__main__":
    rows = [row(name) for name in sys.argv[1:] or [*LOGS, "retail", "fifa"]]
    print(table(["Data", *QUESTIONS, "Most memory"], rows))
