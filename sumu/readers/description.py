"""How an input was read: what the user said, and what was found out from the data."""

from __future__ import annotations

import os

from sumu.base.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sumu.base.declaring import Options


class Description(Record):
    """A database keeps it, `sumu info` shows it, and a result stores it, as a plain dictionary."""

    given: dict[str, Any]  # the options of `read`
    format: str | None = None  # None for a frame
    separator: str | None = None
    header_row: int | None = None
    roles: dict[str, list[str]] | None = None  # each role's columns
    unused: list[str] | None = None  # the first of the other columns
    decimal: str | None = None  # only if the numbers show it
    date_order: str | None = None  # only if the dates could have another

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}


def given_options(options: Options) -> dict[str, Any]:
    """Those that were set, as values that JSON can hold and `read` takes again."""
    given = {name: _plain(value) for name, value in options._given().items()}
    return {name: value for name, value in given.items() if value != []}


def _plain(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return str(value) if isinstance(value, str) else value
    if hasattr(value, "total_seconds") or type(value).__name__ == "timedelta64":
        from sumu.base.times import exact_duration

        return exact_duration(value)
    if hasattr(value, "items"):
        return {str(key): float(unit) for key, unit in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(map(_plain, value)) if hasattr(value, "__iter__") else str(value)
