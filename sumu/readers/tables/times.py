"""The time columns: each row's rank, which orders and groups the rows, and its time in ticks."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from sumu.base.errors import InputError, warn
from sumu.base.ticks import ticks_of_decimals, ticks_of_numbers
from sumu.base.times import Clock
from sumu.readers.sorting import combinations, picked
from sumu.readers.tables import instants
from sumu.readers.tables.cells import (
    TEXT,
    Compact,
    arrow_array,
    as_numpy,
    id_text,
    python_values,
    text_array,
)
from sumu.readers.tables.columns import Column
from sumu.readers.tables.date_parts import by_format, one_time, part_names
from sumu.readers.tables.dates import MONTH_AND_YEAR, as_dates
from sumu.readers.tables.numbers import Numbers
from sumu.readers.tables.recipe import PERIODS, Recipe

if TYPE_CHECKING:
    from sumu.base.hints import Array


SAMPLE = 1000
PARTS_OF_AN_HOUR = {None: 1, "second": 10**9, "minute": 60 * 10**9}  # in nanoseconds


class Times(NamedTuple):
    present: Array  # flags for the rows that have a time
    ranks: Array  # integers that sort as the times do; often the ticks themselves
    ticks: Array | None
    clock: Clock | str  # or why there are no ticks
    remark: str = ""  # for whoever relies on the distance between times
    order: str | None = None  # as in `Reading`


def as_numbers(column: Column) -> Numbers | None:
    """The column as numbers if most of its rows look like one."""
    if pa.types.is_temporal(column.values.type):
        return None
    if column.is_text:
        present = ~column.missing()
        dotted_date = column.matching(r"^\d+\.\d\d?\.\d+$")
        numeric = column.matching(r"^[-+]?[\d.,' ]+([eE][-+]?\d+)?$") & ~dotted_date & present
        if 2 * numeric[column.indices].sum() < present[column.indices].sum():
            return None
    return Numbers(column)


def read_times(
    columns: list[Column], recipe: Recipe, mark: str | None, as_written: bool = False
) -> Times:
    """With `as_written`, zones are ignored."""
    if len(columns) > 1:
        return _compound(columns, recipe, mark)
    column = columns[0]
    if column.categories is None:
        return _single(column, recipe, mark, as_written)
    present = as_numpy(column.values.is_valid())[column.indices]
    ranks = np.where(present, column.categories.astype(np.int64), -1)
    try:
        times = _single(column, recipe, mark)
    except InputError:
        if recipe.period is not None:
            raise
    else:
        own = np.where(times.present, times.ranks, times.ranks.min(initial=0) - 1)
        if recipe.period or (np.diff(own[np.argsort(ranks)]) >= 0).all():
            return times
    return Times(present, ranks, None, f"{column.title} holds categories")


def _single(column: Column, recipe: Recipe, mark: str | None, as_written: bool = False) -> Times:
    present, numbers = ~column.missing(), as_numbers(column)
    values = column.values if present.all() else column.values.filter(arrow_array(present))
    period = str(recipe.period) if recipe.period in PERIODS else None

    def about(flags: Array, cause: str) -> str:
        return column.about(_spread(present, flags, False), cause)

    def is_cut() -> Array:
        flags = np.zeros(len(present), bool)
        if column.past_hour is not None:
            flags[column.codes()[column.past_hour > 0]] = True
        return flags[present]

    if recipe.time_format is not None and not pa.types.is_temporal(values.type):
        texts = list(map(id_text, values.to_pylist()))
        values = text_array(by_format(texts, str(recipe.time_format), about))
    elif numbers and present.any():
        texts = _date_like(values, recipe.date_order)
        spelled = as_dates(texts, recipe.date_order) if period or recipe.date_order else None
        if spelled is None or (recipe.period and not period):
            return _of_numbers(column, numbers, present, recipe, mark, texts)
        values = text_array(spelled)
    if recipe.period is not None and not period and present.any():
        raise InputError(f"{column.title} holds dates: --period must be {', '.join(PERIODS)}")
    if pa.types.is_temporal(values.type):
        readings = [instants.of_typed(values, as_written or bool(period))]
    else:
        readings = instants.of_text(
            values.cast(TEXT), period, recipe.date_order, about, as_written or bool(period),
            is_cut,
        )  # fmt: skip
    if as_written:
        readings = [reading._replace(ahead=None) for reading in readings]
    placed = [reading.placed(period) for reading in readings]
    times = _of_instants(column, present, placed, period, readings[0].is_moved(period))
    return times._replace(order=readings[0].order if len(readings) == 1 else None)


def _date_like(values: pa.Array, order: str | None) -> list[str]:
    """The numbers as text, if they could all be dates; else none, or enough to show that they
    cannot."""
    first = id_text(values[0].as_py())
    if not re.fullmatch(r"\d{4,14}|\d\d?\.\d{1,4}|\d{4}\.\d\d?", first):
        return []
    if pa.types.is_floating(values.type) and as_numpy(values).max() < 13:
        return [f"{value:.4f}" for value in values.to_pylist()]  # 12.2020 has lost its zero
    some = list(map(id_text, values[:SAMPLE].to_pylist()))
    if len(values) <= SAMPLE or not any(as_dates(some, own) for own in (order, "dmy", "mdy")):
        return some
    return list(map(id_text, values.to_pylist()))


def _of_numbers(
    column: Column,
    numbers: Numbers,
    present: Array,
    recipe: Recipe,
    mark: str | None,
    texts: list[str],
) -> Times:
    keys, ticks, digits = _exactly(numbers, present, mark)
    if recipe.period in PERIODS or recipe.date_order:
        counted = instants.of_counts(ticks, digits)
        some_are_dates = any(as_dates([text], recipe.date_order) for text in texts[:100])
        if counted and not (some_are_dates and len(texts[0]) > 10):
            period = str(recipe.period) if recipe.period in PERIODS else None
            if period or recipe.period is None:
                return _of_instants(column, present, [instants.in_periods(counted, period)], period)
        elif recipe.period in PERIODS or (some_are_dates and recipe.period is None):
            odd = [not as_dates([text], recipe.date_order) for text in texts]
            odd += [not texts] * (len(keys) - len(odd))
            column.fail(
                _spread(present, np.array(odd) | (not any(odd)), False),
                "is not a date, nor a count of seconds since 1970; --date-order says how digits "
                "make a date, and for other numbers --period is a width, such as 3600",
            )
    elif recipe.period is None:
        _warn_of_dates(column, texts)
    if instants.mixes_units(ticks, digits):
        warn(
            f"{column.title}: its numbers look like times since 1970 in several units, such as "
            "seconds and milliseconds; --date-order ymd reads each by its size"
        )
    if recipe.period is not None:
        width = Decimal(str(recipe.period).strip())
        fine = max(digits, -int(width.normalize().as_tuple().exponent))
        step = int(width.scaleb(fine))
        # Nudging keeps 0.1 + 0.2 and 0.7 - 0.4 in the period that starts at 3 x 0.1.
        nudge = step // 10**10 if width != int(width) else 0
        keys = (ticks.astype(object) * 10 ** (fine - digits) + nudge) // step
        starts, places = np.unique(keys, return_inverse=True)
        ticks, digits = ticks_of_decimals([start * width for start in starts])
        ticks = ticks[places]
    ranks = keys if keys.dtype.kind in "iu" else np.unique(keys, return_inverse=True)[1]
    ranks, ticks = (_spread(present, own, 0)[column.indices] for own in (ranks, ticks))
    times = Times(present[column.indices], ranks, ticks, Clock(digits, False))
    if (
        len(texts) > 1
        and len(texts[0]) in (6, 8, 12, 14)
        and texts[0][:2] in ("19", "20")
        and as_dates(texts[:1000], None)
    ):
        return times._replace(
            remark=f"{column.title}: values such as {texts[0]} were taken for numbers, so a month "
            "ends with a leap; if they are dates, give --date-order ymd"
        )
    return times


def _exactly(numbers: Numbers, present: Array, mark: str | None) -> tuple[Array, Array, int]:
    """Values that sort rightly, their ticks, and the digits. Floats would merge nanoseconds."""
    column, keys = numbers.column, numbers.read(mark)[present]
    if pa.types.is_integer(column.values.type):
        keys = as_numpy(column.values)[present]
    elif column.is_text and column.matching(r"\d([^eE]*\d){15}").any():
        plain = numbers.plain_text(mark).filter(arrow_array(present))
        if column.matching(r"^-?\d{1,18}$|^[1-8]\d{18}$", plain).all():
            keys = as_numpy(plain.cast(pa.int64()))
        else:
            exact = list(map(Decimal, plain.to_pylist()))
            return np.array(exact, object), *ticks_of_decimals(exact)
    return keys, *ticks_of_numbers(keys)


def _warn_of_dates(column: Column, texts: list[str]) -> None:
    if (
        len(texts) < 2
        or len(texts[0]) not in (6, 7, 8)
        or as_dates(texts, None) not in (None, texts)
    ):
        return
    if all(re.fullmatch(r"\d{3,4}(19|20)\d\d|" + MONTH_AND_YEAR, text) for text in texts) and (
        as_dates(texts, "dmy") or as_dates(texts, "mdy")
    ):
        warn(
            f"{column.title}: values such as {texts[0]} were sorted as numbers; if they are dates, "
            "give --date-order dmy or --date-order mdy"
        )


def _of_instants(
    column: Column,
    present: Array,
    readings: list[instants.Instants],
    period: str | None,
    utc: bool = False,
) -> Times:
    seconds, nanoseconds = (_spread(present, part, 0) for part in readings[0])
    unit, past_hour = PARTS_OF_AN_HOUR.get(period), column.past_hour
    if past_hour is not None and unit is not None:
        past_hour = past_hour // unit * unit if period else past_hour
        nanoseconds = past_hour + nanoseconds[column.indices] if nanoseconds.any() else past_hour
    else:
        nanoseconds = picked(nanoseconds, column.indices)
    ticks, digits, ranks = instants.ticks_of_instants(
        (picked(seconds, column.indices), nanoseconds)
    )
    if any((np.diff(other[0]) != np.diff(readings[0][0])).any() for other in readings[1:]):
        cause = f"{column.title} does not tell day from month or year (--date-order does)"
        return Times(present[column.indices], ranks, None, cause)
    return Times(present[column.indices], ranks, ticks, Clock(digits, True, utc))


def _spread(present: Array, values: Array, blank: int) -> Array:
    if len(values) == len(present):
        return values
    spread = np.full(len(present), blank, values.dtype)
    spread[present] = values
    return spread


def _compound(columns: list[Column], recipe: Recipe, mark: str | None) -> Times:
    """A date and a clock, or a date's parts, make one time. A further column breaks its ties; if
    there is no such time, the columns only sort the rows."""
    firsts, places = combinations([column.codes() for column in columns])
    rows = zip(*(_texts(column, firsts) for column in columns), strict=True)
    names = part_names([column.name for column in columns])
    texts = [
        ""
        if not all(row)
        else " ".join(row)
        if recipe.time_format
        else one_time(list(row), names, recipe.date_order)
        for row in rows
    ]
    sheet, name = columns[0].sheet, ",".join(column.name for column in columns)
    if None not in texts:
        clocks = [column.past_hour for column in columns if column.past_hour is not None]
        cells = Compact(text_array(texts), places, sum(clocks) if clocks else None)[:]  # type: ignore[arg-type]
        return _single(Column(sheet, name, cells, "time"), recipe, mark)
    cause = f"{sheet.source}: the columns {name!r} are not a date and a clock"
    if recipe.period is not None:
        raise InputError(f"{cause}, which --period needs")
    first, last = read_times(columns[:-1], recipe, mark), read_times(columns[-1:], Recipe(), mark)
    present, ranks = first.present & last.present, combinations([first.ranks, last.ranks])[1]
    is_stamp = (
        first.ticks is not None
        and isinstance(first.clock, Clock)
        and (first.clock.dated or first.ticks.max() >= instants.FIRST_EPOCH_SECOND)
    )
    if is_stamp and not names[-1] and not (isinstance(last.clock, Clock) and last.clock.dated):
        return first._replace(present=present, ranks=ranks)
    return Times(present, ranks, None, cause)


def _texts(column: Column, cells: Array) -> list[str]:
    values, missing = column.values, column.missing()
    if pa.types.is_duration(values.type):
        values = values.cast(pa.duration("ns")).view(pa.int64()).cast(pa.time64("ns"))
    if pa.types.is_temporal(values.type):
        values = values.cast(TEXT)
    texts = list(map(id_text, python_values(values)))
    return ["" if missing[index] else texts[index] for index in column.codes()[cells].tolist()]
