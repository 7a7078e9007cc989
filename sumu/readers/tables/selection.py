"""The cells that make a database: those of the named columns, in the rows that are kept."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.errors import InputError
from sumu.readers.tables.cells import is_list, is_listed, python_values, taken, unlisted
from sumu.readers.tables.forms import Form
from sumu.readers.tables.gathering import gathered
from sumu.readers.tables.header import locate
from sumu.readers.tables.oddities import currency_columns
from sumu.readers.tables.recipe import AMOUNTS
from sumu.readers.tables.rows import data_rows
from sumu.readers.tables.shapes import ALL_STEPS
from sumu.readers.tables.sheet import StartAgain

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells, Sheet
    from sumu.readers.tables.where import Test

PURPOSES = dict.fromkeys(AMOUNTS, "amount") | {"time": "time", "count": None, "itemset": None}


@dataclass
class Lessons:
    """What earlier attempts to read a table have shown."""

    forms: dict[int, Form] = field(default_factory=dict)  # by the column's index
    tests_batches: bool = True  # whether --where can judge each batch alone


class Selection:
    """`cells` has, for each role, its columns' names and cells; and under "currency" those that may
    name one. `sheet` names their places, and `lines` gives each cell's row in the `whole` table."""

    def __init__(self, sheet: Sheet, recipe: Recipe, lessons: Lessons) -> None:
        self.whole = self.sheet = sheet
        self.indices = locate(sheet, recipe)
        tests, indices = [], dict(self.indices)
        if recipe.where:
            from sumu.readers.tables.where import parse_test, passing

            tests = [parse_test(sheet, text) for text in recipe.where]
        steps = sheet.fetch_rows(indices["item"]) if recipe.wide else None
        indices["item"] = indices["item"] if steps is None else [-1]
        named = {i for own in indices.values() for i in own} | {test.column for test in tests}
        if indices.keys() & {"utility", "price"}:
            indices["currency"] = currency_columns(sheet, recipe)
        lessons.tests_batches &= steps is None
        passed = self._gather(indices, tests, recipe, lessons)
        telling = {i: cells for i, cells in self._columns.items() if i in named}
        self._columns |= {} if steps is None else {-1: steps}
        self.lines = np.arange(len(self._columns[indices["item"][0]]), dtype=np.int32)
        if passed is not None:
            self.sheet, self.lines = sheet.of_rows(passed), passed
        else:
            self.rows_read = len(self.lines)
            if telling and (kept := data_rows(sheet, telling, indices)) is not None:
                self._take(np.flatnonzero(kept))
            if tests and len(self.lines):
                self._take(np.flatnonzero(passing(self.sheet, tests, self._columns, recipe)))
        self.rows_kept = len(self.lines)
        beside = [i for role in (*AMOUNTS, "time") for i in indices.get(role, ())]
        item = indices["item"][-1]
        if recipe.steps is not None and beside and not is_listed(self._columns[item]):
            self._cut_into_lists(item, beside, recipe.steps)
        self.is_unlisted = not recipe.wide and self._unlist(item, beside)
        self.cells = {
            role: [
                (sheet.header[i].strip() if i >= 0 else ALL_STEPS, self._columns[i]) for i in own
            ]
            for role, own in indices.items()
        }
        del self._columns

    def _gather(
        self, indices: dict[str, list[int]], tests: list[Test], recipe: Recipe, lessons: Lessons
    ) -> Array | None:
        """If the tests were applied batch by batch, returns the rows that passed."""
        uses = [(i, PURPOSES.get(role, "id")) for role, own in indices.items() for i in own]
        purposes: dict[int, str | None] = {}
        for index, purpose in uses + [(test.column, test.purpose) for test in tests]:
            may_list = recipe.steps is not None and purpose != "id"
            is_single = purposes.get(index, purpose) == purpose and not may_list
            purposes[index] = purpose if is_single else None
        used, early = sorted(purposes.keys() - {-1}), None
        if tests and lessons.tests_batches:
            from sumu.readers.tables.where import BatchTests

            early = BatchTests(self.sheet, tests, used, recipe)
        batches = self.sheet.batches(used) if used else [[]]
        try:
            columns = gathered(
                batches, {i: purposes[i] for i in used}, lessons.forms, recipe, early
            )
            passed = early.passed() if early else None
        except StartAgain:
            lessons.tests_batches &= not (early and early.has_failed)
            raise
        self._columns: dict[int, Cells] = dict(zip(used, columns, strict=True))
        self.rows_read = early.count if early else 0
        return passed

    def _take(self, rows: Array, instead: dict[int, Cells] | None = None) -> None:
        self._columns = {
            i: instead[i] if instead and i in instead else taken(cells, rows)
            for i, cells in self._columns.items()
        }
        self.sheet, self.lines = self.sheet.of_rows(rows), self.lines[rows]

    def _cut_into_lists(self, item: int, beside: list[int], mark: str) -> None:
        """Cells of times or amounts may list one for each step of the path beside them. A mark
        that a number or a date can hold must show that by fitting paths of different lengths."""

        def pieces(cells: Cells) -> list[Any]:
            return [
                cell.split(mark.strip() or None) if isinstance(cell, str) else cell
                for cell in python_values(cells)
            ]

        def sizes(index: int) -> list[int]:
            return [len(own) if is_list(own) else 1 for own in pieces(self._columns[index][:1000])]

        own, is_doubtful = sizes(item), mark.strip() in ("", ",", ".", "-", "/", ":")
        if len(set(own)) > is_doubtful and max(own) > 1 + is_doubtful:
            fitting = [
                index
                for index in beside
                if (sizes(index) == own if is_doubtful else max(sizes(index)) > 1)
            ]
            for index in (*fitting, item) if fitting else ():
                self._columns[index] = pieces(self._columns[index])

    def _unlist(self, item: int, beside: list[int]) -> bool:
        """Lists of amounts or times that go with a list of items give a row for each element."""
        lists = {index: found for index in beside if (found := unlisted(self._columns[index]))}
        items = unlisted(self._columns[item]) if lists else None
        if items is None:
            return False
        for index, (_, rows) in lists.items():
            sizes = (np.bincount(own, minlength=len(self.lines)) for own in (rows, items[1]))
            if (unequal := np.not_equal(*sizes)).any():
                place = self.sheet.place(int(unequal.argmax()), self.sheet.header[index])
                raise InputError(f"{place}: its list is not as long as that of the items")
        self._take(items[1], {index: found[0] for index, found in (lists | {item: items}).items()})
        return True
