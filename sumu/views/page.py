"""What all reports share: one HTML file that holds its style, its script and its data."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import os
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from sumu.base.stamp import stamp
from sumu.writers.output import opened

if TYPE_CHECKING:
    from sumu.base.hints import File, Itemsets

SCRIPTS = {"report": ("answers.js", "report.js"), "rules": ("rules.js",)}
NAME_CHARACTERS = 500
# For each part of a report that takes work; under a time limit, this share of it.
PART_SECONDS, PART_SHARE, LEAST_SECONDS = 4.0, 0.15, 0.1


class Names:
    """Each name stands once in the page, and elsewhere by its number."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.size = 0

    def number(self, item: object) -> int:
        name = str(item)
        if name not in self.numbers:
            self.numbers[name] = len(self.numbers)
            self.size += len(as_json(_cut(name))) + 1
        return self.numbers[name]

    def numbered(self, itemsets: Itemsets) -> list[list[int]]:
        return [list(map(self.number, items)) for items in itemsets]


def seconds_for_a_part(options: dict[str, Any]) -> float:
    return min(
        PART_SECONDS, max(PART_SHARE * float(options.get("time_limit", math.inf)), LEAST_SECONDS)
    )


def write_page(
    kind: str, page: dict[str, Any], stats: dict[str, Any], names: Names, file: File
) -> None:
    """`kind` names its .html file, and its scripts."""
    if "reading" in stats:
        stats = stats | {"reading": _without_private(stats["reading"])}
    page = page | {
        "stamp": stamp(stats),
        "names": list(map(_cut, names.numbers)),
        "names_are_cut": any(len(name) > NAME_CHARACTERS for name in names.numbers),
    }
    markup, style, *scripts = (
        (files("sumu.views") / name).read_text("utf-8")
        for name in (f"{kind}.html", "page.css", "page.js", *SCRIPTS[kind])
    )
    script = "".join(scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = markup.format(style=style, script=script, digest=digest, data=as_json(page))
    with opened(file) as out:
        out.write(text.encode(errors="replace"))


def _without_private(reading: dict[str, Any]) -> dict[str, Any]:
    """Folders, unused columns and price lists are no business of those who get the page."""
    given = dict(reading["given"])
    if (table := given.get("utility_table")) is not None:
        given["utility_table"] = os.path.basename(table) if isinstance(table, str) else "(not kept)"
    return {name: value for name, value in reading.items() if name != "unused"} | {"given": given}


def _cut(name: str) -> str:
    return name if len(name) <= NAME_CHARACTERS else f"{name[:400]}…{name[-99:]}"


def as_json(value: Any) -> str:
    """With no "<", so that no name can end the script element that holds it."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
