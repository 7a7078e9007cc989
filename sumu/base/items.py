"""What can be an item, and how items sort."""

from __future__ import annotations

import operator

from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.hints import Item

SUGGESTED_AMONG = 200_000  # comparing with more names would take seconds


class IfPresent(str):
    """The name of a group's column, or of an outcome, that new data need not have."""


def natural_order(label: Item) -> tuple[int, int, str, str]:
    """A sort key: whole numbers by value, then other names by code point."""
    text = str(label)
    if text.isascii() and text.isdigit():
        digits = text.lstrip("0")
        return 0, len(digits), digits, text
    return 1, 0, "", text


def as_item(value: object) -> Item:
    if isinstance(value, str):
        return value if isinstance(value, IfPresent) else str(value)
    try:
        if not isinstance(value, bool) and operator.index(value) >= 0:  # type: ignore[arg-type]
            return operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        pass
    raise InputError(f"an item is a name or an integer from 0, not {value!r:.60}")


def likely_names(item: object, labels: Sequence[Item]) -> str:
    """The end of a message, which suggests the names that are most like one that is absent."""
    from difflib import get_close_matches

    text = str(item).casefold().strip()
    names = {str(label).casefold(): label for label in labels[:SUGGESTED_AMONG]}
    alike = [text] if text in names else []
    if not alike and not all(map(str.isdigit, names)):
        alike = get_close_matches(text, names, 3, 0.7) or [n for n in names if text in n][:3]
    options = " or ".join(repr(names[name]) for name in alike)
    return options and f"; did you mean {options}?"


def is_plain_integer(text: str) -> bool:
    """Whether nothing is lost by reading the text as a 64-bit id: 7, but not 007 or +7."""
    return (
        text.isascii()
        and text.isdigit()
        and (text[0] != "0" or len(text) == 1)
        and (len(text) < 20 or (len(text) == 20 and int(text) < 1 << 64))
    )
