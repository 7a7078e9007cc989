"""The values of a column as instants: whole seconds since 1970, and nanoseconds."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.errors import InputError, warn
from sumu.readers.sorting import combinations
from sumu.readers.tables.cells import as_numpy
from sumu.readers.tables.dates import SECONDS_A_DAY, day_readings, split_clock
from sumu.readers.tables.numbers import UNIT_DIGITS
from sumu.readers.tables.recipe import DATE_ORDERS

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sumu.base.hints import Array

    Instants = tuple[Array, Array]
    About = Callable[[Array, str], str]  # a message on the first of the flagged values

NUMPY_UNITS = {"second": "s", "minute": "m", "hour": "h", "day": "D", "month": "M", "year": "Y"}
SPREADSHEET_DAYS = 20_000, 80_000  # 1954 to 2119
SPREADSHEET_1970 = 25_569
FIRST_EPOCH_SECOND = 10**8  # 1973; a thousand times as much is a count of the next finer unit
UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "Z", "+00:00")
LIKELY_FUTURE = 2045  # a short year that is read as this or later may well mean a century before


class Reading(NamedTuple):
    """Instants on the clock as it is written, and if they have zones, the seconds ahead of UTC."""

    local: Instants
    ahead: Array | int | None = None
    order: str | None = None  # of day, month and year, if another would give other dates

    def placed(self, period: str | None) -> Instants:
        """In UTC; or as the starts of their periods on the written clock. If the clock changes, as
        in autumn, hours and less stay in UTC, where none repeats."""
        seconds, nanoseconds = in_periods(self.local, period)
        return (seconds - self.ahead if self.is_moved(period) else seconds), nanoseconds  # type: ignore[operator]

    def is_moved(self, period: str | None) -> bool:
        if self.ahead is None or period is None:
            return self.ahead is not None
        return period in ("second", "minute", "hour") and len(np.unique(self.ahead)) > 1


def of_ticks(ticks: Array, digits: int) -> Instants:
    if digits > 9:
        ticks, digits = ticks // 10 ** min(digits - 9, 18), 9
    ticks = ticks.astype(np.int64, copy=False)
    seconds = ticks // 10**digits
    return seconds, ((ticks - seconds * 10**digits) * 10 ** (9 - digits)).astype(np.int32)


def of_typed(values: Any, as_written: bool) -> Reading:
    kind = values.type
    if pa.types.is_date(kind):
        return Reading(of_ticks(as_numpy(values.cast(pa.date64())), 3))
    if not hasattr(kind, "unit"):
        raise ValueError(f"{kind} is no time")
    seconds, nanoseconds = of_ticks(as_numpy(values), UNIT_DIGITS[kind.unit])
    if not getattr(kind, "tz", None) or kind.tz in UTC_NAMES or not as_written:
        return Reading((seconds, nanoseconds), 0 if getattr(kind, "tz", None) else None)
    try:
        local = of_ticks(as_numpy(pc.local_timestamp(values)), UNIT_DIGITS[kind.unit])[0]
    except pa.ArrowInvalid:  # on Windows, Arrow has no database of zones, but Python has tzdata
        times = values.cast(pa.timestamp("s", kind.tz), safe=False).to_pylist()
        local = seconds + np.array([time.utcoffset().total_seconds() for time in times], np.int64)
    return Reading((local, nanoseconds), local - seconds)


def of_counts(ticks: Array, digits: int) -> Instants | None:
    """Numbers as a spreadsheet's days, or as seconds or finer units since 1970, by their size."""
    if len(ticks) == 0 or digits < 0:
        return None
    low, high = int(ticks.min()) // 10**digits, int(ticks.max()) // 10**digits
    if SPREADSHEET_DAYS[0] <= low and high < SPREADSHEET_DAYS[1]:
        days = ticks / 10.0**digits - SPREADSHEET_1970
        return of_ticks(np.round(days * SECONDS_A_DAY * 10), 1)  # a day's fraction is rounded
    if low < FIRST_EPOCH_SECOND or (
        len(units := epoch_units(ticks, digits)) > 1 and not mixes_units(ticks, digits)
    ):
        return None
    seconds, nanoseconds = np.zeros((2, len(ticks)), np.int64)
    for finer, own in units.items():
        seconds[own], nanoseconds[own] = of_ticks(ticks[own], digits + finer)
    return seconds, nanoseconds


def epoch_units(ticks: Array, digits: int) -> dict[int, Array]:
    """By the digits of a second that they would count, which of the numbers those are."""
    finer = 3 * np.searchsorted(
        FIRST_EPOCH_SECOND * 1e3 ** np.arange(1, 4), ticks / 10.0**digits, "right"
    )
    return {int(n): finer == n for n in np.flatnonzero(np.bincount(finer))}


def mixes_units(ticks: Array, digits: int) -> bool:
    """Whether the numbers are all times of this century, but in several units."""
    if (
        len(ticks) < 2
        or int(ticks.min()) * 100 > int(ticks.max())
        or ticks.min() < 9e8 * 10.0**digits
    ):
        return False
    seconds = np.concatenate(
        [ticks[own] / 10.0 ** (digits + n) for n, own in epoch_units(ticks, digits).items()]
    )
    return bool(seconds.min() >= 9e8 and seconds.max() < 4e9)


