"""Signs of a table's shape, in its headings and its cells. Warnings and advice both go by them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from sumu.readers.tables.dates import MONTHS

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.readers.tables.sheet import Sheet

STEP_MARKS, ITEM_MARKS = ("->", "→", ">"), (";", "|", ",")
NAME_MARKS = (" - ", " ", "-", "/")  # they part the steps of a path, but also occur in names
LISTS_TO_TELL = 20  # with fewer distinct cells, names cannot be told from lists


def separator_in(cells: Sequence[str], marks: Sequence[str]) -> str | None:
    """One that a third of the filled cells have."""
    filled = [cell for cell in cells if cell]
    return next((m for m in marks if 3 * sum(m in c for c in filled) >= len(filled) > 0), None)


def list_flag(texts: Sequence[str]) -> tuple[str, str] | None:
    """The flag and the separator that would cut these distinct cells, if they are lists: many
    combinations of few pieces."""
    for flag, marks in ("steps", STEP_MARKS), ("split", ITEM_MARKS), ("steps", NAME_MARKS):
        if len(texts) >= LISTS_TO_TELL and (mark := separator_in(texts, marks)):
            cells = [[piece.strip() for piece in text.split(mark)] for text in texts]
            is_list = 2 * len({piece for own in cells for piece in own}) < len(texts)
            if is_list and (mark not in NAME_MARKS or _are_paths(cells)):
                return flag, mark
    return None


def _are_paths(cells: list[list[str]]) -> bool:
    """A step may come anywhere, while each part of a name or a code has its own place."""
    firsts, later = {own[0] for own in cells}, {piece for own in cells for piece in own[1:]}
    return max(map(len, cells)) > 2 and 2 * len(firsts & later) > len(firsts)


def is_index(sheet: Sheet, column: int) -> bool:
    """Whether a column only labels the rows, as those that pandas and R add do."""
    name = sheet.header[column].strip()
    return name in sheet.index or (column == 0 and name in ("", "Unnamed: 0", "...1"))


def step_range(header: Sequence[str]) -> range:
    """The longest series of columns whose names differ only in a number or a month."""
    stems = [
        re.sub(r"[^\W\d_]+", lambda w: "0" if w[0] in MONTHS else w[0], name.strip().lower())
        for name in header
    ]
    stems = [re.sub(r"\d+", "0", stem) for stem in stems]
    best, start = range(0), 0
    for end, stem in enumerate([*stems, None]):
        if start < len(stems) and stem != stems[start]:
            best = max(best, range(start, end if "0" in stems[start] else start), key=len)
            start = end
    return best
