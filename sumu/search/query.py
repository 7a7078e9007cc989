"""The options of a search, checked and translated into the core's terms."""

from __future__ import annotations

from collections import namedtuple

from sumu.base.checks import (
    choice,
    minsup_count,
    minuo_share,
    minutil_amount,
    optional_whole,
    positive,
)
from sumu.base.errors import OptionError, warn
from sumu.base.items import as_item, natural_order
from sumu.base.notation import items_of, itemsets_of, readable
from sumu.base.resources import usable_cores
from sumu.base.times import duration_ticks, need_clock
from sumu.search.options import MEASURES, RANKINGS, SearchOptions
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from sumu.base.hints import Branch, Item
    from sumu.search.hints import Database
    from sumu.search.options import MatchOptions

DEFAULT_TOP_K = 20
CONTRAST_PICKS, CONTRAST_LENGTH = 10, 3  # the defaults of a contrast

# Each is None or a whole number; the last three in the database's ticks.
Limits = namedtuple("Limits", "max_gap min_wait max_wait max_span")


def limits_of(db: Database, options: MatchOptions) -> Limits:
    limits = Limits(
        optional_whole("max_gap", options.max_gap),
        *(
            None
            if (value := getattr(options, name)) is None
            else duration_ticks(name, value, db._clock, up=name == "min_wait")
            for name in Limits._fields[1:]
        ),
    )
    if any(limit is not None for limit in limits[1:]):
        _warn_about_times(db)
    if options.min_wait is not None and options.max_wait is not None:
        fine = need_clock("min_wait", db._clock)._replace(digits=40)
        least, most = (duration_ticks("", d, fine) for d in (options.min_wait, options.max_wait))
        if least > most:
            raise OptionError(
                f"min_wait {options.min_wait} is greater than max_wait {options.max_wait}"
            )
    return _binding(limits, db._store.facts) if set(limits) != {None} else limits


def _binding(limits: Limits, facts: dict[str, Any]) -> Limits:
    """Without those that every match in the data keeps, since a limit turns off fast paths."""
    gap, min_wait, max_wait, max_span = limits
    span = facts["longest_span"]
    return Limits(
        gap if gap is not None and gap < facts["longest"] - 1 else None,
        min_wait if min_wait is not None and min_wait > facts["shortest_wait"] else None,
        max_wait if max_wait is not None and max_wait < span else None,
        max_span if max_span is not None and max_span < span else None,
    )


def _warn_about_times(db: Database) -> None:
    """Of what a reader found odd, but that matters only once the distance between times does."""
    if "about_times" in db._origin:
        warn(db._origin["about_times"])


def measures_of(db: Database, given: str | Iterable[str] | None) -> tuple[str, ...]:
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    elif not hasattr(given, "__iter__"):
        given = [] if given is None else [str(given)]
    names = tuple(dict.fromkeys(choice("each of measures", n, MEASURES) for n in given or ()))
    if "duration" in names:
        need_clock("the measure duration", db._clock)
        _warn_about_times(db)
    return names


