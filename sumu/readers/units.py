"""Unit-utility tables: an item and its profit or price on each line."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from sumu.base.checks import real
from sumu.base.errors import InputError
from sumu.base.items import as_item
from sumu.readers.decoding import text_blocks
from sumu.readers.source import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import FilePath, Item

# The value is the last field, so that a name may hold separators. Where the separator is not a
# comma, a comma between digits is a decimal mark.
VALUE_AT_END = (
    r'(?:[:;\t]\s*"?|,\s*"|(?<![,\s]) +)[$€£¥]?\s*(-?\d+,\d+)\s*[$€£¥]?"?$',
    r'[:,;\t ]"?[$€£¥]?([^:,;\s"$€£¥]+)\s?[$€£¥]?"?$',
)


def read_units(
    table: FilePath | Mapping[Item, float], encoding: str | None = None
) -> dict[str, float]:
    """Each item's unit utility, by the item's text."""
    if isinstance(table, Mapping):
        return {
            str(as_item(item)): _checked(value, f"utility_table[{item!r}]")
            for item, value in table.items()
        }
    with Source(table) as source:
        lines = b"".join(text_blocks(source, encoding)).decode().split("\n")
    units: dict[str, float] = {}
    may_be_header = True
    for number, line in enumerate(lines, 1):
        line = line.replace("\xa0", " ").strip().rstrip(",;")
        if not line or line[0] in "#%@":
            continue
        place = f"{source.name}, line {number}"
        item, value = _split(line, place)
        if may_be_header and not (item.isdigit() or re.search(r"(?i)\d|^(nan|inf|n/?a)$", value)):
            continue
        may_be_header = False
        if not item or not value:
            raise InputError(f"{place}: expected an item and its unit utility, as in 7:2.5")
        if units.setdefault(item, _checked(value, place)) != real(value):
            raise InputError(f"{place}: item {item} already has the unit utility {units[item]:g}")
    return units


def _split(line: str, place: str) -> tuple[str, str]:
    start = max(0, len(line) - 100)
    found = next(filter(None, (re.search(form, line[start:]) for form in VALUE_AT_END)), None)
    if found is None:
        return line, ""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        raise InputError(
            f"{place}: the comma in {found[1]} could mark decimals or thousands; "
            "write the number with a decimal point, and no other separator"
        )
    item = line[: start + found.start()].strip()
    item = item[:-1].rstrip() if item.endswith((":", ",", ";")) else item
    if len(item) > 1 and item[0] == item[-1] == '"':
        item = item[1:-1].replace('""', '"').strip()
    return item, found[1].replace(",", ".")


def _checked(value: object, place: str) -> float:
    if not 0 <= real(value) < math.inf:
        raise InputError(
            f"{place}: the unit utility is {value!r:.60}; it must be a finite number, not negative"
        )
    return real(value)
