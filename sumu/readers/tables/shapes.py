"""The items of each row: one, a list, a path of steps, or one in each column."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.errors import warn
from sumu.readers.tables.cells import as_numpy, is_list
from sumu.readers.tables.columns import Column
from sumu.readers.tables.ids import in_order, joined, merged, read_ids
from sumu.readers.tables.suggestions import ITEM_MARKS, STEP_MARKS, separator_in

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells, Sheet

LISTS_TO_TELL = 20  # with fewer distinct cells, names cannot be told from lists


class Items(NamedTuple):
    """An entry for each item of each row, in the order of the rows and then of the steps."""

    places: Array  # among the ids, or -1 for none
    ids: list[str]
    rows: Array
    steps: Array | None = None  # None if each row is one itemset; else rising from step to step

    def kept(self, keep: Array) -> Items:
        steps = None if self.steps is None else self.steps[keep]
        return Items(self.places[keep], self.ids, self.rows[keep], steps)


def read_items(
    sheet: Sheet, columns: list[tuple[str, Cells]], recipe: Recipe, is_guarded: bool
) -> Items:
    if recipe.wide:
        return _wide(sheet, columns, recipe)
    items = _listed(sheet, *columns[-1], recipe, is_guarded)
    if len(columns) == 1:
        return items
    parts = [read_ids(Column(sheet, name, cells, "id")) for name, cells in columns[:-1]]
    places, ids = joined([*((codes[items.rows], ids) for codes, ids in parts), items[:2]])
    return items._replace(places=places, ids=ids)


def _wide(sheet: Sheet, columns: list[tuple[str, Cells]], recipe: Recipe) -> Items:
    parts = []
    for name, cells in columns:
        items = _listed(sheet, name, cells, recipe, False)
        parts.append(items.kept(items.places >= 0))
    places, ids = merged([part[:2] for part in parts])
    rows = np.concatenate([part.rows for part in parts])
    steps = np.repeat(np.arange(len(parts)), [len(part.places) for part in parts])
    return Items(places, ids, rows, steps).kept(np.argsort(rows, kind="stable"))


def _listed(sheet: Sheet, name: str, cells: Cells, recipe: Recipe, is_guarded: bool) -> Items:
    """A list is an itemset, and a list of lists is steps. With --steps, so is any list."""
    rows, steps = np.arange(len(cells)), None
    if outer := _unlisted(cells):
        cells, rows = outer
        inner = _unlisted(cells)
        if inner or recipe.steps is not None:
            steps = np.arange(len(cells))
        if inner:
            cells, rows, steps = inner[0], rows[inner[1]], inner[1]
    items = Items(*read_ids(Column(sheet, name, cells, "id", rows), is_guarded), rows, steps)
    if recipe.steps is not None and steps is None:
        items = _cut(items, recipe.steps)
        items = items._replace(steps=np.arange(len(items.places)))
    if recipe.split is not None:
        return _cut(items, recipe.split)
    if not (outer or recipe.steps or recipe.wide):
        _warn_of_lists(f"{sheet.source}, column {name!r}", items.ids)
    return items


def _unlisted(cells: Cells) -> tuple[Cells, Array] | None:
    """The elements of a column of lists, and the cell of each; None for any other column."""
    if isinstance(cells, list):
        if not any(is_list(cell) for cell in {type(cell): cell for cell in cells}.values()):
            return None
        lists = [cell if is_list(cell) else [cell] for cell in cells]
        owners = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
        return [element for own in lists for element in own], owners
    if "list" not in str(cells.type).partition("<")[0]:
        return None
    array = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    sizes = as_numpy(pc.list_value_length(array)) * as_numpy(array.is_valid())
    return array.flatten(), np.repeat(np.arange(len(array)), sizes)


def _cut(items: Items, separator: str) -> Items:
    """Each entry becomes one for each piece of its text. A blank separator is any white space."""
    mark = None if separator == " " else separator
    pieces = [[piece.strip() for piece in text.split(mark)] for text in items.ids] + [[]]
    sizes = np.array([len(own) for own in pieces])
    flat = [piece for own in pieces for piece in own]
    owners = np.repeat(np.arange(len(items.places)), sizes[items.places])
    shifts = (np.cumsum(sizes) - sizes)[items.places] - np.cumsum(sizes[items.places])
    indices = np.arange(len(owners)) + (shifts + sizes[items.places])[owners]
    steps = None if items.steps is None else items.steps[owners]
    return Items(*in_order(flat, indices), items.rows[owners], steps)


def _warn_of_lists(title: str, ids: list[str]) -> None:
    """Cells that are many combinations of few pieces are lists, not names."""
    some = ids[:: len(ids) // 1000 + 1]
    for flag, marks in ("steps", STEP_MARKS), ("split", ITEM_MARKS):
        mark = separator_in(some, marks) if len(ids) >= LISTS_TO_TELL else None
        if mark and 2 * len({piece.strip() for text in some for piece in text.split(mark)}) < len(
            some
        ):
            warn(f"{title}: each cell was read as one item; if it is a list, add --{flag} {mark!r}")
            return
