"""The query: which patterns qualify, checked against the data and put in the engine's terms.

What is to be done with those patterns is the question: see questions/.
"""

from __future__ import annotations

from sumu.base.checks import (
    choice,
    minsup_count,
    minuo_share,
    minutil_amount,
    optional_whole,
    positive,
)
from sumu.base.errors import OptionError, warn
from sumu.base.items import as_item
from sumu.base.measures import MEASURES, PUBLIC_MEASURES
from sumu.base.notation import items_of, itemsets_of, readable
from sumu.base.records import Record
from sumu.base.resources import usable_cores
from sumu.base.times import duration_ticks, need_clock
from sumu.search.options import SearchOptions
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from sumu.base.hints import Branch, Duration, Item
    from sumu.search.hints import Database
    from sumu.search.options import MatchOptions


class Limits(Record):
    """Which matches count. The gap is in itemsets, and the others are in the database's ticks."""

    max_gap: int | None = None
    min_wait: int | None = None
    max_wait: int | None = None
    max_span: int | None = None

    @property
    def need_times(self) -> bool:
        return (self.min_wait, self.max_wait, self.max_span) != (None, None, None)


NO_LIMITS = Limits()


class Query(Record):
    """It holds no data, so that it is cheap to send to a cluster. Items are given by their codes,
    and -1 is one that the data lacks."""

    minsup: int
    finds_minsup: bool  # none was given, so the lowest that can be finished is to be found
    minuo: float
    minutil: float | None
    sums_utility: bool  # the search adds up each pattern's utility, to rank by it or for minutil
    limits: Limits
    min_length: int | None
    max_length: int | None
    require: tuple[int, ...]  # with the item of `ends_with`
    ends_with: int  # -1 also if none is given
    exclude: tuple[int, ...]
    prefix: tuple[int, ...]  # as steps
    no_repeats: bool
    closed: bool
    maximal: bool
    measures: tuple[str, ...]
    variant: str
    threads: int
    time_limit: float | None
    max_patterns: int | None
    options: dict[
        str, Any
    ]  # those that shape the result, in forms that JSON holds and `mine` takes

    @property
    def condensed(self) -> bool:
        """Whether only the closed, or the maximal, patterns are kept."""
        return self.closed or self.maximal

    @property
    def branches(self) -> list[Branch]:
        """The part of the pattern tree that is to be searched."""
        return [(self.prefix[:-1], self.prefix[-1:] or None)]

    def recording(self, **options: Any) -> Query:
        """With these among its `options`, for a default that was taken."""
        return self._replace(options=dict(sorted((self.options | options).items())))


def query_of(
    db: Database, options: SearchOptions, measures: str | Iterable[str] | None = None
) -> Query:
    minsup = 1 if options.minsup is None else minsup_count(options.minsup, db._store.total)
    minuo = 0.0 if options.minuo is None else minuo_share(options.minuo)
    minutil = None
    if options.minutil is not None:
        minutil = minutil_amount(options.minutil, db._whole_utility)
    sums_utility, asked = minutil is not None or options.by == "utility", measures_of(db, measures)
    cores, seconds = usable_cores(), options.time_limit
    min_length = optional_whole("min_length", options.min_length)
    max_length = optional_whole("max_length", options.max_length)
    last = [] if options.ends_with is None else [str(as_item(options.ends_with))]
    required, excluded = _distinct(options.require), _distinct(options.exclude)
    start = [] if options.prefix is None else itemsets_of(options.prefix)
    _check_constraints(required, last, excluded, min_length or 1, max_length)
    require = _codes(db, "required", dict.fromkeys(last + required))
    _codes(db, "prefix", [item for items in start for item in items])

    shaping = SearchOptions._declared.keys() - {"minsup", "variant", "threads"}
    written = {name: as_written(value) for name, value in options._given(shaping).items()}
    written |= {"minuo": minuo, "prefix": readable(start), "max_length": max_length}
    written |= {"require": required, "exclude": excluded, "measures": list(asked)}
    return Query(
        minsup=minsup,
        finds_minsup=options.minsup is None and minutil is None,
        minuo=minuo,
        minutil=minutil,
        sums_utility=sums_utility,
        limits=limits_of(db, options),
        min_length=min_length,
        max_length=max_length,
        require=require,
        ends_with=require[0] if last else -1,
        exclude=_codes(db, "excluded", excluded),
        prefix=tuple(db._vocabulary.encode(start)),
        no_repeats=bool(options.no_repeats),
        closed=bool(options.closed),
        maximal=bool(options.maximal),
        measures=("utility", *asked) if sums_utility and "utility" not in asked else asked,
        variant=choice("variant", options.variant, VARIANTS),
        threads=min(optional_whole("threads", options.threads) or cores, max(64, 4 * cores)),
        time_limit=None if seconds is None else positive("time_limit", seconds),
        max_patterns=optional_whole("max_patterns", options.max_patterns),
        options={k: v for k, v in sorted(written.items()) if v not in (None, [], "")},
    )


