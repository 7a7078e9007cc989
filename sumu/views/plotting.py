"""A picture of a result: all patterns by support and occupancy, and the leading ones by name."""

from __future__ import annotations

import os
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.checks import whole
from sumu.base.errors import InputError, counted, missing_extra
from sumu.writers.output import opened

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter
except ImportError as error:
    raise missing_extra("matplotlib", "plot") from error

if TYPE_CHECKING:
    from sumu.base.hints import FilePath
    from sumu.views.hints import Result

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
MOST_POINTS = 50_000
OTHERS, LEADERS = "#8aa4c0", "#c8502d"


def image_format(file: FilePath) -> str:
    format = os.path.splitext(file)[1].lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{os.fspath(file)}: a plot's name must end in .png, .svg, .pdf or .jpg")
    return format


def plot(patterns: Result, file: FilePath | None, top: int) -> Figure:
    order = np.lexsort((-patterns.support, -patterns.occupancy))
    leaders = patterns[order[: whole("top", top)]]
    figure = Figure(figsize=(13, max(4.8, 1.2 + 0.38 * len(leaders))), layout="constrained")
    cloud, bars = figure.subplots(1, 2, width_ratios=(1.25, 1))
    _draw_cloud(cloud, patterns, leaders)
    _draw_leaders(bars, leaders)
    if file is not None:
        format = image_format(file)
        with opened(file) as out:
            figure.savefig(out, format=format, dpi=120)
    return figure


def _draw_cloud(axes: Axes, patterns: Result, leaders: Result) -> None:
    support, occupancy = patterns.support, patterns.occupancy
    if len(patterns) > MOST_POINTS:  # one point for all that would be drawn on the same spot
        cells = np.round(np.log(support + 1) * 200) * 1024 + occupancy / occupancy.max() * 1000
        shown = np.unique(cells.astype(np.int64), return_index=True)[1]
        support, occupancy = support[shown], occupancy[shown]
    size = 26 if len(support) < 300 else 6
    axes.scatter(support, occupancy, size, OTHERS, alpha=0.6, lw=0, rasterized=len(support) > 2000)
    axes.scatter(leaders.support, leaders.occupancy, 30, LEADERS, lw=0)
    if len(support) and support.max() > 20 * support.min() > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _number_leaders(axes, leaders)
    title = counted(len(patterns), "pattern") + ("" if patterns.complete else " (incomplete)")
    axes.set(title=title, xlabel="support (sequences)", ylabel="utility occupancy")
    axes.spines[["top", "right"]].set_visible(False)


def _number_leaders(axes: Axes, leaders: Result) -> None:
    """Write each leader's rank beside it, unless that would cover a better one's."""
    axes.autoscale_view()
    to_fraction = axes.transData + axes.transAxes.inverted()
    taken: list[tuple[float, float]] = []
    for rank, (support, occupancy) in enumerate(
        zip(leaders.support, leaders.occupancy, strict=True), 1
    ):
        x, y = to_fraction.transform((support, occupancy))
        if all(abs(x - a) > 0.04 or abs(y - b) > 0.03 for a, b in taken):
            taken.append((x, y))
            axes.annotate(
                str(rank), (support, occupancy), (5, 1), textcoords="offset points", fontsize=8
            )


def _draw_leaders(axes: Axes, leaders: Result) -> None:
    names = [
        textwrap.fill(f"{rank}. {pattern}", 52, max_lines=2, placeholder=" …")
        for rank, pattern in enumerate(leaders, 1)
    ]
    bars = axes.barh(range(len(leaders)), leaders.occupancy, 0.65, color=LEADERS)
    axes.bar_label(
        bars, [f"{p.occupancy:.1%} in {p.support:,}" for p in leaders], padding=3, size=8
    )
    axes.set_yticks(range(len(leaders)), names, fontsize=9, parse_math=False)  # $ stays $
    axes.set_ylim(max(len(leaders), 6) - 0.4, -0.6)
    axes.set_xlim(0, 1.35 * leaders.occupancy.max(initial=0) or 1)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(title="highest occupancy", xlabel="utility occupancy")
    axes.spines[["top", "right"]].set_visible(False)
