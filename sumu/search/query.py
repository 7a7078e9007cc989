"""The options of a search, checked and translated into the core's terms."""

from __future__ import annotations

import os

from sumu import _core
from sumu.base.checks import choice, minsup_count, minuo_share, optional_whole, positive
from sumu.base.errors import InputError, warn
from sumu.base.notation import items_of, itemsets_of
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Branch, Item
    from sumu.search.hints import Database
    from sumu.search.options import SearchOptions


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Query:
    """What to search for. Holds no data, so that it is cheap to send to a cluster."""

    def __init__(self, db: Database, options: SearchOptions) -> None:
        minuo = options.minuo
        if minuo is None and options.top_k is None:
            raise InputError("give minuo, such as 0.1, or ask for the best patterns with top_k")
        self.minsup = minsup_count(options.minsup, len(db))
        self.minuo = 0.0 if minuo is None else minuo_share(minuo)
        self.variant = choice("variant", options.variant, VARIANTS)
        self.strategies = VARIANTS[options.variant]
        cores = usable_cores()
        self.threads = min(optional_whole("threads", options.threads) or cores, max(64, 4 * cores))
        self.top_k = optional_whole("top_k", options.top_k)
        self.min_length = optional_whole("min_length", options.min_length)
        self.max_length = optional_whole("max_length", options.max_length)
        self.max_gap = optional_whole("max_gap", options.max_gap)
        self.closed, self.maximal = bool(options.closed), bool(options.maximal)
        self.time_limit = (
            None if options.time_limit is None else positive("time_limit", options.time_limit)
        )
        self.max_patterns = optional_whole("max_patterns", options.max_patterns)

        required, excluded = _distinct(options.require), _distinct(options.exclude)
        start = [] if options.prefix is None else itemsets_of(options.prefix)
        self._check_combination(required, excluded)
        self.require = _codes(db, "required", required)
        self.exclude = _codes(db, "excluded", excluded)
        _codes(db, "prefix", [item for items in start for item in items])
        steps = tuple(db._vocabulary.encode(start))
        self.branches: list[Branch] = [(steps[:-1], steps[-1:] or None)]

        self.prefix_length = len(steps)
        self.by_dominance = self.condensed and not (self.max_gap or self.max_length)
        self.screening = False

        kernels = _core.kernels()
        self.kernel = choice("SUMU_KERNEL", os.environ.get("SUMU_KERNEL") or kernels[0], kernels)
        self.stress = os.environ.get("SUMU_STRESS", "").split(",")

    @property
    def condensed(self) -> bool:
        return self.closed or self.maximal

    @property
    def rising_top_k(self) -> int | None:
        """The k whose k-th occupancy may become the threshold.

        Not with condensing: a pattern of low occupancy can still remove one that it contains.
        """
        return None if self.condensed else self.top_k

    def _check_combination(self, required: list[str], excluded: list[str]) -> None:
        for item in required:
            if item in excluded:
                raise InputError(f"item {item!r} is in both require and exclude")
        if self.max_length and (self.min_length or 1) > self.max_length:
            raise InputError(
                f"min_length {self.min_length} is greater than max_length {self.max_length}"
            )
        if self.max_length and len(required) > self.max_length:
            raise InputError(
                f"require names {len(required)} items, but max_length is {self.max_length}"
            )


def _distinct(items: Item | Iterable[Item] | None) -> list[str]:
    return [] if items is None else list(dict.fromkeys(map(str, items_of(items))))


def _codes(db: Database, role: str, items: Iterable[Item]) -> list[int]:
    """An item that the data lacks gets -1, which nothing holds."""
    codes = []
    for item in items:
        code = db._vocabulary.code_of(item)
        if code is None:
            warn(f"the {role} item {item!r} does not occur in the data")
        codes.append(-1 if code is None else code)
    return codes
