"""The time column, as ranks: rows of one sequence and one rank form an itemset."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.checks import real
from sumu.base.errors import InputError
from sumu.readers.tables.columns import Column, as_numpy
from sumu.readers.tables.dates import MICROSECONDS_A_DAY, day_readings, split_clock
from sumu.readers.tables.numbers import Numbers
from sumu.readers.tables.recipe import DATE_ORDERS, PERIODS

if TYPE_CHECKING:
    from sumu.base.hints import Array

UNITS = {"second": "s", "minute": "m", "hour": "h", "day": "D", "month": "M", "year": "Y"}


def numeric_times(column: Column, period: str | float | None) -> Numbers | None:
    """The column as numbers if most of its rows look like one; 20240131 may also be a date."""
    if pa.types.is_temporal(column.values.type) or period in PERIODS:
        return None
    if column.is_text:
        present = ~column.missing()
        dotted_date = column.matching(r"^\d+\.\d\d?\.\d+$")
        numeric = column.matching(r"^[-+]?[\d.,' ]+([eE][-+]?\d+)?$") & ~dotted_date & present
        if 2 * numeric[column.indices].sum() < present[column.indices].sum():
            return None
    return Numbers(column)


def rank_numbers(numbers: Numbers, mark: str | None, period: str | float | None) -> Array:
    """Each row's rank, or -1 if it has no time."""
    column = numbers.column
    present = ~numbers.missing
    keys: Array = numbers.read(mark)[present]
    if len(keys) and np.abs(keys).max() >= 2**53:  # floats would merge nanosecond timestamps
        texts = np.array(column.values.to_pylist(), object)[present]
        if all(str(text).removeprefix("-").isdigit() for text in texts):
            keys = np.array([int(text) for text in texts], object)
    if period is not None:
        width = real(period)
        # Rounding first keeps 0.3 in the period that starts at 3 x 0.1.
        exact = width.is_integer()
        keys = keys // int(width) if exact else np.floor(np.round(keys.astype(float) / width, 9))
    return _spread(column, present, _ranks(keys))


def rank_dates(column: Column, period: str | float | None, order: str | None) -> Array:
    """Each row's rank, or -1 if it has no time."""
    if period is not None and period not in PERIODS:
        raise InputError(f"{column.title} holds dates: --period must be {', '.join(PERIODS)}")
    present = ~column.missing()
    values = column.values.filter(_mask(present))
    if not pa.types.is_temporal(values.type):
        values = values.cast(pa.large_string())
        try:
            values = values.cast(pa.timestamp("ns"))  # ISO 8601, which most exports use
        except pa.ArrowInvalid:
            return _spread(column, present, _rank_written(column, present, values, period, order))
    if period is None:
        return _spread(column, present, _ranks(as_numpy(values)))
    if not (pa.types.is_timestamp(values.type) or pa.types.is_date(values.type)):
        raise InputError(f"{column.title} holds {values.type}, but --period needs dates")
    local = pc.local_timestamp(values) if getattr(values.type, "tz", None) else values
    microseconds = as_numpy(local.cast(pa.timestamp("us"), safe=False))
    return _spread(column, present, _ranks(_periods(microseconds, str(period))))


def _rank_written(
    column: Column, present: Array, values: Any, period: str | float | None, order: str | None
) -> Array:
    """Try each order of day, month and year. Those that fit all values must agree."""
    parts = [split_clock(text) or ("?", 0, 0) for text in values.to_pylist()]
    readings = [day_readings(day) for day, _, _ in parts]
    if any(day.strip() for day, _, _ in parts):  # then a clock time alone is no date
        readings = [
            r if day.strip() else {} for r, (day, _, _) in zip(readings, parts, strict=True)
        ]
    orders = [order] if order else list(DATE_ORDERS)
    fits = {o: np.array([o in reading for reading in readings], bool) for o in orders}
    fitting = [o for o in orders if fits[o].all()]
    if not fitting:
        best = max(orders, key=lambda o: fits[o].sum())
        cause = "is not a date" if period else "is not a date or a number"
        if all(readings):
            cause = f"is not a date in the order {best}; --date-order sets the order"
        column.fail(_flags(present, ~fits[best]), cause)
    if "dmy" in fitting and all(day.count(".") == 2 for day, _, _ in parts):
        fitting = ["dmy"]  # wherever dates are written with dots, the day comes first
    clocks = np.array([clock - (0 if period else zone) for _, clock, zone in parts], np.int64)
    ranks = []
    for o in fitting:
        times = np.array([r[o] for r in readings], np.int64) * MICROSECONDS_A_DAY + clocks
        ranks.append(_ranks(_periods(times, str(period)) if period else times))
    if any((other != ranks[0]).any() for other in ranks):
        differ = np.array([len({r[o] for o in fitting}) > 1 for r in readings])
        options = " or ".join(f"--date-order {o}" for o in fitting)
        cause = f"is ambiguous: no date in the column tells day from month or year; give {options}"
        column.fail(_flags(present, differ), cause)
    return ranks[0]


def _periods(microseconds: Array, period: str) -> Array:
    if period == "week":  # from Monday; 1 January 1970 was a Thursday
        return _periods(microseconds + 3 * MICROSECONDS_A_DAY, "day") // 7
    if period == "quarter":
        return _periods(microseconds, "month") // 3
    floored: Array = microseconds.view("M8[us]").astype(f"M8[{UNITS[period]}]")
    return floored.view(np.int64)


def _ranks(keys: Array) -> Array:
    return np.unique(keys, return_inverse=True)[1]


def _mask(flags: Array) -> Any:
    bits = pa.py_buffer(np.packbits(flags, bitorder="little").tobytes())
    return pa.Array.from_buffers(pa.bool_(), len(flags), [None, bits])


def _flags(present: Array, among_present: Array) -> Array:
    flags = np.zeros(len(present), bool)
    flags[present] = among_present
    return flags


def _spread(column: Column, present: Array, ranks: Array) -> Array:
    by_value = np.full(len(present), -1, np.int64)
    by_value[present] = ranks
    return by_value[column.indices]
