"""The options of a search, as the user gives them. query.py and questions/choice.py check them."""

from __future__ import annotations

from sumu.base.declaring import Options, option
from sumu.base.measures import PUBLIC_MEASURES
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from sumu.base.hints import Duration, Item, PatternLike, Threshold

RANKINGS = ("occupancy", "utility", "support")

# fmt: off


class MatchOptions(Options):
    """Which matches count."""

    max_gap: int | None = option(
        "G", "successive itemsets match at most G apart; 1 is contiguous", default=None, type=int)
    max_wait: Duration | None = option(
        "D", "most time between successive itemsets: 90s, 30m, 12h, 7d, 2w", default=None)
    min_wait: Duration | None = option("D", "least time between successive itemsets", default=None)
    max_span: Duration | None = option(
        "D", "most time from the first itemset to the last", default=None)


def matching_in(options: dict[str, Any]) -> dict[str, Any]:
    """Those among the options of a result."""
    return {name: options[name] for name in MatchOptions._declared if options.get(name) is not None}


class MeasureOptions(Options):
    measures: str | Iterable[str] | None = option(
        "A,B", f"add columns: {', '.join(PUBLIC_MEASURES)}", default=None)


class ScoreOptions(MatchOptions, MeasureOptions):
    """What `score` takes."""


class QueryOptions(MatchOptions):
    """Which patterns qualify, and how the search for them runs."""

    minsup: Threshold | None = option(
        "N", "least support: a count (70) or a share (2.5%); default: what ten seconds allow",
        default=None, kw_only=False)
    minuo: Threshold | None = option(
        "X", "least utility occupancy, from 0 to 1", default=None, kw_only=False)
    minutil: Threshold | None = option(
        "X", "least total utility: an amount, or a share of all (1.2%)", default=None)
    min_length: int | None = option(
        "N", "least number of items in a pattern", default=None, type=int)
    max_length: int | None = option(
        "N", "greatest number of items in a pattern", default=None, type=int)
    require: Item | Iterable[Item] | None = option(
        "ITEM", "an item that patterns must hold, or several", default=None, action="append")
    exclude: Item | Iterable[Item] | None = option(
        "ITEM", "an item that they must not hold, or several", default=None, action="append")
    prefix: PatternLike | None = option(
        "PATTERN", "only patterns that start so: '{a, b} -> {c}'", default=None)
    ends_with: Item | None = option("ITEM", "an item that the last itemset holds", default=None)
    no_repeats: bool = option("", "no item in two successive itemsets", default=False)
    time_limit: float | None = option(
        "SECONDS", "stop then, and keep the best that was found", default=None, type=float)
    max_patterns: int | None = option("N", "stop after N patterns", default=None, type=int)
    variant: str = option(
        "NAME", "auto, or the paper's simple, peuo, tpuo or pes", default="auto", choices=VARIANTS)
    threads: int | None = option(
        "N", "default: every core that the process may use", default=None, type=int)


class SearchOptions(QueryOptions):
    """The options that `mine`, the transformer and the C API share."""

    top_k: int | None = option(
        "K", "only the best K patterns (default: 20, without minuo or minutil)",
        default=None, type=int)
    summary: int | None = option(
        "K", "up to K patterns that together explain the most", default=None, type=int)
    by: str = option(
        "WHAT", "what counts as best: occupancy (the default), utility or support",
        default="occupancy", choices=RANKINGS)
    contrast: str | int | None = option(
        "GROUP", "the patterns that set this group apart, with a corrected p", default=None)
    closed: bool = option("", "drop patterns inside another of equal support", default=False)
    maximal: bool = option("", "drop patterns inside any other", default=False)


class RunningOptions(Options):
    progress: Callable[[float, int], object] | None = option(
        None, "called now and then with the share done and the patterns found", default=None)
    client: Any = option(None, "a dask.distributed Client, to search on its workers", default=None)


class MiningOptions(SearchOptions, MeasureOptions, RunningOptions):
    """What `mine` and `stream` take."""


class ExplainOptions(QueryOptions, RunningOptions):
    """What `explain` takes."""

    target: str | int | None = option(
        "T", "a group, or duration or utility (default: yes, or the smaller of two groups)",
        default=None, kw_only=False)
    minsup: Threshold | None = option(
        "N", "least support of a rule's pattern: a count, or a share (default: 0.5%)", default=None)
    minuo: Threshold | None = option("X", "least utility occupancy, from 0 to 1", default=None)
    max_length: int | None = option(
        "N", "greatest number of items in a pattern (default: 3)", default=None, type=int)
