"""The tests of `--where`, which keep some rows of a table."""

from __future__ import annotations

import operator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np

from sumu.base.checks import real
from sumu.base.errors import InputError, warn, warnings_where
from sumu.base.times import Clock
from sumu.readers.tables.cells import python_values, taken
from sumu.readers.tables.columns import Column
from sumu.readers.tables.dates import (
    SECONDS_A_DAY,
    day_readings,
    names_a_day,
    split_clock,
)
from sumu.readers.tables.gathering import compacted
from sumu.readers.tables.header import column_of, has_column
from sumu.readers.tables.ids import read_ids
from sumu.readers.tables.numbers import PLAIN_NUMBER, Numbers
from sumu.readers.tables.recipe import OPERATOR, Recipe
from sumu.readers.tables.rows import may_have_other_rows
from sumu.readers.tables.sheet import StartAgain
from sumu.readers.tables.times import Times, as_numbers, read_times

if TYPE_CHECKING:
    from collections.abc import Callable

    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Cells, Sheet

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SHOWN = 12  # values, when no row passes


class Test(NamedTuple):
    text: str
    column: int
    sign: str
    value: str

    @property
    def purpose(self) -> str:
        return "id" if self.sign not in ORDERS else "amount" if _is_number(self.value) else "time"


class Verdict(NamedTuple):
    passes: Array  # a flag for each row
    basis: object  # what had to be decided of the column as a whole
    doubts: list[str]
    absent: dict[str, str]  # the values that no row has, each with a remark


def _is_number(text: str) -> bool:
    return real(text) == real(text)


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
        verdict = _verdict(sheet, cells, test, recipe)
        if not (keep & verdict.passes).any():
            cells = taken(cells, np.flatnonzero(keep))
            cells = cells if test.purpose == "id" else python_values(cells[:100_000])
            values = read_ids(Column(sheet, name, cells, "id"))[1]
            shown = ", ".join(repr(v[:60]) for v in values[:SHOWN]) + ", ..." * (
                len(values) > SHOWN
            )
            rows = "no row" if keep.all() else "no row that passes the tests before it"
            raise InputError(
                f"{sheet.source}: {rows} passes --where {test.text!r}. "
                f"The values there are: {shown}"
            )
        for doubt in (*verdict.absent.values(), *verdict.doubts):
            warn(f"{sheet.source}, --where {test.text!r}: {doubt}")
        keep &= verdict.passes
    return keep


class BatchTests:
    """Drops the rows that fail from each batch, so that they take no memory.

    That gives what `passing` would if all batches are judged on the same basis, and there is
    nothing to say. Otherwise the table is read again, and tested as a whole.
    """

    def __init__(self, sheet: Sheet, tests: list[Test], used: list[int], recipe: Recipe) -> None:
        self.sheet, self.tests, self.used, self.recipe = sheet, tests, used, recipe
        self.count, self.has_failed = 0, False
        self.rows: list[Array] = []
        self.bases: dict[Test, object] = {}
        self.absent: dict[Test, set[str]] = {}  # so far

    def __call__(self, batch: list[Cells]) -> list[Cells]:
        columns, keep = dict(zip(self.used, batch, strict=True)), np.ones(len(batch[0]), bool)
        if len(keep) and may_have_other_rows(self.sheet, columns):
            self._fail()
        for test in self.tests if len(keep) else ():
            cells = compacted(columns[test.column], test.purpose, self.recipe)
            try:
                with warnings_where(self._fail):
                    verdict = _verdict(self.sheet, cells, test, self.recipe)
            except InputError:
                self._fail()
            if verdict.doubts or self.bases.setdefault(test, verdict.basis) != verdict.basis:
                self._fail()
            self.absent[test] = self.absent.get(test, set(verdict.absent)) & set(verdict.absent)
            keep &= verdict.passes
        rows = np.flatnonzero(keep)
        self.rows.append((rows + self.count).astype(np.int32))
        self.count += len(keep)
        return [taken(cells, rows) for cells in batch]

    def passed(self) -> Array | None:
        """The numbers of the rows; None if no batch came this way."""
        if not self.rows:
            return None
        if any(self.absent.values()) or not any(map(len, self.rows)):
            self._fail()
        return np.concatenate(self.rows)

    def _fail(self, _: str = "") -> NoReturn:
        self.has_failed = True
        raise StartAgain


