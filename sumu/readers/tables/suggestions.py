"""The flags that a table seems to need. They are only ever shown, never applied."""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import TYPE_CHECKING

from sumu.base.shell import flag_words
from sumu.readers.tables.cells import id_text, python_values
from sumu.readers.tables.dates import day_readings, split_clock
from sumu.readers.tables.sheet import numbered_header
from sumu.readers.tables.signs import ITEM_MARKS, STEP_MARKS, is_index, separator_in, step_range

if TYPE_CHECKING:
    from sumu.readers.tables.sheet import Sheet

# For each role, the names that its column may have, the likeliest first.
USUAL_NAMES = {
    "utility": (r"total|revenue", r"amount|value|utility|profit"),
    "quantity": (r"quantity|qty",),
    "price": (r"price",),
    "time": (r"stamp", r"date|^ts$|when|^day$|\bat$|^time$", r"time"),
    "sequence": (
        r"^case concept name$",
        r"\b(customer|user|case|client|account|patient|sequence)|^who$",
        r"\b(session|visit)|^id$",
    ),
    "item": (
        r"^concept name$",
        r"\b(item|product|page|activity|action|sku|stock)|^what$|^concept",
        r"\b(event|url|track|description)",
    ),
}
PATH_NAME = r"\b(path|journey|funnel|route|trace|variant|steps|sequence)"
COUNT_NAME = r"\b(count|freq|frequency|n|customers|users|people|visitors|sessions|cases)\b"
NUMBER = re.compile(r"\W{0,3}[A-Z]{0,3}\s?[\d.,' ]*\d(?:[eE][-+]?\d+)?\s?\D{0,3}")
NUMBER_OR_DATE = re.compile(r"[-\d][\d.,:/ T-]*")
CLOCK = re.compile(r"(?i)\d\d?:\d\d(:[\d.]+)? ?([ap]m)?")
LEAST_STEPS = 3  # so many columns in a series make a wide table; two do if nothing else fits
SAMPLED = 50


def _columns(sheet: Sheet) -> list[list[str]]:
    width = range(min(len(sheet.header), 200))
    if sheet.sample:
        return [[row[i].strip() for row in sheet.sample if i < len(row)] for i in width]
    return [
        [id_text(value) for value in python_values(sheet.first_batch([i])[0][:SAMPLED])]
        for i in width
    ]


def _words(name: str) -> str:
    """A heading in lower case, with spaces between its words."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).strip().lower()


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell and cell.upper() not in ("NA", "NULL", "NAN")]


def _suits(role: str, cells: list[str]) -> bool:
    filled = _filled(cells)
    if cells and not filled:
        return False
    if role in ("utility", "quantity", "price"):
        return all(map(NUMBER.fullmatch, filled))
    if role == "time":
        return all(NUMBER.fullmatch(c) or day_readings((split_clock(c) or "?")[0]) for c in filled)
    return True


def _by_names(
    header: list[str], columns: list[list[str]], free: list[int], named: set[str]
) -> dict[str, int]:
    """A column for each role that has none. One whose values recur is the likelier id, but an item
    that never changes is the least likely."""
    chosen: dict[str, int] = {}
    for role, forms in USUAL_NAMES.items():
        amounts = {"quantity", "price"} if role == "utility" else {"utility"}
        if role in named or (
            role in ("utility", "quantity", "price") and amounts & (named | chosen.keys())
        ):
            continue
        fitting = [
            (_doubt(role, columns[i]), rank, i)
            for rank, form in enumerate(forms)
            for i in free
            if i not in chosen.values()
            and re.search(form, _words(header[i]))
            and _suits(role, columns[i])
        ]
        if fitting:
            chosen[role] = min(fitting)[2]
    return chosen


def _doubt(role: str, cells: list[str]) -> int:
    """How strongly a column's values speak against this role, from 0 to 3."""
    distinct = len(set(cells))
    if role == "time" and cells and CLOCK.fullmatch(cells[0]):
        return 3  # a clock comes after its date, if there is one
    if role in ("item", "time") and distinct == 1 < len(cells):
        return 2
    return role in ("sequence", "item") and distinct == len(cells)


