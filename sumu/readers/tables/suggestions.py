"""The flags that a table seems to need. Each set is tried on the table's first rows before it is
offered. They are only ever shown, never applied."""

from __future__ import annotations

import re
from difflib import get_close_matches
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from sumu.base.errors import counted
from sumu.base.shell import flag_words
from sumu.readers.tables.cells import id_text, python_values
from sumu.readers.tables.dates import day_readings, split_clock
from sumu.readers.tables.recipe import AMOUNTS
from sumu.readers.tables.sheet import numbered_header
from sumu.readers.tables.signs import (
    ITEM_MARKS,
    STEP_MARKS,
    is_index,
    list_flag,
    separator_in,
    step_range,
)

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sumu.readers.tables.sheet import Sheet

    Flags = dict[str, object]

# For each role, the names that its column may have, the likeliest first.
USUAL_NAMES = {
    "utility": (r"total|revenue", r"amount|value|utility|profit"),
    "quantity": (r"quantity|qty",),
    "price": (r"price",),
    "time": (r"stamp", r"date|^ts$|when|^day$|\bat$|^time$", r"time"),
    "sequence": (
        r"^case concept name$",
        r"\b(customer|user|case|client|account|patient|sequence|member|student|player)|^who$",
        r"\b(session|visit|trace|ticket|incident|order|invoice|basket)|^id$",
    ),
    "item": (
        r"^concept name$",
        r"\b(item|product|page|activity|action|sku|stock)|^what$|^concept",
        r"\b(event|url|track|description|movie|song)",
        r"\b(step|state|status|code)",
    ),
}
ITEM_NAME = "|".join(USUAL_NAMES["item"][:-1])
PATH_NAME = r"\b(path|journey|funnel|route|trace|variant|steps|sequence)"
COUNT_NAME = r"\b(count|freq|frequency|n|customers|users|people|visitors|sessions|cases)\b"
NUMBER = re.compile(r"\W{0,3}[A-Z]{0,3}\s?[\d.,' ]*\d(?:[eE][-+]?\d+)?\s?\D{0,3}")
NUMBER_OR_DATE = re.compile(r"[-\d][\d.,:/ T-]*")
CLOCK = re.compile(r"(?i)\d\d?:\d\d(:[\d.]+)? ?([ap]m)?")
LEAST_STEPS = 3  # so many columns in a series make a wide table; two do if nothing else fits
SAMPLED = 2000  # rows by which a column is judged
TRIED = 4  # columns for the sequence, and as many for the item
FEW_ROWS = 8  # too few to speak against a suggestion


class Trial(NamedTuple):
    """What some flags give on the first rows."""

    rows: int
    is_whole: bool  # whether those are all
    sequences: int
    items: int
    events: int
    mixed: int  # the sequences that have several distinct items

    @property
    def is_useful(self) -> bool:
        if self.rows < FEW_ROWS:
            return self.items > 1 or self.rows < 3
        is_handful = self.sequences < 8 and self.rows >= 5 * self.sequences + 10
        never_recur = self.events > 50 and self.items > 0.95 * self.events
        return 50 * self.mixed > self.sequences > 1 and not (is_handful or never_recur)

    def __str__(self) -> str:
        place = "That gives" if self.is_whole else f"On its first {self.rows:,} rows, that gives"
        return f"{place} {counted(self.sequences, 'sequence')} of {counted(self.items, 'item')}"


def _columns(sheet: Sheet) -> list[list[str]]:
    cells = sheet.head(list(range(min(len(sheet.header), 200))))[0]
    return [[id_text(value).strip() for value in python_values(own[:SAMPLED])] for own in cells]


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


def _candidates(
    role: str, header: list[str], columns: list[list[str]], free: list[int]
) -> list[int]:
    """The columns that could have this role, the likeliest first. One that is not named as such
    comes after all that are."""
    forms, ranked = USUAL_NAMES[role], []
    for i in free:
        rank = next((n for n, f in enumerate(forms) if re.search(f, _words(header[i]))), len(forms))
        is_named, distinct = rank < len(forms), len(set(columns[i]))
        if _suits(role, columns[i]) and (is_named or _looks_like(role, _filled(columns[i]))):
            # A log has more sequences than items, and names are likelier items than numbers are.
            as_item = () if is_named else (distinct < 4, _is_numeric(columns[i]), distinct)
            tie = {"sequence": (-distinct,), "item": as_item}.get(role, ())
            ranked.append((not is_named, _doubt(role, columns[i]), rank, tie, i))
    return [key[-1] for key in sorted(ranked)]


def _is_numeric(cells: list[str]) -> bool:
    return all(map(NUMBER.fullmatch, _filled(cells)))


