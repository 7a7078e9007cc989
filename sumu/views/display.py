"""Patterns as a table to read, in a terminal or a notebook."""

from __future__ import annotations

from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from sumu.base.errors import counted

if TYPE_CHECKING:
    from sumu.views.hints import Result, Row

SHOWN = 20
HEADER = "  support  occupancy  pattern"


def table_row(pattern: Row) -> str:
    return f"{pattern.support:9,}  {pattern.occupancy:9.6f}  {pattern}"


def _caption(patterns: Result) -> str:
    caption = counted(len(patterns), "pattern") + ("" if patterns.complete else " (incomplete)")
    if len(patterns) > SHOWN:
        return f"{caption}; the first {SHOWN}"
    advice = patterns.stats.get("advice")
    return f"{caption}. {advice}" if advice else caption


def as_text(patterns: Result) -> str:
    rows = [table_row(pattern) for pattern in islice(patterns, SHOWN)]
    return "\n".join([_caption(patterns), HEADER, *rows] if rows else [_caption(patterns)])


def as_html(patterns: Result) -> str:
    rows = "".join(
        f'<tr><td style="text-align:left">{escape(str(pattern))}</td>'
        f"<td>{pattern.support:,}</td><td>{pattern.occupancy:.6f}</td></tr>"
        for pattern in islice(patterns, SHOWN)
    )
    # The classes keep a notebook from reading "$5 ... $10" as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{escape(_caption(patterns))}</caption>"
        '<thead><tr><th style="text-align:left">pattern</th><th>support</th><th>occupancy</th>'
        f"</tr></thead><tbody>{rows}</tbody></table>"
    )
