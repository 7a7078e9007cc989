"""The cells that make a database: those of the named columns, in the rows that are kept."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.errors import InputError
from sumu.readers.tables.cells import is_list, is_listed, python_values, taken, unlisted
from sumu.readers.tables.header import locate
from sumu.readers.tables.recipe import AMOUNTS
from sumu.readers.tables.rows import data_rows
from sumu.readers.tables.shapes import ALL_STEPS

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells, Sheet


class Selection:
    """`cells` has, for each role, its columns' names and cells. `sheet` names their places, and
    `lines` gives each cell's row in the whole table."""

    def __init__(self, sheet: Sheet, recipe: Recipe) -> None:
        self.sheet, self.indices = sheet, locate(sheet, recipe)
        tests, indices = [], dict(self.indices)
        if recipe.where:
            from sumu.readers.tables.where import parse_test, passing

            tests = [parse_test(sheet, text) for text in recipe.where]
        steps = sheet.fetch_rows(indices["item"]) if recipe.wide else None
        indices["item"] = indices["item"] if steps is None else [-1]
        used = sorted(
            {i for own in indices.values() for i in own if i >= 0} | {t.column for t in tests}
        )
        self._columns: dict[int, Cells] = dict(
            zip(used, sheet.fetch(used) if used else [], strict=True)
        )
        kept = data_rows(sheet, self._columns, indices) if used else None
        self._columns |= {} if steps is None else {-1: steps}
        self.lines = np.arange(len(self._columns[indices["item"][0]]))
        self.rows_read = len(self.lines)
        if kept is not None:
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