def limits_of(db: Database, options: MatchOptions) -> Limits:
    def ticks(name: str, value: Duration | None) -> int | None:
        is_lower = name == "min_wait"
        return None if value is None else duration_ticks(name, value, db._clock, up=is_lower)

    limits = Limits(
        optional_whole("max_gap", options.max_gap),
        ticks("min_wait", options.min_wait),
        ticks("max_wait", options.max_wait),
        ticks("max_span", options.max_span),
    )
    if limits.need_times:
        _warn_about_times(db)
    if options.min_wait is not None and options.max_wait is not None:
        fine = need_clock("min_wait", db._clock)._replace(digits=40)
        least, most = (duration_ticks("", d, fine) for d in (options.min_wait, options.max_wait))
        if least > most:
            raise OptionError(
                f"min_wait {options.min_wait} is greater than max_wait {options.max_wait}"
            )
    return limits if limits == NO_LIMITS else _binding(limits, db)


def _binding(limits: Limits, db: Database) -> Limits:
    """Without those that every match in the data keeps, since a limit turns off fast paths."""
    (gap, min_wait, max_wait, max_span), facts = limits, db._store.facts
    return Limits(
        gap if gap is not None and gap < facts["longest"] - 1 else None,
        min_wait if min_wait is not None and min_wait > facts["shortest_wait"] else None,
        max_wait if max_wait is not None and max_wait < facts["longest_span"] else None,
        max_span if max_span is not None and max_span < facts["longest_span"] else None,
    )


def measures_of(db: Database, given: str | Iterable[str] | None) -> tuple[str, ...]:
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    elif not hasattr(given, "__iter__"):
        given = [] if given is None else [str(given)]
    names = tuple(
        dict.fromkeys(choice("each of measures", n, PUBLIC_MEASURES) for n in given or ())
    )
    for name in names:
        if MEASURES[name].is_time:
            need_clock(f"the measure {name}", db._clock)
            _warn_about_times(db)
    return names


def _warn_about_times(db: Database) -> None:
    """Of what a reader found odd, but that matters only once the distance between times does."""
    if "about_times" in db._origin:
        warn(db._origin["about_times"])


def _check_constraints(
    required: list[str], last: list[str], excluded: list[str], shortest: int, longest: int | None
) -> None:
    for name, items in ("require", required), ("ends_with", last):
        for item in items:
            if item in excluded:
                raise OptionError(f"item {item!r} is in both {name} and exclude")
    if longest and shortest > longest:
        raise OptionError(f"min_length {shortest} is greater than max_length {longest}")
    if longest and (count := len({*required, *last})) > longest:
        raise OptionError(f"require names {count} items, but max_length is {longest}")


def as_written(value: Any) -> Any:
    """An option's value in a form that JSON can hold."""
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds():.9f}".rstrip("0").rstrip(".") + "s"
    if type(value) in (bool, int, float, str):
        return value
    is_whole = hasattr(value, "__index__") and not hasattr(value, "__len__")
    return int(value) if is_whole and "time" not in type(value).__name__ else str(value)


def _distinct(items: Item | Iterable[Item] | None) -> list[str]:
    return [] if items is None else list(dict.fromkeys(map(str, items_of(items))))


def _codes(db: Database, role: str, items: Iterable[Item]) -> tuple[int, ...]:
    codes = []
    for item in items:
        code = db._vocabulary.code_of(item)
        if code is None:
            warn(f"the {role} item {db._vocabulary.absence(item)}")
        codes.append(-1 if code is None else code)
    return tuple(codes)
