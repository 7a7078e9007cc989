"""Redraw the paper's experiments as tables and plots, in bench/results.

Time, candidates and memory of each variant against minsup, minuo and the number of sequences.
"""

from pathlib import Path
from typing import NamedTuple

from bench.measure import mine, table
from bench.workloads import RESULTS, data_file, generated_file

VARIANTS = ("simple", "peuo", "tpuo", "pes", "auto")
# The minsups at minuo 0.1; then a minsup, and the minuos at it.
SETTINGS = {
    "bible": (range(300, 801, 100), 500, (0.01, 0.03, 0.05, 0.07, 0.09, 0.11)),
    "fifa": (range(2500, 5001, 500), 4000, (0.01, 0.03, 0.05, 0.07, 0.09, 0.11)),
    "sign": (range(50, 101, 10), 70, (0.1, 0.11, 0.12, 0.13, 0.14, 0.15)),
    "syn10k": (range(10, 21, 2), 14, (0.1, 0.14, 0.18, 0.22, 0.26, 0.3)),
}
MEASURES = ("seconds", "candidates", "megabytes")


class Sweep(NamedTuple):
    title: str
    xs: list[float]
    patterns: list[int]
    figures: dict[str, list[tuple[float, int, float]]]  # by variant, the MEASURES at each x


def sweep(title: str, points: dict[float, tuple[Path, int, float]]) -> Sweep:
    result = Sweep(title, list(points), [], {variant: [] for variant in VARIANTS})
    for point in points.values():
        counts = set()
        for variant in VARIANTS:
            cost, stats = mine(*point, "--variant", variant)
            result.figures[variant].append((cost.seconds, stats["candidates"], cost.megabytes))
            counts.add(stats["patterns"])
        if len(counts) > 1:
            raise SystemExit(f"error: the variants disagree on {point}: {counts}")
        result.patterns.append(counts.pop())
    return result


def as_table(axis: str, result: Sweep) -> str:
    rows = [
        [x, result.patterns[i]]
        + ["{:.2f} s, {:,}, {:.0f} MB".format(*result.figures[v][i]) for v in VARIANTS]
        for i, x in enumerate(result.xs)
    ]
    return f"## {result.title}\n\n" + table([axis, "patterns", *VARIANTS], rows)


def draw(axis: str, results: list[Sweep]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1 + 3.6 * len(results), 8), layout="constrained")
    grid = figure.subplots(len(MEASURES), len(results), squeeze=False)
    for column, result in enumerate(results):
        for row, measure in enumerate(MEASURES):
            axes = grid[row][column]
            for variant, marker in zip(VARIANTS, "osx^.", strict=True):
                values = [figures[row] for figures in result.figures[variant]]
                axes.plot(result.xs, values, marker=marker, label=variant)
            axes.set(xlabel=axis, ylabel=measure, yscale="linear" if row == 2 else "log")
        grid[0][column].set_title(result.title)
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(RESULTS / f"{axis}.png", dpi=100)


def main() -> None:
    sweeps: dict[str, list[Sweep]] = {"minsup": [], "minuo": [], "sequences": []}
    for name, (minsups, minsup, minuos) in SETTINGS.items():
        path, label = data_file(name)
        print(f"measuring {label}", flush=True)
        sweeps["minsup"].append(sweep(f"{label}, minuo 0.1", {s: (path, s, 0.1) for s in minsups}))
        at_minuos = {minuo: (path, minsup, minuo) for minuo in minuos}
        sweeps["minuo"].append(sweep(f"{label}, minsup {minsup}", at_minuos))
    sizes = range(10_000, 50_001, 10_000)
    points = {n: (generated_file(n), n // 1000, 0.1) for n in sizes}
    sweeps["sequences"].append(sweep("generated, minsup 0.1%, minuo 0.1", points))
    tables = [as_table(axis, result) for axis, results in sweeps.items() for result in results]
    text = (
        "Each cell: whole-process time on one thread, candidates, peak memory.\n"
        "bible and fifa have other utilities than the paper's, and so other pattern counts.\n\n"
    )
    (RESULTS / "experiments.md").write_text(text + "\n".join(tables))
    for axis, results in sweeps.items():
        draw(axis, results)
    print(f"wrote experiments.md and {', '.join(f'{axis}.png' for axis in sweeps)} in {RESULTS}")


if __name__ == "__main__":
    main()
