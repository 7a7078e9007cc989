"""Patterns as text: `{a, b} -> {c}` for people, and `a b -1 c -1` for SPMF.

In both, a name that could be misread is written as a JSON string.
"""

from __future__ import annotations

import re

from sumu.base.errors import InputError
from sumu.base.items import as_item

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Item, PatternLike

QUOTED = r'"(?:[^"\\]|\\.)*"'
READABLE_MARKS = frozenset('{},"')
SPMF_MARKS = frozenset(' []{},"\\:')


def quoted(name: str) -> str:
    import json

    return json.dumps(name, ensure_ascii=not name.isprintable())


def printable(text: str) -> str:
    """Escapes control characters, so that users' data cannot control a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def readable_item(item: Item) -> str:
    name = str(item)
    plain = name and name.isprintable() and name == name.strip()
    return name if plain and READABLE_MARKS.isdisjoint(name) else quoted(name)


def spmf_item(item: Item) -> str:
    if (name := str(item)).isalnum():
        return name
    plain = name[:1].isalnum() and name.isprintable()
    return name if plain and SPMF_MARKS.isdisjoint(name) else quoted(name)


def readable(itemsets: Iterable[Iterable[Item]]) -> str:
    return " -> ".join("{" + ", ".join(map(readable_item, items)) + "}" for items in itemsets)


def percent(share: float) -> str:
    """To a tenth of a percent. Only none is 0%, and only all is 100%."""
    text = f"{share * (1 + 1e-15):.1%}"  # a half rounds up, as it does in a report's script
    if text in ("0.0%", "100.0%") and 0 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if share in (0, 1) else text


def parse_pattern(text: str) -> list[list[Item]]:
    """Read either notation. Braces are optional: `a, b -> c` works, and so does `a b -1 c`."""
    bare = re.sub(QUOTED, '"', text).strip()
    if re.fullmatch(r"<\s*\{.*\}\s*>", bare):  # as arulesSequences prints it
        text = re.sub(
            rf"({QUOTED})|(?<=\}})\s*,?\s*(?=\{{)", lambda m: m[1] or " -> ", text.strip()[1:-1]
        )
        bare = "{"
    if bare.startswith("{"):
        itemset = rf"\{{((?:{QUOTED}|[^{{}}\"])*)\}}"
        if not re.fullmatch(rf"\s*{itemset}(?:\s*(?:->|→)\s*{itemset})*\s*", text):
            raise InputError(f"cannot read the pattern {text!r}; write it like {{a, b}} -> {{c}}")
        groups = [_split(group, ",") for group in re.findall(itemset, text)]
    elif "-1" in bare.split():
        groups = [[]]
        for token in re.findall(rf"{QUOTED}|\S+", text):
            if token == "-2" or token.startswith("#"):
                break
            if token == "-1":
                groups.append([])
            else:
                groups[-1].append(token)
        groups = groups if groups[-1] else groups[:-1]
    else:
        groups = [_split(group, ",") for group in _split(text, "->|→")]
    return [[_unquoted(token.strip(), text) for token in group] for group in groups]


def _split(text: str, separator: str) -> list[str]:
    parts, start = [], 0
    for match in re.finditer(rf"{QUOTED}|({separator})", text):
        if match[1]:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def _unquoted(token: str, pattern: str) -> str:
    import json

    if not token:
        raise InputError(f"an item is missing in the pattern {pattern!r}")
    try:
        return str(json.loads(token)) if token.startswith('"') else token
    except ValueError:
        raise InputError(f"cannot read the quoted name {token} in {pattern!r}") from None


def itemsets_of(pattern: PatternLike) -> list[list[Item]]:
    """The itemsets of a Pattern, of text, or of a list whose elements are itemsets or items."""
    if isinstance(pattern, str):
        itemsets = parse_pattern(pattern)
    else:
        elements = getattr(pattern, "itemsets", pattern)
        if not hasattr(elements, "__iter__"):
            raise InputError(f"a pattern is text or a list of itemsets, not {pattern!r:.60}")
        itemsets = [items_of(element) for element in elements]
    if not itemsets or not all(itemsets):
        raise InputError(f"the pattern {pattern!r:.60} is empty or has an empty itemset")
    return itemsets


def items_of(value: object) -> list[Item]:
    """One item, or several."""
    if isinstance(value, str | bytes) or not hasattr(value, "__iter__"):
        return [as_item(value)]
    return [as_item(item) for item in value]
