"""A picture of a result: all patterns by support and occupancy, and the leading ones by name."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.checks import whole
from sumu.base.errors import InputError, missing_extra, warn
from sumu.views.labels import labels
from sumu.views.ranking import best_first, shown_first, title
from sumu.writers.output import opened

try:
    from matplotlib import font_manager, rcParams
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter
except ImportError as error:
    raise missing_extra("matplotlib", "plot") from error

if TYPE_CHECKING:
    from sumu.base.hints import Array, FilePath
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
    pick = shown_first if "coverage" in patterns._columns else best_first
    leaders = patterns[pick(patterns, whole("top", top))]
    names, fonts = _legible(labels([pattern.itemsets for pattern in leaders]))
    heights = np.array([max(name.count("\n") + 1.6, 2.2) for name in names])  # in lines
    figure = Figure(figsize=(13, max(4.8, 1.2 + 0.16 * heights.sum())), layout="constrained")
    cloud, bars = figure.subplots(1, 2, width_ratios=(1.25, 1))
    _draw_cloud(cloud, patterns, leaders)
    _draw_leaders(bars, leaders, names, fonts, heights)
    bars.set_title("the summary" if pick is shown_first else "highest occupancy")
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
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if len(support) and support.max() - support.min() < 4:
            axes.set_xlim(max(support.min() - 1.3, 0), support.max() + 1.3)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _number_leaders(axes, leaders)
    axes.set_title(title(len(patterns), patterns.complete))
    axes.set(xlabel="support (sequences)", ylabel="utility occupancy")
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


def _legible(names: list[str]) -> tuple[list[str], list[str]]:
    """The names, and font families that between them have their characters. A character that no
    installed font has is spelled as its code point."""
    families = list(rcParams["font.family"])
    default = font_manager.findfont(font_manager.FontProperties(family=families))
    missing = (
        set(map(ord, "".join(names))) - {10} - font_manager.get_font(default).get_charmap().keys()
    )
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    paths = (
        known.union(font_manager.findSystemFonts()) if missing else set()
    )  # its cache may be old
    for path in sorted(paths, key=lambda p: ("Sans" not in p, "Bold" in p or "Obl" in p, p)):
        if missing and "LastResort" not in path:
            with suppress(OSError, RuntimeError, ValueError):
                font = font_manager.get_font(path)
                if found := missing & font.get_charmap().keys():
                    if path not in known:
                        font_manager.fontManager.addfont(path)
                    families, missing = [*families, font.family_name], missing - found
    if missing:
        warn(
            f"no installed font has {chr(min(missing))!r}, so the plot shows code points; install "
            "one that has it, such as Noto Sans CJK",
            RuntimeWarning,
        )
    spelled = {code: f"\\u{code:04x}" for code in missing}
    return [name.translate(spelled) for name in names], families


def _draw_leaders(
    axes: Axes, leaders: Result, names: list[str], fonts: list[str], heights: Array
) -> None:
    places = np.cumsum(heights) - heights / 2
    bars = axes.barh(places, leaders.occupancy, 1.4, color=LEADERS)
    axes.bar_label(
        bars, [f"{p.occupancy:.1%} in {p.support:,}" for p in leaders], padding=3, size=8
    )
    axes.set_yticks(places, names, fontsize=9, family=fonts, parse_math=False)  # $ stays $
    axes.set_ylim(max(heights.sum(), 13), 0)
    axes.set_xlim(0, 1.35 * leaders.occupancy.max(initial=0) or 1)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="utility occupancy")
    axes.spines[["top", "right"]].set_visible(False)
