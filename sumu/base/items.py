"""What can be an item, and how items sort."""

from __future__ import annotations

import operator

from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Item


def natural_order(label: Item) -> tuple[int, int, str, str]:
    """A sort key: whole numbers by value, then other names by code point."""
    text = str(label)
    if text.isascii() and text.isdigit():
        digits = text.lstrip("0")
        return 0, len(digits), digits, text
    return 1, 0, "", text


def as_item(value: object) -> Item:
    if isinstance(value, str):
        return str(value)
    try:
        if not isinstance(value, bool) and operator.index(value) >= 0:  # type: ignore[arg-type]
            return operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        pass
    raise InputError(f"an item is a name or an integer from 0, not {value!r:.60}")


def is_plain_integer(text: str) -> bool:
    """Whether nothing is lost by reading the text as a 64-bit id: 7, but not 007 or +7."""
    return (
        text.isascii()
        and text.isdigit()
        and (text[0] != "0" or len(text) == 1)
        and (len(text) < 20 or (len(text) == 20 and int(text) < 1 << 64))
    )
