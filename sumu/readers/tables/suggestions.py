"""The flags that a table seems to need. They are only ever shown, never applied."""

from __future__ import annotations

import re
import shlex
from difflib import get_close_matches
from typing import TYPE_CHECKING

from sumu.readers.tables.cells import id_text, python_values
from sumu.readers.tables.sheet import numbered_header

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.readers.tables.sheet import Sheet

USUAL_NAMES = {
    "time": r"date|time|^ts$|when|^day$|_at$",
    "quantity": r"quantity|qty",
    "price": r"price",
    "utility": r"amount|value|revenue|total|utility|profit",
    "sequence": r"customer|user|session|visit|case|client|account|patient|sequence|^who$|^id$",
    "item": r"item|product|page|activity|event|action|sku|stock|url|track|^what$|description",
}
STEP_MARKS, ITEM_MARKS = ("->", "→", ">"), (";", "|", ",")
SAMPLED = 50


def separator_in(cells: Sequence[str], marks: Sequence[str]) -> str | None:
    """One that a third of the filled cells have."""
    filled = [cell for cell in cells if cell]
    return next((m for m in marks if 3 * sum(m in c for c in filled) >= len(filled) > 0), None)


def _columns(sheet: Sheet) -> list[list[str]]:
    width = range(min(len(sheet.header), 200))
    if sheet.sample:
        return [[row[i].strip() for row in sheet.sample if i < len(row)] for i in width]
    fetched = sheet.fetch(list(width))
    return [[id_text(value) for value in python_values(cells[:SAMPLED])] for cells in fetched]


def _lacks_header(sheet: Sheet, columns: list[list[str]]) -> bool:
    """The first row is like the others: it has a number or a date, or a value that recurs."""
    if not sheet.sample or sheet.header == numbered_header(len(sheet.header)):
        return False
    return any(
        re.fullmatch(r"[-\d][\d.,:/ T-]*", name.strip()) or (name.strip() and name.strip() in cells)
        for name, cells in zip(sheet.header, columns, strict=False)
    )


def suggested_flags(sheet: Sheet, found: dict[str, list[int]]) -> str:
    header, columns = [name.strip() for name in sheet.header], _columns(sheet)
    if not found and _lacks_header(sheet, columns):
        return ". If that is a row of data, add --no-header --sequence 1 --item 2, or other numbers"
    free = [i for i in range(len(columns)) if all(i not in own for own in found.values())]
    flags: dict[str, str | None] = {}
    stems = [re.sub(r"[\W_]*\d+$", "", header[i]) for i in free if re.search(r"\d$", header[i])]
    paths = [(i, separator_in(columns[i], STEP_MARKS)) for i in found.get("item", free) if i < 200]
    if "item" not in found and any(stems.count(stem) > 1 for stem in stems):
        flags["wide"] = None
        others = [i for i in free if not re.search(r"\d$", header[i])]
        flags |= {"sequence": header[others[0]]} if others and "sequence" not in found else {}
    elif path := next(((i, mark) for i, mark in paths if mark), None):
        flags = {"item": header[path[0]], "steps": path[1]}
    else:
        for role, names in USUAL_NAMES.items():
            index = next((i for i in free if re.search(names, header[i], re.IGNORECASE)), None)
            if role in found or index is None or (role == "utility" and "price" in flags):
                continue
            flags[role] = header[index]
            free.remove(index)
            if role == "item" and (mark := separator_in(columns[index], ITEM_MARKS)):
                flags["split"] = mark
    words = [f"--{f}" + ("" if v is None else f" {shlex.quote(v)}") for f, v in flags.items()]
    shapes = "If a row is a whole sequence, add --wide, or --item with --steps"
    if flags.keys() & {"wide", "steps"}:
        return f". It seems to need {' '.join(words)}"
    return f". Try {' '.join(words[::-1])}. {shapes}" if words else f". {shapes}"


def advice_for_missing(sheet: Sheet, name: str) -> str:
    if sheet.sample and (name.isdigit() or _lacks_header(sheet, _columns(sheet))):
        return ". If that is a row of data, add --no-header, and name the columns 1, 2, ..."
    alike = [cell for cell in sheet.header if cell.endswith((f".{name}", f":{name}"))]
    alike = alike or [cell for cell in sheet.header if cell.startswith(f"{name}.")]
    alike = alike or get_close_matches(name, sheet.header[:1000], 1)
    return f". Did you mean {alike[0].strip()!r}?" if alike else ""
