"""The tests of `--where`, which keep some rows of a table."""

from __future__ import annotations

import math
import operator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.checks import real
from sumu.base.errors import InputError, warn
from sumu.base.times import Clock
from sumu.readers.tables.columns import Column
from sumu.readers.tables.dates import (
    SECONDS_A_DAY,
    day_readings,
    names_a_day,
    split_clock,
)
from sumu.readers.tables.header import column_of, has_column
from sumu.readers.tables.ids import read_ids
from sumu.readers.tables.numbers import Numbers
from sumu.readers.tables.recipe import OPERATOR, Recipe
from sumu.readers.tables.times import Times, as_numbers, read_times

if TYPE_CHECKING:
    from collections.abc import Callable

    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Cells, Sheet

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SHOWN = 12  # values, when no row passes
NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"


class Test(NamedTuple):
    text: str
    column: int
    sign: str
    value: str


def parse_test(sheet: Sheet, text: str) -> Test:
    """A column's name may itself hold a sign."""
    signs = list(OPERATOR.finditer(text, 1))
    sign = next((m for m in signs if has_column(sheet, text[: m.start()].strip())), signs[0])
    column = column_of(sheet, "where", text[: sign.start()].strip())
    return Test(text, column, sign[0], text[sign.end() :].strip())


def passing(sheet: Sheet, tests: list[Test], columns: dict[int, Cells], recipe: Recipe) -> Array:
    """Flags for the rows that pass all the tests."""
    keep: Array = np.ones(len(columns[tests[0].column]), bool)
    for test in tests:
        name, cells = sheet.header[test.column].strip(), columns[test.column]
        doubts: list[str] = []
        if test.sign in ORDERS:
            own = _in_order(sheet, name, cells, test, recipe, doubts)
        else:
            own = _among(Column(sheet, name, cells, "id"), test.value, doubts) != (
                test.sign == "!="
            )
        if not (keep & own).any():
            places, ids = read_ids(Column(sheet, name, cells, "id"))
            values = [ids[place] for place in np.unique(places[keep]) if place >= 0]
            shown = ", ".join(repr(v[:60]) for v in values[:SHOWN]) + ", ..." * (
                len(values) > SHOWN
            )
            rows = "no row" if keep.all() else "no row that passes the tests before it"
            raise InputError(
                f"{sheet.source}: {rows} passes --where {test.text!r}. "
                f"The values there are: {shown}"
            )
        for doubt in doubts:
            warn(f"{sheet.source}, --where {test.text!r}: {doubt}")
        keep &= own
    return keep


def _among(column: Column, value: str, doubts: list[str]) -> Array:
    """Text is compared as it stands, but true is True. In a column of numbers, 10.0 is 10."""
    places, ids = read_ids(column)
    wanted = [value] if value in ids else [part.strip() for part in value.split(",")]
    is_numeric = not column.is_text or bool((column.matching(NUMBER) | column.missing()).all())

    def plain(text: str) -> str:
        if text.lower() in ("true", "false"):
            return text.lower()
        is_decimal = is_numeric and text.count(".") == 1 and not math.isnan(real(text))
        return text.rstrip("0").rstrip(".") if is_decimal else text

    keys = np.array([plain(text) for text in (*ids, "")], object)
    for text in filter(None, wanted):
        same = [ids[place] for place in np.flatnonzero(keys[:-1] == plain(text))]
        if not same:
            like = [other for other in ids if other.strip().casefold() == text.casefold()]
            doubts.append(f"no row has {text!r}" + "".join(f"; some have {t!r}" for t in like[:1]))
        elif len(same) > 1 and "." in plain(text):
            doubts.append(f"{same[0]} and {same[1]} were taken for the same number")
    plain_wanted = set(map(plain, wanted))
    return np.array([key in plain_wanted for key in keys])[places]  # type: ignore[no-any-return]


def _in_order(
    sheet: Sheet, name: str, cells: Cells, test: Test, recipe: Recipe, doubts: list[str]
) -> Array:
    """A cell with no value passes no such test. A date with no zone is compared with the clock as
    it is written, and one with no clock stands for its whole day."""
    compare, column = ORDERS[test.sign], Column(sheet, name, cells, "amount")
    if (bound := real(test.value)) == bound:
        return compare(Numbers(column).read(recipe.decimal), bound)[column.indices]  # type: ignore[no-any-return]
    day, _, _, zone = split_clock(test.value) or ("", 0, 0, None)
    is_time = name.casefold() in [n.casefold() for way in recipe.names("time") for n in way]
    column, order = Column(sheet, name, cells, "time"), recipe.date_order or None

    def read(order: str | None) -> Times:
        how = Recipe(date_order=order, time_format=recipe.time_format if is_time else None)
        return read_times([column], how, recipe.decimal, zone is None)

    times = read(order)
    if times.ticks is None or not (isinstance(times.clock, Clock) and times.clock.dated):
        cause = times.clock if times.ticks is None else f"{test.value!r} is no number"
        if as_numbers(column) and day_readings(day):
            cause = f"{column.title} holds numbers; if they are dates, give --date-order"
        raise InputError(f"--where {test.text!r} compares numbers or dates, but {cause}")
    if order is None and len(set(day_readings(day).values())) > 1:
        orders = [own for own in day_readings(day) if _gives(read, own, times)]
        order = orders[0] if orders else None
        if len(orders) != 1:
            doubts.append(
                f"the date was read in the order {order or next(iter(day_readings(day)))}; "
                "write it as 2025-01-31, or give --date-order"
            )
    start, digits = _limit(Column(sheet, name, [test.value], "time"), order, test)
    ticks, part = divmod(start * 10**times.clock.digits, 10**digits)
    is_before = (times.ticks < ticks) | ((times.ticks == ticks) & (part > 0))
    is_after = times.ticks > ticks
    if day == test.value.lower() and test.sign in ("<=", ">"):  # it has no clock
        is_after = times.ticks >= ticks + SECONDS_A_DAY * 10**times.clock.digits
        if not names_a_day(day):
            doubts.append(f"{test.value} stands for its first day; name the day that you mean")
    return compare(np.where(is_before, -1, is_after), 0) & (times.ranks >= 0)  # type: ignore[no-any-return]


def _gives(read: Callable[[str], Times], order: str, times: Times) -> bool:
    """Whether the column's dates are the same in this order."""
    try:
        return np.array_equal(read(order).ticks, times.ticks)  # type: ignore[arg-type]
    except InputError:
        return False


def _limit(column: Column, order: str | None, test: Test) -> tuple[int, int]:
    """The time of a column of one cell: its ticks, and their digits after the second."""
    with suppress(InputError):
        limit = read_times([column], Recipe(date_order=order), None)
        if limit.ticks is not None and limit.ranks[0] >= 0 and isinstance(limit.clock, Clock):
            return int(limit.ticks[0]), limit.clock.digits
    raise InputError(f"--where {test.text!r}: write the date as 2025-01-31, or 2025-01-31T09:30")
