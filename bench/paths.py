"""What each fast path buys: python -m bench.paths [PATH ...].

Each is timed on a workload that it was made for, in turns with a run that has it turned off. A path
whose ratio stays near 1 is idle, and should be removed.
"""

import os
import shlex
import sys

from bench.measure import command, table, typical
from bench.workloads import Workload, data_file
from sumu.search.switches import PATHS

ROUNDS, LIMIT = 3, 10
WORKLOADS = {
    "merging": Workload("hdfs", 1000, 0.1, "--max-gap 3"),
    "fold": Workload("bpi12", 2600, 0.1),
    "suffixes": Workload("bpi12", 2600, 0.1),
    "memo": Workload("hdfs", 1000, 0, "--top-k 20"),
    "masks": Workload("leviathan", 60, 0.1),
    "lanes": Workload("retail_kinds", 200, 0.1),
    "grid": Workload("sign", 50, 0.1),
    "window": Workload("fifa", 100, 0.1, "--max-gap 1"),
    "peeling": Workload("syn10k", 5, 0.7),
    "dominance": Workload("syn10k", 10, 0.1, "--closed"),
    "screening": Workload("syn10k", 5, 0, "--closed --top-k 20"),
    "guesses": Workload("leviathan", 1, 0, "--by utility --top-k 1000"),
    "beams": Workload("retail", 35, 0, "--top-k 20"),
    "graph": Workload("bpi12_dwell", 1300, 0, "--top-k 20"),
    "mirror": Workload("sepsis_dwell", 21, 0, "--top-k 20"),
    "lengths": Workload("bpi12", 262, 0, "--top-k 20 --closed"),
    "steps": Workload("sepsis_dwell", 21, 0, "--top-k 20"),
}


def row(name: str) -> list[object]:
    workload = WORKLOADS[name]
    path, label = data_file(workload.name)
    flags = ["--minsup", workload.minsup, "--minuo", workload.minuo, *shlex.split(workload.flags)]
    rounds: dict[str, list] = {"": [], f"no-{name}": []}
    is_used = is_cut = False
    for _ in range(ROUNDS):
        for switch, costs in rounds.items():
            if not (switch and is_cut):
                os.environ["SUMU_STRESS"] = switch
                cost, stats = command(path, *flags, "--time-limit", LIMIT)
                costs.append(cost)
                is_used |= stats["plan"][name]["on"]
                is_cut |= not stats["complete"]
    on, off = (typical(costs).seconds for costs in rounds.values())
    ratio = f"{'over ' * is_cut}{off / on:.1f}x" if is_used else "not used"
    return [name, f"{label} {workload.flags}".strip(), workload.minsup, f"{on:.2f} s", ratio]


if __name__ == "__main__":
    rows = [row(name) for name in sys.argv[1:] or PATHS]
    print(table(["Path", "Workload", "minsup", "With it", "Without it"], rows))
