"""Short labels for patterns, which keep different patterns different."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from sumu.views.display import pieces, wrapped

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.hints import Itemsets

WIDTH, NAME_WIDTH, LINES = 56, 44, 4


def _shared(one: Sequence[str], other: Sequence[str]) -> int:
    """The length of their common start."""
    differ = (i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differ, min(len(one), len(other)))


def _short_names(names: set[str]) -> dict[str, str]:
    """A long name loses its middle; where two would then look alike, what they share goes."""
    half = NAME_WIDTH // 2
    short = {n: n if len(n) <= NAME_WIDTH else f"{n[:half]}…{n[1 - half :]}" for n in names}
    for text in [text for text, count in Counter(short.values()).items() if count > 1]:
        alike = sorted(name for name in names if short[name] == text)
        start = max(_shared(alike[0], alike[-1]) - 6, 0)
        for name in alike:
            short[name] = f"{name[:12]}…{name[start : start + NAME_WIDTH - 18]}…"
        if len({short[name] for name in alike}) < len(alike):
            short |= {name: f"{short[name]} #{i}" for i, name in enumerate(alike, 1)}
    return short


def _elided(own: list[str], others: list[list[str]]) -> list[str]:
    """The start, the end, and the places where it parts from each of the others."""
    kept = {0, 1, len(own) - 1} | {_shared(own, other) for other in others}
    parts, hidden = [], 0
    for i, part in enumerate(own):
        if i in kept:
            parts += [own[i - 1]] if hidden == 1 else [f"… {hidden} more …"] * bool(hidden)
            parts.append(part)
        hidden = 0 if i in kept else hidden + 1
    return parts


def labels(patterns: list[Itemsets]) -> list[str]:
    """Numbered from 1, with lines that break between items."""
    short = _short_names({str(item) for p in patterns for items in p for item in items})
    texts = [pieces(tuple(tuple(short[str(i)] for i in items) for items in p)) for p in patterns]
    shown = (_elided(own, texts) if len(wrapped(own, WIDTH)) > LINES else own for own in texts)
    return [
        "\n".join(map(" ".join, wrapped([f"{rank}. {parts[0]}", *parts[1:]], WIDTH)))
        for rank, parts in enumerate(shown, 1)
    ]
