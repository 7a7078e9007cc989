"""Patterns as a table to read, in a terminal or a notebook."""

from __future__ import annotations

import math
import unicodedata
from html import escape
from typing import TYPE_CHECKING, Any

from sumu.base.measures import column_kind
from sumu.base.notation import readable_item
from sumu.search.advice import SIGNIFICANCE, contrast_notes
from sumu.views.ranking import shown_first, title

if TYPE_CHECKING:
    from sumu.base.hints import Itemsets
    from sumu.views.hints import Result

SHOWN = 20
LEAST_PATTERN_WIDTH = 30  # with less room beside the numbers, a pattern goes below them
MOST_LINES = 4  # of one pattern among others
REST = "Slice, iterate or write the result for the rest."


def width_of(text: str) -> int:
    """In a terminal's cells."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) != 0 for c in text)


def pieces(itemsets: Itemsets) -> list[str]:
    """The pattern's text in one piece for each item, to be joined by spaces."""
    return [
        ("" if i else "-> {" if j else "{") + readable_item(item) + ",}"[i + 1 == len(items)]
        for j, items in enumerate(itemsets)
        for i, item in enumerate(items)
    ]


def wrapped(parts: list[str], width: int) -> list[list[str]]:
    lines: list[list[str]] = []
    used = width
    for part in parts:
        if used + 1 + width_of(part) > width:
            lines.append([])
            used = -1
        lines[-1].append(part)
        used += 1 + width_of(part)
    return lines


def _number(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        form = "," if column_kind(name).is_count else ".3f"
        return " ".join(format(own, form) for own in value[:8]) + " ..." * (len(value) > 8)
    if name == "p":
        return f"{value:.2g}" + (" n.s." if value > SIGNIFICANCE else "")
    if isinstance(value, int) or math.isnan(value):
        return f"{value:,}"
    if column_kind(name).is_share:
        return f"{value:.6f}"
    return f"{value:,.2f}" if value >= 0.1 or value == 0 else f"{value:.3g}"


def _columns(patterns: Result) -> list[list[str]]:
    """Each numeric column as its name and its cells."""
    columns: dict[str, Any] = {"assigned": ()} if "assigned" in patterns._columns else {}
    columns |= {"support": patterns.support.tolist(), "occupancy": patterns.occupancy.tolist()}
    return [
        [name if name.isprintable() else repr(name), *(_number(name, value) for value in values)]
        for name, values in (columns | patterns._columns).items()
    ]


def table_lines(patterns: Result, width: int, height: int) -> tuple[list[str], int]:
    """A header and as many of the patterns as fit, but at least one; and how many those are."""
    columns = _columns(patterns)
    widths = [max(7, *map(width_of, column)) + 2 for column in columns]
    header, *numbers = (
        "".join(
            " " * (room - width_of(cell)) + cell for cell, room in zip(row, widths, strict=True)
        )
        for row in zip(*columns, strict=True)
    )
    beside = width - sum(widths) - 2 >= LEAST_PATTERN_WIDTH
    indent = sum(widths) + 2 if beside else 4
    lines, count = [f"{header}  pattern" if beside else header], 0
    most = max(MOST_LINES, (height - 1) // len(patterns))
    for start, pattern in zip(numbers, patterns, strict=True):
        parts = wrapped(pieces(pattern.itemsets), width - indent)
        if len(parts) > most:
            parts[most - 1 :] = [[f"... and {sum(map(len, parts[most - 1 :])):,} more items"]]
        own = [" " * indent + " ".join(line) for line in parts]
        own[:1] = [f"{start}  {own[0].lstrip(' ')}"] if beside else [start, own[0]]
        if count and len(lines) + len(own) > height:
            break
        lines, count = lines + own, count + 1
    return lines, count


def _caption(patterns: Result, shown: int) -> str:
    caption = title(len(patterns), patterns.complete)
    if len(patterns) > shown:
        return f"{caption}; the {'first' if patterns._is_ordered else 'best'} {shown}. {REST}"
    stats = patterns.stats
    notes = contrast_notes(stats) if stats.get("patterns") == len(patterns) else []
    advice = " ".join(notes) or stats.get("advice")
    return f"{caption}. {advice}" if advice else caption


def as_text(patterns: Result) -> str:
    from shutil import get_terminal_size

    if len(patterns) == 0:
        return _caption(patterns, 0)
    width, height = get_terminal_size((100, 50))
    first = patterns[shown_first(patterns, SHOWN)]
    lines, count = table_lines(first, width, max(height - 3, SHOWN + 1))
    return "\n".join([_caption(patterns, count), *lines])


def as_html(patterns: Result) -> str:
    first = patterns[shown_first(patterns, SHOWN)]
    header, *numbers = zip(*_columns(first), strict=True)
    rows = "".join(
        '<tr><td style="text-align:left">'
        + " ".join(
            f'<span style="display:inline-block">{escape(piece)}</span>'
            for piece in pieces(pattern.itemsets)
        )
        + "</td>"
        + "".join(f"<td>{cell}</td>" for cell in cells)
        + "</tr>"
        for pattern, cells in zip(first, numbers, strict=True)
    )
    # The classes keep a notebook from reading "$5 ... $10" as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{escape(_caption(patterns, len(first)))}</caption>"
        '<thead><tr><th style="text-align:left">pattern</th>'
        + "".join(f"<th>{escape(name)}</th>" for name in header)
        + f"</tr></thead><tbody>{rows}</tbody></table>"
    )
