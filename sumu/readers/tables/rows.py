"""Which rows of a table can be used, and a warning that counts the others."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.errors import InputError, counted, warn

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Sheet


class Fault(NamedTuple):
    column: str
    what: str
    rows: Array  # flags
    remedy: str = ""


def usable_rows(sheet: Sheet, faults: list[Fault], is_blank: Array, strict: bool) -> Array:
    """Flags for the rows without a fault. Each other row is counted under its first."""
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
    reasons = "; ".join(
        f"{counted(count, 'row')} with {fault.what} in {fault.column!r} "
        f"(first in {sheet.row_word} {sheet.first_row + row})"
        for row, count, fault in found
    )
    reasons += "".join(dict.fromkeys(f". {fault.remedy}" for _, _, fault in found if fault.remedy))
    if not keep.any():
        raise InputError(f"{sheet.source} has no usable rows" + (reasons and f": {reasons}"))
    if found:
        warn(f"{sheet.source}: left out {reasons}")
    return keep
