"""Finding the named columns in a header, and the header among a table's first rows."""

from __future__ import annotations

import re
import unicodedata
from typing import TYPE_CHECKING

from sumu.base.errors import InputError
from sumu.readers.tables.recipe import AMOUNTS, ROLES, Recipe
from sumu.readers.tables.suggestions import advice_for_missing, suggested_flags

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.readers.tables.sheet import Sheet

HEADER_ROWS = 100  # how far down a header is looked for


def folded(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def fit(row: Sequence[str], wanted: Sequence[str]) -> tuple[int, int]:
    """How much a row looks like the header: the names that it has, then its filled cells."""
    cells = {folded(cell) for cell in row}
    return sum(folded(name) in cells for name in wanted), sum(bool(cell.strip()) for cell in row)


def _indices(header: Sequence[str], name: str) -> list[int]:
    """Case and spacing count only to tell columns apart."""
    exact = [i for i, cell in enumerate(header) if cell.strip() == name]
    return exact or [i for i, cell in enumerate(header) if name and folded(cell) == folded(name)]


def has_columns(header: Sequence[str], recipe: Recipe) -> bool:
    roles = [recipe.names(role) for role in ROLES if recipe.names(role)]
    roles += [] if recipe.item is not None or recipe.wide else [[["sequence", "item"]]]
    return all(any(all(_indices(header, n) for n in way) for way in ways) for ways in roles)


def locate(sheet: Sheet, recipe: Recipe) -> dict[str, list[int]]:
    """The indices of each role's columns."""
    header = sheet.header
    found = {
        role: _columns(sheet, role, recipe.names(role)) for role in ROLES if recipe.names(role)
    }
    defaults = dict(sheet.defaults)
    if not (found.keys() & {"sequence", "item"} or recipe.wide or defaults):
        defaults = {role: role for role in (*ROLES[:4], "itemset")}
        if found.keys() & set(AMOUNTS) or recipe.dwell or recipe.utility_table is not None:
            del defaults["utility"]
    for role, name in defaults.items():
        if role not in found and len(_indices(header, name)) == 1:
            found[role] = _indices(header, name)
    if recipe.wide:
        taken = {index for indices in found.values() for index in indices}
        found["item"] = [index for index in range(len(header)) if index not in taken]
    by_rows = recipe.wide or recipe.steps is not None
    for role in ("item",) if by_rows else ("sequence", "item"):
        if not found.get(role):
            cause = f"is a table: name its {role} column with --{role}"
            raise _error(sheet, cause, suggested_flags(sheet, found))
    return found


def _columns(sheet: Sheet, role: str, ways: list[list[str]]) -> list[int]:
    """A column that is really named "a,b" wins."""
    names = ways[0] if _indices(sheet.header, ways[0][0]) else ways[-1]
    for name in names:
        count = len(_indices(sheet.header, name))
        if count != 1:
            cause = f"has {count or 'no'} column{'s' * bool(count)} {name!r} (--{role})"
            raise _error(sheet, cause, "" if count else advice_for_missing(sheet, name))
    return [_indices(sheet.header, name)[0] for name in names]


def _error(sheet: Sheet, cause: str, advice: str) -> InputError:
    names = [repr(cell.strip()[:60]) for cell in sheet.header if cell.strip()]
    listed = ", ".join(names[:100]) + (", ..." if len(names) > 100 else "")
    return InputError(f"{sheet.source} {cause}. Its columns are: {listed or 'none'}{advice}")
