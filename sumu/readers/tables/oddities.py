"""What is odd about a column that can be read: the signs that it means something else.

Each function looks at a column's distinct values, and yields messages that name the cause and the
flag for the other reading. None changes what is read.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sumu.base.shell import flag_words
from sumu.readers.tables.cells import Compact, as_numpy, id_text, python_values, taken
from sumu.readers.tables.ids import place_of
from sumu.readers.tables.shapes import written_lists
from sumu.readers.tables.signs import LISTS_TO_TELL, is_index, list_flag, step_range

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.events import Events
    from sumu.base.hints import Array, Floats
    from sumu.readers.tables.columns import Column
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.shapes import Items
    from sumu.readers.tables.sheet import Cells, Sheet

LIFECYCLE = "lifecycle:transition"
ENDS = ("complete", "completed", "end", "ended", "finish", "finished", "stop")  # after a "start"
# How programs write that there is no value. The last are TraMineR's.
NO_VALUE = (
    "NA",
    "N/A",
    "#N/A",
    "<NA>",
    "NaN",
    "nan",
    "NULL",
    "null",
    "None",
    "\\N",
    "undefined",
    "(not set)",
)
PADDING = (*NO_VALUE, "%", "*")
ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")
WAS_ROUNDED = (
    "looks like a long id that was rounded to a few digits, so different ones may have merged; "
    "export the column as text"
)
WAS_FLOAT = (
    "is also there without .0, and the two were read as different sequences; if they are one, "
    "export the column as integers"
)
LEAST_REPEATS = 3  # of an amount on all rows of an itemset or sequence, to be more than chance
SAME_MONEY = {"€": "EUR", "£": "GBP", "₹": "INR", "US$": "$", "USD": "$", "JPY": "¥", "円": "¥"}


def in_sequence_ids(column: Column, places: Array, ids: list[str]) -> Iterator[str]:
    is_placeholder = place_of(ids, "-1") >= 0 and not any(i[0] == "-" and i != "-1" for i in ids)
    for text in (*NO_VALUE, *["-1"] * is_placeholder):
        if (place := place_of(ids, text)) < 0:
            continue
        is_code = (
            text == "NA"
            and 2 * sum(re.fullmatch("[A-Z]{1,3}", i) is not None for i in ids) > len(ids) + 1
        )
        if is_code or (places == place).sum() < 2:  # one of AA, AB ...; or nothing merged
            continue
        yield (
            f"{column.title}: all rows with the id {text} were read as one sequence; if it means "
            f"no value, add {flag_words('na', text)}"
        )
    if column.is_text:
        rounded = column.matching(f"^{ROUNDED.pattern}$")
        yield from _written_twice(column, ids)
    elif pa.types.is_floating(column.values.type):
        rounded = (np.abs(as_numpy(column.values)) >= 2**53) & ~column.missing()
    else:
        return
    if rounded.any():
        yield column.about(rounded, WAS_ROUNDED)


def _written_twice(column: Column, ids: list[str]) -> Iterator[str]:
    """Ids that are there as both 7 and 7.0."""
    floats = column.matching(r"^\d+\.0$")
    if not floats.any():
        return
    known, texts = set(ids), python_values(taken(column.values, np.flatnonzero(floats)))
    floats[floats] = [text.removesuffix(".0") in known for text in texts]
    if floats.any():
        yield column.about(floats, WAS_FLOAT)


def in_items(title: str, items: Items, recipe: Recipe) -> Iterator[str]:
    if items.steps is not None:
        is_last = np.append(items.rows[1:] != items.rows[:-1], True)
        for text in sorted(set(PADDING).intersection(items.ids)):
            own = items.places == items.ids.index(text)
            if own.any() and (text in NO_VALUE or (is_last | np.roll(own, -1))[own].all()):
                yield (
                    f"{title}: {text} was read as an item; "
                    f"if it pads the rows, add {flag_words('na', text)}"
                )
    if items.ids and (rounded := next(filter(ROUNDED.fullmatch, items.ids[-1000:]), None)):
        yield f"{title}: {rounded!r} {WAS_ROUNDED}"
    some = items.ids[:: len(items.ids) // 1000 + 1]
    if recipe.split or recipe.steps:
        yield from _in_pieces(title, some)
    if items.steps is not None:
        yield from _in_first_steps(title, items)
    if recipe.split or recipe.steps or recipe.wide:
        return
    if written_lists(some, ",") and any("," in text for text in some):
        yield (
            f"{title}: each list was read as one item; add --split , if it is an itemset, or "
            "--steps , if it is in order"
        )
        return
    if found := list_flag(some):
        flag, mark = found
        yield f"{title}: each cell was read as one item; if it is a list, add --{flag} {mark!r}"


def _in_pieces(title: str, ids: list[str]) -> Iterator[str]:
    """Brackets without a partner show that cells were cut inside a nested list."""
    scraps = [i for i in ids if any(i.count(a) != i.count(b) for a, b in ("[]", "{}", "()"))]
    if 3 * len(scraps) >= len(ids) > 0:
        yield (
            f"{title}: brackets were left in items such as {scraps[0][:60]!r}. Nested lists are "
            "read from JSON or Parquet; in text, use --steps and --split, without brackets"
        )


def _in_first_steps(title: str, items: Items) -> Iterator[str]:
    """A first step that differs in every row, while later steps recur, is likely the row's id."""
    is_first = np.append(True, items.rows[1:] != items.rows[:-1])[: len(items.rows)]
    if LISTS_TO_TELL <= is_first.sum() <= len(items.ids):  # else they cannot all differ
        firsts, others = items.places[is_first], items.places[~is_first]
        is_numbered = all(items.ids[place][-1].isdigit() for place in firsts[:1000])
        differ = len(np.unique(firsts)) == len(firsts)
        if is_numbered and differ and 2 * len(np.unique(others)) < len(others):
            yield (
                f"{title}: each row starts with another item, which looks like its id; if it is "
                "one, read the file as a table with --wide, and name that column with --sequence"
            )


