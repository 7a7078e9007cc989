"""Finding the named columns in a header, and the header among a table's first rows."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import TYPE_CHECKING

from sumu.base.errors import InputError, warn
from sumu.base.items import IfPresent
from sumu.readers.tables.cells import unlisted
from sumu.readers.tables.recipe import AMOUNTS, ROLES, Recipe
from sumu.readers.tables.signs import is_index

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.readers.tables.sheet import Sheet

HEADER_ROWS = 100  # how far down a header is looked for


class MissingRole(Exception):
    """No column is named for the sequence or the item. `found` has the roles that are named."""

    def __init__(self, error: InputError, found: dict[str, list[int]]) -> None:
        self.error, self.found = error, found


@lru_cache(1 << 14)  # the cells of a table's first rows recur, and each is tried as a heading
def folded(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def fit(row: Sequence[str], wanted: Sequence[str]) -> tuple[int, int]:
    """How much a row looks like the header: the names that it has, then its filled cells."""
    cells = {folded(cell) for cell in row}
    return sum(folded(name) in cells for name in wanted), sum(bool(cell.strip()) for cell in row)


def header_row(rows: Sequence[Sequence[str]], recipe: Recipe, source: str) -> int:
    """The index of the header among a table's first rows."""
    fits = [fit(row, recipe.mentioned) for row in rows]
    best = fits.index(max(fits))
    if recipe.wide and not fits[best][0]:  # a row of steps may well be longer, or fuller
        usual = sorted(filled for _, filled in fits[best:])[len(fits[best:]) // 2]
        return next(i for i, (_, n) in enumerate(fits) if n >= max(usual - 1, 2) or i == best)
    if best and not fits[best][0] and fits[best - 1][1] == fits[best][1] - 1 > 1:
        best -= not rows[best - 1][0].strip()  # an index that was saved with a frame has no heading
    if (
        best
        and fits[0][1] == fits[best][1]
        and all(map(str.isdigit, recipe.named or "x"))
        and not recipe.no_header
    ):
        warn(
            f"{source}: row {best + 1} was taken for the header, and the rows above it were left "
            "out; if there is none, add --no-header"
        )
    return best


def _indices(header: Sequence[str], name: str) -> list[int]:
    """Case and spacing count only to tell columns apart."""
    exact = [i for i, cell in enumerate(header) if cell.strip() == name]
    return exact or [i for i, cell in enumerate(header) if name and folded(cell) == folded(name)]


def has_columns(header: Sequence[str], recipe: Recipe) -> bool:
    needed = (role for role in ROLES if not isinstance(getattr(recipe, role), IfPresent))
    roles = [recipe.names(role) for role in needed if recipe.names(role)]
    roles += [] if recipe.item is not None or recipe.wide else [[["sequence", "item"]]]
    return all(any(all(_indices(header, n) for n in way) for way in ways) for ways in roles)


def locate(sheet: Sheet, recipe: Recipe) -> dict[str, list[int]]:
    """The indices of each role's columns."""
    header = sheet.header
    lacks_group = isinstance(recipe.group, IfPresent) and not has_column(sheet, recipe.group)
    roles = [role for role in ROLES if recipe.names(role) and not (role == "group" and lacks_group)]
    found = {role: _columns(sheet, role, recipe.names(role)) for role in roles}
    defaults = dict(sheet.defaults)
    named, by_rows = dict(found), recipe.wide or recipe.steps is not None
    needed = {"item"} if by_rows else {"sequence", "item"}
    lacking = [role for role in needed - found.keys() if _indices(header, role)]
    if not (recipe.wide or defaults) and (lacking or not found.keys() & {"sequence", "item"}):
        defaults = {role: role for role in (*ROLES[:4], "itemset")}
        if found.keys() & set(AMOUNTS) or recipe.dwell or recipe.utility_table is not None:
            del defaults["utility"]
    for role, name in defaults.items():
        own = _indices(header, name)
        if role not in found and len(own) == 1 and (role != "sequence" or own != named.get("item")):
            found[role] = own
    if recipe.wide:
        taken = {index for indices in found.values() for index in indices}
        steps = (i for i in _step_columns(sheet, recipe) if i not in taken)
        found["item"] = [i for i in steps if recipe.wide_columns or not is_index(sheet, i)]
    if (
        needed - found.keys() == {"sequence"}
        and found.get("item")
        and _holds_steps(sheet, found["item"][-1])
    ):
        needed.discard("sequence")
    for role in sorted(needed, reverse=True):
        if not found.get(role):
            cause = f"is a table: name its {role} column with --{role}"
            raise MissingRole(_error(sheet, cause, ""), named)
    return found


def _holds_steps(sheet: Sheet, index: int) -> bool:
    """Whether a column's cells are lists of lists, and so whole sequences."""
    outer = None if sheet.delimiter else unlisted(sheet.head([index])[0][0])
    return bool(outer and unlisted(outer[0]))


def _step_columns(sheet: Sheet, recipe: Recipe) -> range:
    header, ranges = sheet.header, recipe.step_ranges
    if recipe.wide_columns is None:
        return range(len(header))
    if not ranges:
        raise InputError(f"--wide-columns must be FIRST:LAST, not {recipe.wide_columns!r}")
    ends = max(ranges, key=lambda ends: sum(bool(_indices(header, name)) for name in ends))
    first, last = (
        column_of(sheet, "wide-columns", name) if name else end
        for name, end in zip(ends, (0, len(header) - 1), strict=True)
    )
    if first > last:
        raise InputError(f"{sheet.source}: --wide-columns starts at {ends[0]!r}, after {ends[1]!r}")
    return range(first, last + 1)


def has_column(sheet: Sheet, name: str) -> bool:
    return bool(_indices(sheet.header, name))


def column_of(sheet: Sheet, flag: str, name: str) -> int:
    found = _indices(sheet.header, name)
    if len(found) != 1:
        from sumu.readers.tables.suggestions import advice_for_missing

        cause = f"has {len(found) or 'no'} column{'s' * bool(found)} {name!r} (--{flag})"
        raise _error(sheet, cause, "" if found else advice_for_missing(sheet, name))
    return found[0]


def _columns(sheet: Sheet, role: str, ways: list[list[str]]) -> list[int]:
    """A column that is really named "a,b" wins."""
    names = ways[0] if _indices(sheet.header, ways[0][0]) else ways[-1]
    return [column_of(sheet, role, name) for name in names]


def _error(sheet: Sheet, cause: str, advice: str) -> InputError:
    names = [repr(cell.strip()[:60]) for cell in sheet.header if cell.strip()]
    listed = ", ".join(names[:100]) + (", ..." if len(names) > 100 else "")
    return InputError(f"{sheet.source} {cause}. Its columns are: {listed or 'none'}{advice}")
