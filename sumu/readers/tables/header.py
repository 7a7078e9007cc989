"""Finding the named columns in a header, and the header among a table's first rows."""

from __future__ import annotations

import re
import unicodedata
from typing import TYPE_CHECKING

from sumu.base.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

HEADER_ROWS = 100  # how far down a header is looked for


def _folded(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def fit(row: Sequence[str], wanted: dict[str, str | None]) -> tuple[int, int]:
    """How much a row looks like the header: the names that it has, then its filled cells."""
    cells = {_folded(cell) for cell in row}
    named = sum(name is not None and _folded(name) in cells for name in wanted.values())
    return named, sum(bool(cell.strip()) for cell in row)


def locate(header: Sequence[str], wanted: dict[str, str | None], source: str) -> dict[str, int]:
    """The index of each role's column. Case and spacing count only to tell columns apart."""
    found = {}
    for role, name in wanted.items():
        exact = [i for i, cell in enumerate(header) if cell.strip() == name]
        alike = [i for i, cell in enumerate(header) if name and _folded(cell) == _folded(name)]
        indices = exact or alike
        if len(indices) == 1:
            found[role] = indices[0]
            continue
        if name is None:
            cause = f"is a table: name its {role} column with --{role}"
        else:
            cause = f"has {len(indices) or 'no'} column{'s' * bool(indices)} {name!r} (--{role})"
        names = [repr(cell.strip()[:60]) for cell in header if cell.strip()]
        listed = ", ".join(names[:100]) + (", ..." if len(names) > 100 else "")
        raise InputError(f"{source} {cause}. Its columns are: {listed or 'none'}")
    return found