def in_indicators(sheet: Sheet, steps: list[int], items: Items) -> Iterator[str]:
    """A wide table of 0 and 1 may have the items as headings, unless those form a series."""
    is_series = len(step_range([sheet.header[i] for i in steps])) > len(steps) // 2
    values = {text.lower() for text in items.ids[:3]}
    if values in ({"0", "1"}, {"true", "false"}) and not is_series:
        yield (
            f"{sheet.source}: its cells are all 0 or 1, and were read as the items. If the "
            "headings are the items, as in a one-hot table, export a row for each 1"
        )


def in_counted_amounts(title: str, amounts: Floats, counts: Floats) -> Iterator[str]:
    """Each sequence has an amount and a count. If the amount is the total of its copies, the
    amount for one copy varies much less than the amount does."""
    known = (amounts > 0) & (counts > 0)
    amounts, counts = np.log(amounts[known]), np.log(counts[known])
    if len(counts) > LEAST_REPEATS and 2 * np.std(amounts - counts) < np.std(amounts) > 0.5:
        yield (
            f"{title}: each copy of a sequence got the whole amount, so it was multiplied by the "
            "count; if it is their total, divide it by the count first"
        )


def in_lists(title: str, events: Events) -> Iterator[str]:
    """For items that came in lists."""
    if len(events) == len(events.itemset_offsets) - 1 < len(events.items) and len(events) > 1:
        yield (
            f"{title}: each sequence is one list, which was read as a single itemset; if the list "
            "is in order, add --steps ,"
        )


def in_wide_header(sheet: Sheet, steps: list[int]) -> Iterator[str]:
    series = step_range(sheet.header)
    others = [i for i in steps if i not in series and not is_index(sheet, i)]
    if len(series) >= 3 and others:
        flags = flag_words("wide-columns", f"{sheet.header[series[0]]}:{sheet.header[series[-1]]}")
        yield (
            f"{sheet.source}: the column {sheet.header[others[0]]!r} was read as a step; "
            f"if it is none, add {flags}"
        )


def in_lifecycle(sheet: Sheet, recipe: Recipe) -> Iterator[str]:
    """Under XES's heading it is enough that both occur. Under another, they must be all that the
    sample has, and about equally common."""
    for index, name in enumerate(sheet.header[:200]):
        if recipe.collapse or name.strip() in recipe.named:
            continue
        cells = [row[index] for row in sheet.sample if index < len(row)]
        if name == LIFECYCLE:
            cells = python_values(sheet.head([index])[0][0])
        kinds = {id_text(cell).strip().lower(): id_text(cell).strip() for cell in set(cells)}
        start = next((kinds[word] for word in ("start", "started", "begin") if word in kinds), "")
        end = next((kinds[word] for word in ENDS if word in kinds), None)
        is_paired = len(kinds) == 2 and abs(2 * cells.count(start) - len(cells)) <= len(cells) // 5
        if start and end and (name == LIFECYCLE or (is_paired and len(cells) > LEAST_REPEATS)):
            yield (
                f"{sheet.source}: an activity's start and its end were read as two events, so it "
                f"seems to repeat; add {flag_words('where', f'{name.strip()}={end}')}"
            )
            return


def in_currencies(title: str, signs: list[str]) -> Iterator[str]:
    kinds = sorted({SAME_MONEY.get(sign, sign) for sign in signs} - {""})
    if len(kinds) > 1:
        yield (
            f"{title}: amounts in the currencies {kinds[0]} and {kinds[1]} were added up as "
            "they stand; convert them, or keep one with --where"
        )


def currency_columns(sheet: Sheet, recipe: Recipe) -> list[int]:
    """Those that may name the currency of the amounts, and that no option names."""
    return [
        index
        for index, name in enumerate(sheet.header)
        if re.fullmatch(r"(?i)\s*(currency([ _]?code)?|ccy)\s*", name)
        and name.strip() not in recipe.named
    ]


def in_currency_column(source: str, name: str, cells: Cells) -> Iterator[str]:
    values = python_values(cells.values if isinstance(cells, Compact) else cells)
    kinds = sorted({id_text(value).strip() for value in values} - {""})
    if len(kinds) > 1:
        yield (
            f"{source}: amounts in the currencies {kinds[0]} and {kinds[1]} were added up as they "
            f"stand; keep one with {flag_words('where', f'{name}={kinds[0]}')}"
        )


def in_repeated_amounts(title: str, amounts: Floats, rows: Array, events: Events) -> Iterator[str]:
    """`rows` has the row of each event. A total on each line is the same within, not between."""
    starts = events.itemset_offsets
    for unit, offsets in ("sequence", starts[events.sequence_offsets]), ("itemset", starts):
        several = rows[offsets[:-1]] != rows[offsets[1:] - 1]
        if several.sum() < LEAST_REPEATS:
            continue
        values = amounts[rows]
        low, high = (
            extreme.reduceat(values, offsets[:-1])[several] for extreme in (np.minimum, np.maximum)
        )
        if (low == high).all() and len(np.unique(low)) >= LEAST_REPEATS:
            yield (
                f"{title}: all rows of each {unit} have the same amount; if that is their total, "
                f"add --once {unit}"
            )
            return