def _with_clock(header: list[str], columns: list[list[str]], time: int, free: list[int]) -> str:
    """The name of a time column; or of a date's and a clock's, if they lie apart."""
    clocks = [
        i for i in free if _filled(columns[i]) and all(map(CLOCK.fullmatch, _filled(columns[i])))
    ]
    has_clock = any(":" in cell or (cell.isdigit() and len(cell) > 8) for cell in columns[time])
    return header[time] if has_clock or not clocks else f"{header[time]},{header[clocks[0]]}"


def _path_flags(
    header: list[str], columns: list[list[str]], among: list[int], item: int | None
) -> dict[str, object]:
    """The flags for a column of paths, if there is one. Where another column looks like the item,
    arrows may only separate the levels of a category, so the heading must name a path too."""
    for i in among:
        mark = separator_in(columns[i], STEP_MARKS)
        if mark and (item in (None, i) or re.search(PATH_NAME, _words(header[i]))):
            counts = [
                name
                for name, cells in zip(header, columns, strict=False)
                if re.search(COUNT_NAME, _words(name)) and cells and all(map(str.isdigit, cells))
            ]
            return {"item": header[i], "steps": mark} | ({"count": counts[0]} if counts else {})
    return {}


def _lacks_header(sheet: Sheet, columns: list[list[str]]) -> bool:
    """The first row is like the others: one of its cells is a number or a date, as are all those
    below it, or the cell recurs in its column."""
    if not sheet.sample or sheet.defaults or sheet.header == numbered_header(len(sheet.header)):
        return False
    return any(
        all(map(NUMBER_OR_DATE.fullmatch, [name.strip(), *_filled(cells)]))
        or (name.strip() and name.strip() in cells)
        for name, cells in zip(sheet.header, columns, strict=False)
    )


def suggested_flags(sheet: Sheet, found: dict[str, list[int]]) -> str:
    header, columns = [name.strip() for name in sheet.header], _columns(sheet)
    if not found and _lacks_header(sheet, columns):
        return ". If that is a row of data, add --no-header --sequence 1 --item 2, or other numbers"
    free = [i for i in range(len(columns)) if all(i not in own for own in found.values())]
    steps, roles = step_range(header), _by_names(header, columns, free, set(found))
    among = [i for i in found.get("item", free) if i < len(columns)]
    path = _path_flags(header, columns, among, roles.get("item"))
    flags: dict[str, object] = {role: header[i] for role, i in reversed(roles.items())}
    if "time" in roles:
        flags["time"] = _with_clock(header, columns, roles["time"], free)
    if "item" not in found and len(steps) >= (LEAST_STEPS if "item" in roles else 2):
        others = [i for i in free if i not in steps and not is_index(sheet, i)]
        ids = [i for i in others if len(set(columns[i])) == len(columns[i])] * (
            "sequence" not in found
        )
        flags = {"wide": True, "sequence": header[ids[0]]} if ids else {"wide": True}
        if len(others) > len(ids[:1]):
            flags["wide-columns"] = f"{header[steps[0]]}:{header[steps[-1]]}"
    elif path:
        flags = {
            flag: value for flag, value in path.items() if flag != "count" or flag not in found
        }
    elif "item" in roles and (mark := separator_in(columns[roles["item"]], ITEM_MARKS)):
        flags["split"] = mark
    words = " ".join(flag_words(flag, value) for flag, value in flags.items())
    shapes = "If a row is a whole sequence, add --wide, or --item with --steps"
    if flags.keys() & {"wide", "steps"}:
        return f". It seems to need {words}"
    for role in (
        sorted({"sequence", "item"} - found.keys() - flags.keys(), reverse=True) if words else ()
    ):
        shapes = f"Name the {role} column too. {shapes}"
    return f". Try {words}. {shapes}" if words else f". {shapes}"


def advice_for_missing(sheet: Sheet, name: str) -> str:
    if (
        sheet.delimiter is not None
        and len(sheet.header) == 1
        and separator_in(_columns(sheet)[0], " ")
    ):
        return ". If spaces part its columns, add --delimiter space"
    if sheet.sample and (name.isdigit() or _lacks_header(sheet, _columns(sheet))):
        return ". If that is a row of data, add --no-header, and name the columns 1, 2, ..."
    alike = [cell for cell in sheet.header if cell.endswith((f".{name}", f":{name}"))]
    alike = alike or [cell for cell in sheet.header if cell.startswith(f"{name}.")]
    alike = alike or get_close_matches(name, sheet.header[:1000], 1)
    return f". Did you mean {alike[0].strip()!r}?" if alike else ""
