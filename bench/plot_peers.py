"""Draw what `bench.compare --save` wrote: python -m bench.plot_peers OUT.png NAME=FILE ..."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

COLOURS = ("#9aa5b1", "#c8502d", "#e8a087", "#2d6ac8", "#87abe8")


def main(out: str, *peers: str) -> None:
    figure = Figure(figsize=(6 * len(peers), 5.2), layout="constrained")
    for axes, peer in zip(figure.subplots(1, len(peers), squeeze=False)[0], peers, strict=True):
        title, _, file = peer.rpartition("=")
        results = json.loads(Path(file).read_text())
        names = list(results[0]["costs"])
        for number, name in enumerate(names):
            costs = [result["costs"][name] for result in results]
            bars = axes.barh(
                [row + number * 0.8 / len(names) for row in range(len(results))],
                [seconds for seconds, _, _ in costs],
                0.8 / len(names),
                color=COLOURS[number % len(COLOURS)],
                label=title if name == "peer" else f"sumu {name}",
            )
            labels = [f"{'over ' * late}{seconds:.3g}" for seconds, _, late in costs]
            axes.bar_label(bars, labels, padding=2, size=8)
        ticks = [row + 0.4 - 0.4 / len(names) for row in range(len(results))]
        axes.set_yticks(ticks, [result["workload"] for result in results])
        axes.set(xscale="log", xlabel="seconds, whole process (log scale)")
        axes.set_xlim(0.1, 2 * axes.get_xlim()[1])
        axes.invert_yaxis()
        axes.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(out, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
