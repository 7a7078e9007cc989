"""Reading rules back, from any format that they are written in."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from sumu.base.errors import InputError
from sumu.base.items import as_item, is_plain_integer
from sumu.base.notation import QUOTED, parse_pattern
from sumu.base.rules import KINDS, Rule
from sumu.base.stamp import KEY, read_stamp, report_data
from sumu.readers.decoding import text_blocks

if TYPE_CHECKING:
    from sumu.readers.source import Source

    Records = list[dict[str, Any]]

FIGURES = ("sequences", "rate", "p", "median")
START = (  # of each kind of text
    rb'(?i)(\xef\xbb\xbf)?(([ \w"]*[,;\t])*[ "]*rule[ "]*[,;\t\r\n]|#RULE:|(\[\s*)?\{\s*"rule"'
    rb'|<!doctype html>\s*<html[^>]* class="rules")'
)
LINE = re.compile(rf"#RULE: (\w+) ((?:{QUOTED}|[^#\"]|(?<! )#)*)(#.*)")


class StoredRules(NamedTuple):
    rules: list[Rule]
    stats: dict[str, Any]


def read_rules(source: Source) -> StoredRules | None:
    """None if the input holds something else; it can then still be read."""
    try:
        found = _records(source)
        if found is None:
            return None
        records, stats = found
        rules = list(map(_rule, records))
        if not rules and not stats:
            raise ValueError("it has no rows")
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError, csv.Error) as error:
        if str(error).startswith(source.name):
            raise
        raise InputError(
            f"{source.name} is not a list of rules that sumu wrote, or is damaged: {error}"
        ) from None
    items = [item for rule in rules for own in rule.itemsets for item in own]
    is_text = any("itemsets" not in record for record in records)  # which does not tell 7 from "7"
    kind = (
        int
        if all(is_plain_integer(str(i)) and (is_text or isinstance(i, int)) for i in items)
        else str
    )
    rules = [r._replace(itemsets=tuple(tuple(map(kind, own)) for own in r.itemsets)) for r in rules]
    return StoredRules(rules, {"complete": None} | stats)


def _rule(record: dict[str, Any]) -> Rule:
    text = record.get("pattern")
    itemsets = record.get("itemsets") or (parse_pattern(text) if text else ())
    if (
        record["rule"] not in KINDS
        or bool(itemsets) == (record["rule"] == "rest")
        or not all(itemsets)
    ):
        raise ValueError(f"{record['rule']!r:.60} with {text or itemsets!r:.60} is no rule")
    figures = (record.get(name) for name in FIGURES[1:])
    return Rule(
        record["rule"], tuple(tuple(map(as_item, items)) for items in itemsets),
        int(float(record["sequences"])),
        *(math.nan if x in (None, "") else float(x) for x in figures),
    )  # fmt: skip


def _records(source: Source) -> tuple[Records, dict[str, Any]] | None:
    if source.head.startswith(b"PAR1"):
        from sumu.readers.parquet import opened_parquet

        with opened_parquet(source) as file:
            if not {"rule", "itemsets", "sequences"} <= set(file.schema_arrow.names):
                return None
            text = (file.metadata.metadata or {}).get(KEY.encode())
            return file.read(use_threads=False).to_pylist(), read_stamp(
                text, source.name
            ) if text else {}
    if source.is_workbook:
        from sumu.readers.workbook import opened_workbook, record_of

        with opened_workbook(source) as book:
            if "rules" not in book.sheet_names:
                return None
            names, *rows = book.get_sheet_by_name("rules").to_python()
            return [dict(zip(names, row, strict=True)) for row in rows], record_of(
                book, source.name
            )
    if not re.match(START, source.head):
        return None
    return _of_text(b"".join(text_blocks(source, keep_returns=True)).decode(), source.name)


def _of_text(text: str, source: str) -> tuple[Records, dict[str, Any]]:
    lines = [line for line in text.split("\n") if line.strip()]
    if text.startswith("<"):
        page = report_data(text.encode())
        if page["names_are_cut"]:
            raise ValueError("this report has shortened names that were very long")
        names, kind = page["names"], str if page["named"] else int
        for rule in page["rules"]:
            rule["itemsets"] = [[kind(names[item]) for item in items] for items in rule["itemsets"]]
        return page["rules"], read_stamp(page["stamp"], source)
    if text.startswith("#"):
        return list(map(_of_line, lines)), {}
    if text[0] in "[{":
        return json.loads(text) if text[0] == "[" else list(map(json.loads, lines)), {}
    # A spreadsheet may have saved it again, with its own separator, spaces and empty rows.
    delimiter = max("\t;,", key=lines[0].count)
    header, *rows = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
    )
    headings = [name.strip().lower() for name in header]
    records: Records = [
        dict(zip(headings, map(str.strip, row), strict=False))
        for row in rows
        if "".join(row).strip()
    ]
    for record in records if delimiter == ";" else ():
        record |= {name: record.get(name, "").replace(",", ".") for name in FIGURES}
    return records, {}


def _of_line(line: str) -> dict[str, Any]:
    parts = LINE.match(line)
    if parts is None:
        raise ValueError(f"{line!r:.60} is no rule")
    return {"rule": parts[1], "pattern": parts[2].strip()} | dict(
        re.findall(r"#(\w+): (\S+)", parts[3])
    )