def of_text(
    values: Any,
    period: str | None,
    order: str | None,
    about: About,
    as_written: bool,
    is_cut: Callable[[], Array],
) -> list[Reading]:
    """One reading; or if it is open which is the day, several that give the same order. `is_cut`
    flags the values that stand for later times in their hour too."""
    kinds = [
        pa.timestamp(unit, zone)
        for zone in (None, "UTC")[: 2 - as_written]
        for unit in ("ns", "us")
    ]
    for kind in kinds:
        try:
            values[:1].cast(kind)  # a cast fails slowly, since it words an error for each value
            return [of_typed(values.cast(kind), False)]  # ISO 8601, which most exports use
        except pa.ArrowInvalid:
            continue
    parts = [split_clock(text) or ("?", 0, 0, None) for text in values.to_pylist()]
    days = [part[0] for part in parts]
    readings = list(map(day_readings, days))
    if any(map(str.strip, days)):  # then a clock time alone is no date
        readings = [r if day.strip() else {} for r, day in zip(readings, days, strict=True)]
    orders = [order] if order else list(DATE_ORDERS)
    fits = {o: np.array([o in reading for reading in readings], bool) for o in orders}
    fitting = [o for o in orders if fits[o].all()]
    if not fitting:
        best = max(orders, key=lambda o: fits[o].sum())
        cause = "is not a date" if period else "is not a date or a number"
        if all(readings):
            cause = f"is not a date in the order {best}; --date-order sets the order"
        raise InputError(
            about(
                ~fits[best], cause + "; --time-format says how it is written" * (not all(readings))
            )
        )
    if "dmy" in fitting and all(day.count(".") == 2 for day in days):
        fitting = ["dmy"]  # wherever dates are written with dots, the day comes first
    clocks, nanoseconds = (np.array([part[i] for part in parts], np.int64) for i in (1, 2))
    zoned = np.array([part[3] is not None for part in parts], bool)
    ahead = np.array([part[3] or 0 for part in parts], np.int64) if zoned.any() else None
    numbers = [np.array([r[o] for r in readings], np.int64) for o in fitting]
    shows_order = all(len(r) == len(DATE_ORDERS) and len(set(r.values())) == 1 for r in readings)
    found = [
        Reading((own * SECONDS_A_DAY + clocks, nanoseconds), ahead, None if shows_order else order)
        for own, order in zip(numbers, fitting, strict=True)
    ]
    ranks = [combinations(list(reading.placed(period)))[1] for reading in found]
    if any((other != ranks[0]).any() for other in ranks):
        options = " or ".join(f"--date-order {o}" for o in fitting)
        differing = np.array([len({r[o] for o in fitting}) > 1 for r in readings])
        cause = "is ambiguous: no date in the column tells day from month or year"
        raise InputError(about(differing, f"{cause}; give {options}"))
    if (
        ahead is not None
        and ahead.any()
        and not as_written
        and (bare := ~zoned & ((clocks > 0) | is_cut())).any()
    ):
        warn(about(bare, "has no zone, though other times have one, so it was taken for UTC"))
    for flags, cause in _odd_days(days, numbers[0]):
        warn(about(flags, cause))
    return found


def _odd_days(days: list[str], numbers: Array) -> Iterator[tuple[Array, str]]:
    """Dates that can be read, but perhaps not as they were meant."""
    dates = numbers.view("M8[D]")
    years = dates.astype("M8[Y]").view(np.int64) + 1970
    late = (years >= LIKELY_FUTURE) & (years < 2069)
    late[late] = [not re.search(r"\d{4}", days[i]) for i in np.flatnonzero(late)]
    if late.any():
        yield (
            late,
            f"has a two-digit year, which was read as {years[late][0]}; "
            "if the century is wrong, write it in full",
        )
    forms = {day: bool(re.match(r"\d{4}-", day)) for day in set(days)}
    if len(set(forms.values())) == 2:
        is_iso, in_month = (
            np.array([forms[day] for day in days]),
            (dates - dates.astype("M8[M]")).view(np.int64),
        )
        if (in_month[is_iso] < 12).all() and (in_month[~is_iso] >= 12).all():
            yield (
                is_iso,
                (
                    "is a date, while those whose day is above 12 are text. A spreadsheet that "
                    "expects the other order makes such a mix, and swaps day and month in those "
                    "it converts"
                ),
            )


def in_periods(instants: Instants, period: str | None) -> Instants:
    """Each instant as the start of its period."""
    seconds = instants[0]
    if period is None:
        return instants
    if period == "week":  # from Monday; 1 January 1970 was a Thursday
        starts = seconds - (seconds + 3 * SECONDS_A_DAY) % (7 * SECONDS_A_DAY)
    else:
        floored = seconds.view("M8[s]").astype(f"M8[{NUMPY_UNITS.get(period, 'M')}]")
        if period == "quarter":
            floored = floored - (floored.view(np.int64) % 3).view("m8[M]")
        starts = floored.astype("M8[s]").view(np.int64)
    return starts, np.zeros_like(starts)


def ticks_of_instants(instants: Instants) -> tuple[Array, int, Array]:
    """In the coarsest unit that tells them apart, or else the finest that 64 bits can hold. Also
    gives the digits of that unit, and numbers that sort as the instants do. The nanoseconds may
    amount to an hour."""
    seconds, nanoseconds = instants
    largest = max(-int(seconds.min(initial=0)), int(seconds.max(initial=0))) + 3600
    for digits in (0, 3, 6, 9):
        unit = 10 ** (9 - digits)
        is_exact = np.array_equal(nanoseconds // unit * unit, nanoseconds)
        if is_exact or largest * 10 ** (digits + 3) >= 2**63:
            break
    ticks = seconds * 10**digits
    ticks += nanoseconds // unit
    return ticks, digits, ticks if is_exact else combinations([ticks, nanoseconds % unit])[1]