def _verdict(sheet: Sheet, cells: Cells, test: Test, recipe: Recipe) -> Verdict:
    """A cell with no value passes no test of order."""
    column = Column(sheet, sheet.header[test.column].strip(), cells, test.purpose)
    if test.purpose == "id":
        verdict = _among(column, test.value)
        return verdict._replace(passes=~verdict.passes) if test.sign == "!=" else verdict
    if test.purpose == "time":
        return _by_date(column, test, recipe)
    numbers = Numbers(column)
    passes = ORDERS[test.sign](numbers.read(recipe.decimal), real(test.value))[column.indices]
    return Verdict(passes, recipe.decimal or "." in numbers.marks, [], {})


def _among(column: Column, value: str) -> Verdict:
    """Text is compared as it stands, but true is True. In a column of numbers, 10.0 is 10."""
    places, ids = read_ids(column)
    wanted = [value] if value in ids else [part.strip() for part in value.split(",")]
    is_numeric = any(map(_is_number, wanted)) and (
        not column.is_text or bool((column.matching(PLAIN_NUMBER) | column.missing()).all())
    )

    def plain(text: str) -> str:
        if text.lower() in ("true", "false"):
            return text.lower()
        is_decimal = is_numeric and text.count(".") == 1 and _is_number(text)
        return text.rstrip("0").rstrip(".") if is_decimal else text

    keys = np.array([plain(text) for text in (*ids, "")], object)
    doubts, absent, spellings = [], {}, set()
    for text in filter(None, wanted):
        same = [ids[place] for place in np.flatnonzero(keys[:-1] == plain(text))]
        if not same:
            like = [other for other in ids if other.strip().casefold() == text.casefold()]
            absent[text] = f"no row has {text!r}" + "".join(f"; some have {t!r}" for t in like[:1])
        elif "." in plain(text):
            spellings |= set(same) - {text}
            if len(same) > 1:
                doubts.append(f"{same[0]} and {same[1]} were taken for the same number")
    plain_wanted = set(map(plain, wanted))
    passes = np.array([key in plain_wanted for key in keys])[places]
    return Verdict(passes, (wanted, is_numeric, spellings), doubts, absent)


def _by_date(column: Column, test: Test, recipe: Recipe) -> Verdict:
    """A date with no zone is compared with the clock as it is written, and one with no clock stands
    for its whole day."""
    day, _, _, zone = split_clock(test.value) or ("", 0, 0, None)
    is_time = column.name.casefold() in [n.casefold() for way in recipe.names("time") for n in way]
    order, doubts = recipe.date_order or None, []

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
    start, digits = _limit(Column(column.sheet, column.name, [test.value], "time"), order, test)
    ticks, part = divmod(start * 10**times.clock.digits, 10**digits)
    is_before = (times.ticks < ticks) | ((times.ticks == ticks) & (part > 0))
    is_after = times.ticks > ticks
    if day == test.value.lower() and test.sign in ("<=", ">"):  # it has no clock
        is_after = times.ticks >= ticks + SECONDS_A_DAY * 10**times.clock.digits
        if not names_a_day(day):
            doubts.append(f"{test.value} stands for its first day; name the day that you mean")
    passes = ORDERS[test.sign](np.where(is_before, -1, is_after), 0) & times.present
    # Only all of a column's numbers tell what dates they stand for.
    basis = object() if as_numbers(column) else (order, times.order, times.clock.utc)
    return Verdict(passes, basis, doubts, {})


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
        if limit.ticks is not None and limit.present[0] and isinstance(limit.clock, Clock):
            return int(limit.ticks[0]), limit.clock.digits
    raise InputError(f"--where {test.text!r}: write the date as 2025-01-31, or 2025-01-31T09:30")
