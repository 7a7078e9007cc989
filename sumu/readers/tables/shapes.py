"""The items of each row: one, a list, a path of steps, or one in each column."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.readers.tables.cells import unlisted
from sumu.readers.tables.columns import Column
from sumu.readers.tables.ids import in_order, joined, merged, read_ids

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells, Sheet

ALL_STEPS = "the steps"  # the name of a column that has those of a wide table as lists
# A list as Python, numpy, JSON, Spark, Postgres and R write it, and an element of one.
QUOTED = r'"(?:[^"\\]|\\.)*"' + r"|'(?:[^'\\]|\\.)*'"
WRITTEN_LIST = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|(?:c|WrappedArray)\((.*)\)")


class Items(NamedTuple):
    """An entry for each item of each row, in the order of the rows and then of the steps."""

    places: Array  # among the ids, or -1 for none
    ids: list[str]
    rows: Array
    steps: Array | None = None  # None if each row is one itemset; else rising from step to step

    def kept(self, keep: Array) -> Items:
        if keep.dtype == bool and keep.all():
            return self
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
        items = _listed(sheet, name, cells, recipe, False, name == ALL_STEPS)
        parts.append(items.kept(items.places >= 0))
    places, ids = merged([part[:2] for part in parts])
    if any(text.endswith(".0") for text in ids) and all(re.fullmatch(r"\d+(\.0)?", t) for t in ids):
        places, ids = in_order(
            [text.removesuffix(".0") for text in ids], places
        )  # padded by pandas
    if columns[0][0] == ALL_STEPS:
        return parts[0]._replace(places=places, ids=ids)
    rows = np.concatenate([part.rows for part in parts])
    steps = np.repeat(np.arange(len(parts)), [len(part.places) for part in parts])
    return Items(places, ids, rows, steps).kept(np.argsort(rows, kind="stable"))


def _listed(
    sheet: Sheet, name: str, cells: Cells, recipe: Recipe, is_guarded: bool, is_path: bool = False
) -> Items:
    """A list is an itemset, and a list of lists is steps. With --steps, so is any list."""
    rows: Array = np.arange(len(cells), dtype=np.int32)
    steps = None
    if outer := unlisted(cells):
        cells, rows = outer
        inner = unlisted(cells)
        if inner or is_path or recipe.steps is not None:
            steps = np.arange(len(cells))
        if inner:
            cells, rows, steps = inner[0], rows[inner[1]], inner[1]
    items = Items(*read_ids(Column(sheet, name, cells, "id", rows), is_guarded), rows, steps)
    if recipe.steps is not None and steps is None:
        items = _cut(items, recipe.steps, sheet)
        items = items._replace(steps=np.arange(len(items.places)))
    return items if recipe.split is None else _cut(items, recipe.split, sheet)


def _cut(items: Items, separator: str, sheet: Sheet) -> Items:
    """Each entry becomes one for each piece of its text. A blank separator is any white space."""
    mark = None if separator == " " else separator
    pieces = written_lists(items.ids, separator) or [text.split(mark) for text in items.ids]
    pieces = [[piece.strip() for piece in own] for own in pieces] + [[]]
    sizes = np.array([len(own) for own in pieces])
    flat = ["" if piece in sheet.no_value else piece for own in pieces for piece in own]
    owners = np.repeat(np.arange(len(items.places)), sizes[items.places])
    shifts = (np.cumsum(sizes) - sizes)[items.places] - np.cumsum(sizes[items.places])
    indices = np.arange(len(owners)) + (shifts + sizes[items.places])[owners]
    steps = None if items.steps is None else items.steps[owners]
    return Items(*in_order(flat, indices), items.rows[owners], steps)


def written_lists(texts: list[str], separator: str) -> list[list[str]] | None:
    """Their elements, if all the texts are lists as a program writes them."""
    if separator.strip() not in (",", "") or not any(map(WRITTEN_LIST.fullmatch, texts[:100])):
        return None
    element = re.compile(rf"""\s*(?:({QUOTED})|([^{separator[0]}]+))""")
    found = []
    for text in texts:
        whole = WRITTEN_LIST.fullmatch(text)
        inner = whole[whole.lastindex or 0] if whole else text
        if re.search(r"[][{}]", re.sub(QUOTED, "", inner)) or not (whole or separator not in text):
            return None
        found.append(
            [_unescaped(quoted) if quoted else bare for quoted, bare in element.findall(inner)]
        )
    return found


def _unescaped(quoted: str) -> str:
    with suppress(ValueError):
        return str(json.loads(quoted))
    return re.sub(r"\\(.)", r"\1", quoted[1:-1])
