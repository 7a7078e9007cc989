"""What measures, a summary and a report cost, whole process: python -m bench.answers."""

import tempfile
from pathlib import Path
from statistics import median

from bench.measure import run, table
from bench.workloads import SUMU, data_file

MEASURES = "utility,confidence,lift,occurrences"


def main() -> None:
    sign = [data_file("sign")[0], "--minsup", 50, "--minuo", 0.1]
    many = [data_file("syn10k")[0], "--minsup", 10, "--minuo", 0.1, "--max-patterns", 1_000_000]
    cases: dict[str, tuple[list[object], str]] = {
        "sign, 50": (sign, "csv"),
        "the same with all measures": ([*sign, "--measures", MEASURES], "csv"),
        "retail, 1%, summary of 10": (
            [data_file("retail")[0], "--minsup", 44, "--summary", 10],
            "csv",
        ),
        "report of a million patterns": (many, "html"),
    }
    rows = []
    with tempfile.TemporaryDirectory() as directory:
        for name, (arguments, extension) in cases.items():
            output = Path(directory, f"result.{extension}")
            seconds = median(
                run([*SUMU, "mine", *arguments, "-o", output]).seconds for _ in range(3)
            )
            rows.append([name, f"{seconds:.2f}", f"{output.stat().st_size / 1e6:.1f}"])
    print(table(["run", "seconds", "MB written"], rows))


if __name__ == "__main__":
    main()