def _looks_like(role: str, cells: list[str]) -> bool:
    """Whether the values alone speak for a role."""
    is_stamp = all(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?", cell) for cell in cells)
    is_time = is_stamp or (not _is_numeric(cells) and _suits("time", cells))
    if role in ("sequence", "item"):
        is_decimal = _is_numeric(cells) and any(re.search(r"\.\d*[1-9]", cell) for cell in cells)
        return len(cells) >= FEW_ROWS and not (is_time or is_decimal)
    return role == "time" and is_time and len(cells) >= FEW_ROWS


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


def _paths(
    header: list[str], columns: list[list[str]], among: list[int], items: list[int]
) -> Iterator[Flags]:
    """The flags for each column of paths. Where another column is named as the item, arrows may
    only separate the levels of a category, so the heading must name a path too."""
    named = [i for i in items if re.search(ITEM_NAME, _words(header[i]))]
    counts = [
        name
        for name, cells in zip(header, columns, strict=False)
        if re.search(COUNT_NAME, _words(name)) and cells and all(map(str.isdigit, cells))
    ]
    for i in among:
        is_date = not _is_numeric(columns[i]) and _suits("time", columns[i])
        listed = None if is_date else list_flag(sorted(set(columns[i])))
        mark = separator_in(columns[i], STEP_MARKS) or (
            listed and listed[0] == "steps" and listed[1]
        )
        if mark and (named[:1] in ([], [i]) or re.search(PATH_NAME, _words(header[i]))):
            yield {"item": header[i], "steps": mark} | ({"count": counts[0]} if counts else {})


def _wide(
    sheet: Sheet, header: list[str], columns: list[list[str]], free: list[int], has_id: bool
) -> Flags:
    steps = step_range(header)
    others = [i for i in free if i not in steps and not is_index(sheet, i)]
    ids = [i for i in others if len(set(columns[i])) == len(columns[i]) and not has_id]
    flags: Flags = {"wide": True, "sequence": header[ids[0]]} if ids else {"wide": True}
    if len(others) > len(ids[:1]):
        flags["wide_columns"] = f"{header[steps[0]]}:{header[steps[-1]]}"
    return flags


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


def _shapes(
    sheet: Sheet, header: list[str], columns: list[list[str]], found: dict[str, list[int]]
) -> Iterator[Flags]:
    """The ways to find sequences and items that are worth a trial, the likeliest first."""
    free = [i for i in range(len(columns)) if all(i not in own for own in found.values())]
    choices = {
        role: found.get(role) or _candidates(role, header, columns, free)[:TRIED]
        for role in ("item", "sequence")
    }
    is_named = any(re.search(ITEM_NAME, _words(name)) for name in header)
    if "item" not in found and len(step_range(header)) >= (LEAST_STEPS if is_named else 2):
        yield _wide(sheet, header, columns, free, "sequence" in found)
    among = [i for i in found.get("item", free) if i < len(columns)]
    yield from _paths(header, columns, among, choices["item"])
    pairs = sorted(product(*map(enumerate, choices.values())), key=lambda p: p[0][0] + p[1][0])
    for (_, item), (_, sequence) in pairs:
        own = {"item": item, "sequence": sequence}
        flags: Flags = {role: header[i] for role, i in own.items() if role not in found}
        mark = "item" in flags and separator_in(columns[item], ITEM_MARKS)
        if item != sequence:
            yield flags | ({"split": mark} if mark else {})


def _further(
    header: list[str], columns: list[list[str]], free: list[int], named: set[str]
) -> Iterator[Flags]:
    """The flags for a time and for amounts."""
    best = {role: _candidates(role, header, columns, free)[:1] for role in (*AMOUNTS, "time")}
    for time in best["time"] if "time" not in named else ():
        yield {"time": _with_clock(header, columns, time, free)}
    by_total = "utility" in named or (best["utility"] and named.isdisjoint(AMOUNTS))
    for role in ["utility"] if by_total else ["price", "quantity"]:
        for i in best[role] if role not in named and best[role] != best["time"] else ():
            yield {role: header[i]}


def suggested_flags(
    sheet: Sheet, found: dict[str, list[int]], tried: Callable[[Flags], Trial | None]
) -> str:
    """`tried` gives None for flags that are refused."""
    header, columns = [name.strip() for name in sheet.header], _columns(sheet)
    if not found and _lacks_header(sheet, columns):
        return ". If that is a row of data, add --no-header --sequence 1 --item 2, or other numbers"
    shapes = "If a row is a whole sequence, add --wide, or --item with --steps"
    for flags in _shapes(sheet, header, columns, found):
        if (trial := tried(flags)) and trial.is_useful:
            break
    else:
        return f". {shapes}"
    is_by_rows = bool(flags.keys() & {"wide", "steps"})
    taken = {i for own in found.values() for i in own}
    free = [i for i in range(len(columns)) if i not in taken and header[i] not in flags.values()]
    for more in () if is_by_rows else _further(header, columns, free, set(found)):
        # The first rows may not tell day from month. If no row does, the reader will ask.
        own = tried(flags | more) or tried(flags | more | {"date_order": "dmy"})
        if own and 2 * own.events >= trial.events:
            flags, trial = flags | more, own
    words = " ".join(flag_words(flag.replace("_", "-"), value) for flag, value in flags.items())
    return f". It seems to need {words}. {trial}" if is_by_rows else f". Try {words}. {trial}"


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
