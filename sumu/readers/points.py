"""The point that `--at` names, in each sequence."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.arrays import offsets_of
from sumu.base.errors import InputError
from sumu.base.items import likely_names, natural_order
from sumu.base.ticks import times_of
from sumu.base.times import Clock, duration_ticks, shown_time
from sumu.engine.chains._store import distinct_ids
from sumu.readers.tables.dates import SECONDS_A_DAY, day_readings, names_a_day, split_clock

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.base.hints import Array

SHOWN = 30  # items, in an error
FORMS = "--at takes ITEM, ITEM+D, +D, or a date or time"


class Point(NamedTuple):
    text: str
    cuts: Array  # for each sequence, its first itemset after the point, or its end
    is_missed: Array  # flags for the sequences that have no such point
    reason: str  # why they have none
    choices: str  # the end of a message, on the points that could be named


class ItemFinder:
    def __init__(self, events: Events) -> None:
        self.events, self.items = events, np.asarray(events.items)
        ids = distinct_ids(self.items) or np.unique(self.items).tolist()
        self.ids = {str(i if events.names is None else events.names[i]): i for i in ids}

    def first_itemsets(self, names: list[str]) -> Array:
        """In which each sequence first has any of these items; its end if it has none."""
        starts = np.asarray(self.events.sequence_offsets)
        hits = np.flatnonzero(np.logical_or.reduce([self.items == self.ids[n] for n in names]))
        itemsets = np.asarray(self.events.itemset_offsets).searchsorted(hits, "right") - 1
        firsts = np.append(itemsets, starts[-1])[itemsets.searchsorted(starts[:-1])]
        return np.minimum(firsts, starts[1:])  # type: ignore[no-any-return]

    def choices(self) -> str:
        names = sorted(self.ids, key=natural_order)
        shown = ", ".join(repr(name[:60]) for name in names[:SHOWN])
        return f". The items are: {shown}" + ", ..." * (len(names) > SHOWN)


def point_of(events: Events, finder: ItemFinder, at: object, date_order: str | None) -> Point:
    text, starts = str(at), np.asarray(events.sequence_offsets)
    item, plus, later = (text, "", "") if text in finder.ids else text.rpartition("+")
    item = item if item in finder.ids else item.strip()
    if item in finder.ids or (plus and not item):
        firsts = finder.first_itemsets([item]) if item else starts[:-1]
        cuts = _after(events, firsts, later.strip()) if plus else firsts + 1
        is_missed = (firsts == starts[1:]) & bool(item)
        choices = f". Name an earlier point{finder.choices()}"
        return Point(text, np.minimum(cuts, starts[1:]), is_missed, f"without {item}", choices)
    moment = _moment(text, events.clock, date_order) if isinstance(events.clock, Clock) else None
    if moment is None or not isinstance(events.clock, Clock):
        hint = likely_names(item or text, list(finder.ids)) or finder.choices()
        has_times = "" if isinstance(events.clock, Clock) else ", and the data has no times"
        raise InputError(
            f"{events.origin['source']}: {item or text!r} is no item{has_times or ' and no time'}. "
            f"{FORMS}{hint}"
        )
    ticks = np.asarray(events.ticks)
    cuts = starts[:-1] + np.diff(offsets_of(ticks <= max(min(moment, 2**63 - 1), -(2**63)))[starts])
    span = times_of(np.array([ticks.min(), ticks.max()]), events.clock)
    first, last = (shown_time(time, events.clock) for time in span)
    choices = f". Its times run from {first} to {last}"
    return Point(text, cuts, cuts == starts[:-1], f"with a start after {text}", choices)


def _after(events: Events, firsts: Array, duration: str) -> Array:
    """The first itemset that comes more than this after each of these."""
    starts = np.asarray(events.sequence_offsets)
    if not isinstance(events.clock, Clock) and duration.isdecimal():
        return firsts.astype(np.int64) + min(int(duration) + 1, starts[-1])  # type: ignore[no-any-return]
    if events.clock is None:
        raise InputError(
            f"the data has no times, so --at counts itemsets, as in +3; not {duration!r}"
        )
    longest = np.uint64(
        min(duration_ticks("the duration in --at", duration, events.clock), 2**64 - 1)
    )
    ticks = np.asarray(events.ticks).view(np.uint64)
    own = np.repeat(firsts, np.diff(starts))
    is_seen = (np.arange(len(ticks)) <= own) | (ticks - ticks.take(own, mode="clip") <= longest)
    return starts[:-1] + np.diff(offsets_of(is_seen)[starts])  # type: ignore[no-any-return]


def _moment(text: str, clock: Clock, order: str | None) -> int | None:
    """The last tick that can be seen; None if the text is no time."""
    scale = Fraction(10) ** clock.digits
    if not clock.dated:
        is_number = re.fullmatch(r"-?(\d{1,40}\.?\d{0,40}|\.\d{1,40})", text.strip())
        return math.floor(Fraction(text.strip()) * scale) if is_number else None
    day, seconds, nanoseconds, ahead = split_clock(text.strip()) or ("", 0, 0, None)
    days = day_readings(day) if day.strip() else {}
    if not days:
        return None
    order = order or ("dmy" if day.count(".") == 2 else None)
    has_clock = day != text.strip().lower()
    if (len(set(days.values())) > 1 and order not in days) or not (
        has_clock or names_a_day(day) or day.isdigit()
    ):
        raise InputError(
            f"--at {text!r} is not one day; write it as 2025-01-31, or 2025-01-31T09:30"
        )
    start = days.get(str(order), min(days.values())) * SECONDS_A_DAY
    if not has_clock:
        return int((start + SECONDS_A_DAY) * scale) - 1
    ahead = (ahead or 0) * clock.utc  # times without a zone are compared as they are written
    moment: Fraction = (start + seconds - ahead + Fraction(nanoseconds, 10**9)) * scale
    return math.floor(moment)
