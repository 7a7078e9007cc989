"""The values of a column as instants: whole seconds since 1970, and nanoseconds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.readers.tables.cells import as_numpy
from sumu.readers.tables.dates import SECONDS_A_DAY, day_readings, split_clock
from sumu.readers.tables.ids import combinations
from sumu.readers.tables.numbers import UNIT_DIGITS
from sumu.readers.tables.recipe import DATE_ORDERS

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NoReturn

    from sumu.base.hints import Array

    Instants = tuple[Array, Array]
    Fail = Callable[[Array, str], NoReturn]  # for the first of the flagged values

NUMPY_UNITS = {"second": "s", "minute": "m", "hour": "h", "day": "D", "month": "M", "year": "Y"}
SPREADSHEET_DAYS = 20_000, 80_000  # 1954 to 2119
SPREADSHEET_1970 = 25_569
FIRST_EPOCH_SECOND = 10**8  # 1973; a thousand times as much is a count of the next finer unit


def of_ticks(ticks: Array, digits: int) -> Instants:
    if digits > 9:
        ticks, digits = ticks // 10 ** min(digits - 9, 18), 9
    seconds, part = np.divmod(ticks.astype(np.int64), 10**digits)
    return seconds, part * 10 ** (9 - digits)


def of_typed(values: Any, as_written: bool) -> Instants:
    kind = values.type
    if pa.types.is_date(kind):
        return of_ticks(as_numpy(values.cast(pa.date64())), 3)
    if not hasattr(kind, "unit"):
        raise ValueError(f"{kind} is no time")
    local = pc.local_timestamp(values) if as_written and getattr(kind, "tz", None) else values
    return of_ticks(as_numpy(local), UNIT_DIGITS[kind.unit])


def of_counts(ticks: Array, digits: int) -> Instants | None:
    """Numbers as a spreadsheet's days, or as seconds or finer units since 1970, by their size."""
    if len(ticks) == 0 or digits < 0:
        return None
    low, high = int(ticks.min()) // 10**digits, int(ticks.max()) // 10**digits
    if SPREADSHEET_DAYS[0] <= low and high < SPREADSHEET_DAYS[1]:
        days = ticks / 10.0**digits - SPREADSHEET_1970
        return of_ticks(np.round(days * SECONDS_A_DAY * 10), 1)  # a day's fraction is rounded
    for finer in (0, 3, 6, 9):
        if FIRST_EPOCH_SECOND * 10**finer <= low and high < FIRST_EPOCH_SECOND * 10 ** (finer + 3):
            return of_ticks(ticks, digits + finer)
    return None


def of_text(values: Any, period: str | None, order: str | None, fail: Fail) -> list[Instants]:
    """One reading; or if it is open which is the day, several that give the same order."""
    kinds = [pa.timestamp("ns"), pa.timestamp("us")] + [pa.timestamp("ns", "UTC")] * (not period)
    for kind in kinds:
        try:
            return [of_typed(values.cast(kind), False)]  # ISO 8601, which most exports use
        except pa.ArrowInvalid:
            continue
    parts = [split_clock(text) or ("?", 0, 0, 0) for text in values.to_pylist()]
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
        fail(~fits[best], cause)
    if "dmy" in fitting and all(day.count(".") == 2 for day in days):
        fitting = ["dmy"]  # wherever dates are written with dots, the day comes first
    clocks = np.array([clock - (0 if period else zone) for _, clock, _, zone in parts], np.int64)
    nanoseconds = np.array([part[2] for part in parts], np.int64)
    found = [
        (np.array([r[o] for r in readings], np.int64) * SECONDS_A_DAY + clocks, nanoseconds)
        for o in fitting
    ]
    ranks = [ranks_of(in_periods(instants, period)) for instants in found]
    if any((other != ranks[0]).any() for other in ranks):
        options = " or ".join(f"--date-order {o}" for o in fitting)
        fail(
            np.array([len({r[o] for o in fitting}) > 1 for r in readings]),
            f"is ambiguous: no date in the column tells day from month or year; give {options}",
        )
    return found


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


def ranks_of(instants: Instants) -> Array:
    return combinations([instants[0] - instants[0].min(initial=0), instants[1]])[1]


def ticks_of_instants(instants: Instants) -> tuple[Array, int]:
    """In the coarsest unit that tells them apart, or else the finest that 64 bits can hold."""
    seconds, nanoseconds = instants
    largest, digits = int(np.abs(seconds).max(initial=0)) + 1, 0
    while (
        digits < 9
        and (nanoseconds % 10 ** (9 - digits)).any()
        and largest * 10 ** (digits + 3) < 2**63
    ):
        digits += 3
    return seconds * 10**digits + nanoseconds // 10 ** (9 - digits), digits
