"""The sequences that are to be explained."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumu.base.arrays import column, median, ranked_values
from sumu.base.errors import OptionError
from sumu.base.items import natural_order
from sumu.base.rules import Rule
from sumu.base.times import Clock, need_clock
from sumu.search.objective import counts_of

if TYPE_CHECKING:
    from sumu.base.hints import Array, Floats, Itemsets
    from sumu.search.hints import Database

AMOUNTS = ("duration", "utility")
SHOWN = 20  # labels, in an error


class Target(NamedTuple):
    """A group; or the sequences whose `amounts` lie above a `threshold`. `inside` flags them, and
    is None if the data does not say which they are."""

    name: str
    copies: Array
    inside: Array | None
    amounts: Floats | None = None
    threshold: float | None = None

    def rule(self, kind: str, itemsets: Itemsets, rows: Array, p: float = math.nan) -> Rule:
        """With the figures of the sequences that it takes."""
        copies = self.copies[rows]
        count, rate, middle = int(copies.sum()), math.nan, None
        if count and self.inside is not None:
            rate = int(copies @ self.inside[rows]) / count
            middle = None if self.amounts is None else median(self.amounts[rows], copies)
        return Rule(kind, itemsets, count, rate, p, math.nan if middle is None else middle)

    def stats(self, db: Database) -> dict[str, Any]:
        whole = self.rule("rest", (), np.arange(len(db)))
        stats = {
            "target": self.name,
            "threshold": self.threshold,
            "sequences": whole.sequences,
            "rate": None if math.isnan(whole.rate) else whole.rate,
            "median": None if math.isnan(whole.median) else whole.median,
            "in_seconds": self.amounts is not None and _is_in_seconds(db, self.name),
            "left_out": db._origin.get("left_out_sequences"),
        } | {name: db._origin.get(name) for name in ("outcome", "at", "reading")}
        return {name: value for name, value in stats.items() if value is not None}


def target_of(db: Database, given: object) -> Target:
    labels, copies = sorted(set(db._groups or ()), key=natural_order), counts_of(db)
    name = None if given is None else str(given)
    if name is None and "outcome" in db._origin:
        name = "yes"
    elif name is None and len(labels) == 2:
        name = min(labels, key=lambda label: int(copies @ _members(db, label)))
    if name in labels or (name in ("yes", "no") and "outcome" in db._origin):
        if len(labels) == 1:
            raise OptionError(
                f"all sequences are in the group {labels[0]!r}: there is nothing to explain"
            )
        return Target(str(name), copies, _members(db, str(name)))
    if name is None or name not in AMOUNTS:
        choices = [*map(repr, labels[:SHOWN]), *["..."] * (len(labels) > SHOWN)]
        choices += [
            repr(own) for own in AMOUNTS if own != "duration" or isinstance(db._clock, Clock)
        ]
        cause = "a target is needed" if name is None else f"there is no target {name!r:.60}"
        groups = (
            "" if labels else ". For groups, read the data with --group COLUMN or --outcome ITEM"
        )
        raise OptionError(f"{cause}; the choices are {', '.join(choices)}{groups}")
    amounts = _amounts(db, name)
    # No value lies between this one and the quartile that interpolation would give.
    threshold = float(ranked_values(amounts, copies, [3 * (db._store.total - 1) // 4])[0])
    if not (amounts > threshold).any():
        raise OptionError(f"no sequence has a {name} above the upper quartile, {threshold:,.12g}")
    return Target(name, copies, amounts > threshold, amounts, threshold)


def stored_target(db: Database, stats: dict[str, Any]) -> Target:
    """That of an earlier run, in other data."""
    name, threshold = stats.get("target"), stats.get("threshold")
    if threshold is not None:
        amounts = _amounts(db, str(name))
        return Target(str(name), counts_of(db), amounts > threshold, amounts, threshold)
    if name is None and ("outcome" in db._origin or len(set(db._groups or ())) == 2):
        return target_of(db, None)  # a text file does not say which it was
    is_known = name is not None and db._groups is not None
    return Target(str(name or ""), counts_of(db), _members(db, str(name)) if is_known else None)


def _members(db: Database, label: str) -> Array:
    return np.fromiter(map(label.__eq__, db._groups or ()), bool, len(db))


def _amounts(db: Database, name: str) -> Floats:
    if name == "utility":
        return np.array(db._index.sequence_utilities())
    digits, offsets = need_clock("the target duration", db._clock).digits, db.sequence_offsets
    ticks, filled = column(db._store.times(), "u8"), np.diff(offsets) > 0
    spans = np.zeros(len(db))
    spans[filled] = (ticks[offsets[1:][filled] - 1] - ticks[offsets[:-1][filled]]) / 10.0**digits
    return spans


def _is_in_seconds(db: Database, name: str) -> bool:
    is_dated, value = isinstance(db._clock, Clock) and db._clock.dated, db._origin.get("value")
    return is_dated if name == "duration" else value == "time" or (is_dated and value == "dwell")
