"""Which rows of a table are data and can be used, and a warning that counts the others."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow.compute as pc

from sumu.base.errors import InputError, counted, warn
from sumu.readers.tables.cells import Compact, as_numpy, id_text, python_values, taken
from sumu.readers.tables.columns import Column
from sumu.readers.tables.numbers import Numbers
from sumu.readers.tables.recipe import AMOUNTS

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Cells, Sheet

TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt:?")
RULE = re.compile(r"(?=.*--)[-: ]+")  # under a header, from sqlcmd or in Markdown


class Fault(NamedTuple):
    column: str
    what: str
    rows: Array  # flags
    remedy: str = ""


def data_rows(
    sheet: Sheet, columns: dict[int, Cells], indices: dict[str, list[int]]
) -> Array | None:
    """Flags for the rows that neither repeat or underline the header nor add up the others; None
    if all are such. One column alone cannot tell. `indices` has each role's columns."""
    count = len(next(iter(columns.values())))
    if len(columns) < 2 or count == 0 or not sheet.sample:
        return None
    keep = np.ones(count, bool)
    keep[_repeated_headers(sheet, columns, count)] = False
    keep[0] &= not RULE.fullmatch(" ".join(_texts(columns, 0).values()))
    for row in (count - 1, 0) if count > 1 else ():
        if _holds_totals(sheet, columns, indices, row):
            warn(f"{sheet.source}: left out {sheet.row_name(row)}, which holds totals")
            keep[row] = False
            break
    return None if keep.all() else keep


def may_have_other_rows(sheet: Sheet, columns: dict[int, Cells]) -> bool:
    """Whether `data_rows` might leave out some of this batch, which is not empty."""
    count = len(next(iter(columns.values())))
    ends = [text for row in (0, count - 1) for text in _texts(columns, row).values()]
    return bool(sheet.sample) and (
        any(TOTAL.fullmatch(text) or RULE.fullmatch(text) for text in ends)
        or len(_repeated_headers(sheet, columns, count)) > 0
    )


def _texts(columns: dict[int, Cells], row: int) -> dict[int, str]:
    return {i: id_text(python_values(own[row : row + 1])[0]).strip() for i, own in columns.items()}


def _repeated_headers(sheet: Sheet, columns: dict[int, Cells], count: int) -> Array:
    rows = None if not sheet.header[min(columns)].isdigit() else np.arange(0)
    for index, cells in columns.items():
        name = sheet.header[index].strip()
        if rows is None:
            rows = _rows_ending_in(cells, name) if not isinstance(cells, list) else np.arange(count)
        values = python_values(taken(cells, rows))
        rows = rows[[type(v) is str and v.strip("\ufeff ") == name for v in values]]
    return np.arange(0) if rows is None else rows


def _rows_ending_in(cells: Cells, name: str) -> Array:
    values, indices = (cells.values, cells.indices) if isinstance(cells, Compact) else (cells, ...)
    if str(values.type) not in ("string", "large_string"):
        return np.arange(0)
    flags = pc.ends_with(values, name)
    flags = as_numpy(flags.combine_chunks() if hasattr(flags, "chunks") else flags)
    return np.flatnonzero(flags[indices]) if flags.any() else np.arange(0)


def _holds_totals(
    sheet: Sheet, columns: dict[int, Cells], indices: dict[str, list[int]], row: int
) -> bool:
    """It says so, and either is the last and has a blank, or has the sum of the other rows."""
    texts = _texts(columns, row)
    if row and "" in texts.values():
        return any(map(TOTAL.fullmatch, texts.values()))
    if not TOTAL.fullmatch(texts.get(indices.get("sequence", indices["item"])[0], "")):
        return False
    for index in (i for role in (*AMOUNTS, "count") for i in indices.get(role, ())):
        with suppress(InputError):  # it is raised again when the column is read
            column = Column(sheet, sheet.header[index], columns[index], "amount")
            values = Numbers(column).read(None)[column.indices]
            if math.isclose(2 * values[row], np.nansum(values)):
                return True
    return False


def usable_rows(
    sheet: Sheet, faults: list[Fault], is_blank: Array, strict: bool
) -> tuple[Array, list[str]]:
    """Flags for the rows without a fault, and words on the others. Each counts under its first."""
    keep, found = ~is_blank, []
    for fault in faults:
        hit = np.flatnonzero(keep & fault.rows)
        keep &= ~fault.rows
        if len(hit):
            found.append((int(hit[0]), len(hit), fault))
    if strict and found:
        row, _, fault = min(found, key=lambda entry: entry[0])
        raise InputError(
            f"{sheet.place(row, fault.column)}: the row has {fault.what}, and --strict is set"
        )
    notes = [f"{counted(n, 'row')} with {fault.what} in {fault.column!r}" for _, n, fault in found]
    reasons = "; ".join(
        f"{note} (first in {sheet.row_name(row)})"
        for note, (row, _, _) in zip(notes, found, strict=True)
    )
    reasons += "".join(dict.fromkeys(f". {fault.remedy}" for _, _, fault in found if fault.remedy))
    if not keep.any():
        raise InputError(f"{sheet.source} has no usable rows" + (reasons and f": {reasons}"))
    if found:
        warn(f"{sheet.source}: left out {reasons}")
    return keep, notes