class Query:
    """What to search for. Holds no data, so that it is cheap to send to a cluster."""

    def __init__(self, db: Database, options: SearchOptions) -> None:
        self.finds_minsup = options.minsup is None and options.minutil is None
        self.minsup = 1 if options.minsup is None else minsup_count(options.minsup, db._store.total)
        self.minuo = 0.0 if options.minuo is None else minuo_share(options.minuo)
        self.minutil = None
        if options.minutil is not None:
            self.minutil = minutil_amount(options.minutil, db._whole_utility)
        self.by = choice("by", options.by, RANKINGS)
        self.contrast = None if options.contrast is None else _group(db, options.contrast)
        self.variant = choice("variant", options.variant, VARIANTS)
        cores = usable_cores()
        self.threads = min(optional_whole("threads", options.threads) or cores, max(64, 4 * cores))
        self.top_k = optional_whole("top_k", options.top_k)
        self.summary = optional_whole("summary", options.summary)
        self.min_length = optional_whole("min_length", options.min_length)
        self.max_length = optional_whole("max_length", options.max_length)
        self.limits = limits_of(db, options)
        self.closed, self.maximal = bool(options.closed), bool(options.maximal)
        self.no_repeats = bool(options.no_repeats)
        limit = options.time_limit
        self.time_limit = None if limit is None else positive("time_limit", limit)
        self.max_patterns = optional_whole("max_patterns", options.max_patterns)
        self.measures = measures_of(db, getattr(options, "measures", None))
        asked = list(self.measures)
        if "utility" not in asked and (self.minutil is not None or self.by == "utility"):
            self.measures = ("utility", *asked)

        last = [] if options.ends_with is None else [str(as_item(options.ends_with))]
        required, excluded = _distinct(options.require), _distinct(options.exclude)
        start = [] if options.prefix is None else itemsets_of(options.prefix)
        self._check_combination(required, last, excluded)
        self.require = _codes(db, "required", dict.fromkeys(last + required))
        self.ends_with = self.require[0] if last else -1
        self.exclude = _codes(db, "excluded", excluded)
        _codes(db, "prefix", [item for items in start for item in items])
        self.prefix = tuple(db._vocabulary.encode(start))

        if self.contrast is not None:
            self.max_length = self.contrast_length
        if not (self.top_k or self.summary):
            if self.contrast is not None and not self.condensed:
                self.summary = CONTRAST_PICKS
            elif self.contrast is not None or (options.minuo is None and self.minutil is None):
                self.top_k = DEFAULT_TOP_K

        # What shapes the result, in forms that JSON can hold and that `mine` takes again.
        shaping = SearchOptions._declared.keys() - {"minsup", "variant", "threads"}
        written = {name: _as_written(value) for name, value in options._given(shaping).items()}
        written |= {"minuo": self.minuo, "top_k": self.top_k, "prefix": readable(start)}
        written |= {"require": required, "exclude": excluded, "measures": asked}
        written |= {name: getattr(self, name) for name in ("summary", "max_length", "contrast")}
        self.options = {k: v for k, v in sorted(written.items()) if v not in (None, [], "")}

    @property
    def has_totals(self) -> bool:
        """Whether patterns must reach a sum over their sequences, or are ranked by one."""
        gains = bool(self.summary) or self.contrast is not None
        return gains or self.minutil is not None or self.by == "utility"

    @property
    def branches(self) -> list[Branch]:
        return [(self.prefix[:-1], self.prefix[-1:] or None)]

    @property
    def condensed(self) -> bool:
        return self.closed or self.maximal

    @property
    def contrast_length(self) -> int:
        """The max_length of a contrast: by default short, but with room for what is asked."""
        return self.max_length or max(
            CONTRAST_LENGTH, self.min_length or 1, len(self.require), len(self.prefix)
        )

    @property
    def is_ranked(self) -> bool:
        return bool(self.top_k or self.summary)

    @property
    def totals_utility(self) -> bool:
        """Whether the search gives each pattern's utility as its total."""
        gains = self.summary or self.contrast is not None
        return not gains and (self.minutil is not None or self.by == "utility")

    def but(self, **changes: Any) -> Query:
        other = Query.__new__(Query)
        vars(other).update(vars(self), **changes)
        return other

    def _check_combination(self, required: list[str], last: list[str], excluded: list[str]) -> None:
        for name, items in ("require", required), ("ends_with", last):
            for item in items:
                if item in excluded:
                    raise OptionError(f"item {item!r} is in both {name} and exclude")
        if self.max_length and (self.min_length or 1) > self.max_length:
            raise OptionError(
                f"min_length {self.min_length} is greater than max_length {self.max_length}"
            )
        if self.max_length and (count := len({*required, *last})) > self.max_length:
            raise OptionError(f"require names {count} items, but max_length is {self.max_length}")
        if self.contrast is not None and self.by != "occupancy":
            raise OptionError(
                f"a contrast ranks by its difference, so it cannot go with by {self.by}"
            )
        if self.summary and (self.top_k or self.condensed):
            raise OptionError(
                "a summary makes its own choice of patterns, and leaves out those that repeat "
                "others, so it cannot go with top_k, closed or maximal"
            )


def _group(db: Database, given: object) -> str:
    labels = sorted(set(db._groups or ()), key=natural_order)
    if not labels:
        raise OptionError(
            "a contrast needs groups: read the data with --group COLUMN or --outcome ITEM, or "
            "pass groups= to from_arrays"
        )
    if str(given) not in labels:
        shown = ", ".join(map(repr, labels[:20])) + ", ..." * (len(labels) > 20)
        raise OptionError(f"contrast names no group: {given!r:.60} is not among {shown}")
    if len(labels) == 1:
        raise OptionError(f"all sequences are in the group {labels[0]!r}: there is no contrast")
    return str(given)


def _as_written(value: Any) -> Any:
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds():.9f}".rstrip("0").rstrip(".") + "s"
    if type(value) in (bool, int, float, str):
        return value
    is_whole = hasattr(value, "__index__") and not hasattr(value, "__len__")
    return int(value) if is_whole and "time" not in type(value).__name__ else str(value)


def _distinct(items: Item | Iterable[Item] | None) -> list[str]:
    return [] if items is None else list(dict.fromkeys(map(str, items_of(items))))


def _codes(db: Database, role: str, items: Iterable[Item]) -> list[int]:
    """An item that the data lacks gets -1, which nothing holds."""
    codes = []
    for item in items:
        code = db._vocabulary.code_of(item)
        if code is None:
            warn(f"the {role} item {db._vocabulary.absence(item)}")
        codes.append(-1 if code is None else code)
    return codes
