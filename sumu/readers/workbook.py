"""Spreadsheet workbooks: xlsx, and the other kinds that calamine reads."""

from __future__ import annotations

import io
import re
import zipfile
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers.tables.columns import Table
from sumu.readers.tables.header import HEADER_ROWS, fit, locate
from sumu.readers.tables.ids import id_text

if TYPE_CHECKING:
    from sumu.readers.source import Source


def workbook_columns(source: Source, wanted: dict[str, str | None], sheet: str | None) -> Table:
    data = source.read()
    try:
        if source.is_workbook:
            _check_extent(data, source.name)
        name, rows, top = _best_sheet(data, source.name, wanted, sheet)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{source.name} is not a readable workbook: {error}") from None
    place = f"{source.name}, sheet {name!r}"
    header = list(map(id_text, rows[top]))
    indices = locate(header, wanted, place)
    return Table(
        place,
        {role: header[index].strip() for role, index in indices.items()},
        {role: _column([row[index] for row in rows[top + 1 :]]) for role, index in indices.items()},
        top + 2,
    )


def _best_sheet(
    data: bytes, source: str, wanted: dict[str, str | None], sheet: str | None
) -> tuple[str, list[list[Any]], int]:
    """The first sheet that has all the columns, or else the closest; with its header's index."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = workbook.sheet_names
    chosen = [name for name in names if sheet is None or name.casefold() == str(sheet).casefold()]
    if not chosen:
        raise InputError(f"{source} has no sheet {sheet!r}. Its sheets are: {', '.join(names)}")
    found = []
    for name in chosen:
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) or [[]]
        fits = [fit(list(map(id_text, row)), wanted) for row in rows[:HEADER_ROWS]]
        found.append((max(fits), (name, rows, fits.index(max(fits)))))
        if max(fits)[0] == len(wanted):
            break
    return max(found, key=lambda entry: entry[0])[1]


def _column(cells: list[Any]) -> Any:
    """Numbers if all cells are; else text, as a CSV of the sheet would have it."""
    if all(cell == "" or type(cell) in (int, float) for cell in cells):
        return pa.array([None if cell == "" else float(cell) for cell in cells], pa.float64())
    return pa.array(map(id_text, cells), pa.large_string())


def _check_extent(data: bytes, source: str) -> None:
    """A sheet is loaded as a full grid, so one stray cell far away could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as member:
                corner = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', member.read(4096))
            if corner is None:
                continue
            width = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
            if width * int(corner[2]) > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"{source}: a sheet reaches to cell {(corner[1] + corner[2]).decode()}, more "
                    f"than {limits.MAX_SHEET_CELLS:,} cells; delete the unused rows and columns"
                )
