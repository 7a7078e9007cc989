"""JSON: an array of records, one record a line, or an object that wraps the array."""

from __future__ import annotations

import json
import re
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, Any

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers.records import Records
from sumu.readers.tables.header import folded

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Sheet

SPACE = re.compile(r"[ \t\n\r\x1e]*")
KEY = "(key)"  # the column for the names of an object that has a sequence under each


def json_sheet(blocks: Iterable[bytes], source: str, recipe: Recipe) -> Sheet:
    """Nested fields are named by dotted paths. A list of objects in which a named field lies
    gives a row for each object, with the fields around it."""
    text = _text(blocks, source)
    records = Records(source, None if recipe.wide or recipe.no_header else [KEY, *recipe.mentioned])
    add_records(records, text, recipe, is_whole=True)
    if records.count == 0:
        raise InputError(f"{source} holds no records")
    sheet = records.sheet("record")
    sheet.defaults = {"sequence": KEY} if KEY in records.columns else {}
    return sheet


def add_records(records: Records, text: str, recipe: Recipe, is_whole: bool) -> None:
    """If the text is not the whole file, a fault in its syntax is left to the caller."""
    source = records.source
    _check_sizes(text, source)
    paths = [name.split(".") for name in recipe.mentioned]
    opened = {folded(".".join(path[:end])) for path in paths for end in range(1, len(path))}
    try:
        for value in _unwrapped(_values(text), records, recipe) if is_whole else _values(text):
            if not isinstance(value, dict | list):
                raise InputError(f"{records.next_place}: {value!r:.60} is no object")
            fields = (
                value if isinstance(value, dict) else {str(i): v for i, v in enumerate(value, 1)}
            )
            for record in _flattened(fields, opened):
                records.add(record)
    except json.JSONDecodeError as error:
        raise syntax_error(source, error, 0) if is_whole else error from None
    except RecursionError:
        raise InputError(
            f"{records.next_place}: it nests more than {limits.MAX_NESTING} deep"
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{records.next_place}: {error}") from None


def syntax_error(source: str, error: json.JSONDecodeError, lines_before: int) -> InputError:
    place = f"line {lines_before + error.lineno}, character {error.colno}"
    return InputError(f"{source}, {place}: this is not JSON: {error.msg}")


def _text(blocks: Iterable[bytes], source: str) -> str:
    data = bytearray()
    for block in blocks:
        data += block
        if len(data) > limits.MAX_JSON_BYTES:
            raise InputError(
                f"{source} has more than {limits.MAX_JSON_BYTES >> 20:,} MiB of JSON; convert it "
                "to Parquet or CSV"
            )
    return data.decode()


def _check_sizes(text: str, source: str) -> None:
    """Of a record or a list with nothing nested in it, before it is built."""
    for flat in re.finditer(rf"[\[{{][^\[\]{{}}]{{{4 * limits.MAX_FIELDS},}}", text):
        start, end = flat.span()
        if text[start] == "[" and text.count(",", start, end) >= limits.MAX_SEQUENCE_EVENTS:
            raise InputError(
                f"{source}: a list holds at most {limits.MAX_SEQUENCE_EVENTS:,} values"
            )
        is_column = re.match(r'\{\s*"-?\d+"', text[start : start + 99])  # of a frame, by row
        if (
            text[start] == "{"
            and not is_column
            and text.count('":', start, end) > limits.MAX_FIELDS
        ):
            raise InputError(f"{source} has more than {limits.MAX_FIELDS:,} distinct fields")


def _number(text: str) -> float | Decimal:
    """A float would round a time stamp with nanoseconds."""
    return float(text) if len(text) < 19 or "e" in text.lower() else Decimal(text)


def _values(text: str) -> Iterator[Any]:
    """The values at the top, one at a time. An array of records stands for its elements."""
    decode = json.JSONDecoder(parse_float=_number).raw_decode

    def skip(at: int) -> int:
        return SPACE.match(text, at).end()  # type: ignore[union-attr]

    at = skip(0)
    while at < len(text):
        if text[at] != "[" or text[skip(at + 1) : skip(at + 1) + 1] not in ("{", "["):
            value, at = decode(text, at)
            yield from [] if value == [] else [value]
        else:
            while text[at : at + 1] != "]":
                value, end = decode(text, skip(at + 1))
                yield value
                at = skip(end)
                if text[at : at + 1] not in (",", "]"):
                    raise json.JSONDecodeError("Expecting ',' or ']'", text, at)
            at += 1
        at = skip(at)


def _unwrapped(values: Iterator[Any], records: Records, recipe: Recipe) -> Iterable[Any]:
    """A lone object may hold the records under some name, be a frame that pandas wrote, or have a
    sequence under each name."""
    first = [value for _, value in zip(range(2), values, strict=False)]
    if len(first) != 1 or not isinstance(top := first[0], dict) or not top:
        return chain(first, values)
    inner = list(top.values())
    has_named = not {*map(folded, recipe.mentioned)}.isdisjoint(map(folded, top))
    if all(isinstance(c, dict) and c.keys() == inner[0].keys() for c in inner):
        if inner[0] and ("0" in inner[0] or has_named or all(map(str.isdigit, inner[0]))):
            return ({name: column[row] for name, column in top.items()} for row in inner[0])
        if all(map(str.isdigit, top)):
            return inner
    if isinstance(top.get("columns"), list) and isinstance(top.get("data"), list):
        return (dict(zip(map(str, top["columns"]), row, strict=True)) for row in top["data"])
    lists = [name for name, value in top.items() if _holds_objects(value)]
    if len(lists) == 1 and not any(
        n.startswith(folded(lists[0]) + ".") for n in records.wanted or ()
    ):
        return list(top[lists[0]])
    if not all(type(own) is list for own in inner):
        return first
    if has_named and len(set(map(len, inner))) == 1 and recipe.sequence is not None:
        return (dict(zip(top, row, strict=True)) for row in zip(*inner, strict=True))
    if has_named or any(folded(name.split(".")[0]) in map(folded, top) for name in recipe.named):
        return first
    if lists:
        return (
            {KEY: name} | row for name, own in top.items() if _holds_objects(own) for row in own
        )
    return ({KEY: name} | {str(i): v for i, v in enumerate(own, 1)} for name, own in top.items())


def _holds_objects(value: Any) -> bool:
    return type(value) is list and len(value) > 0 and all(type(own) is dict for own in value)


def _flattened(
    fields: dict[str, Any], opened: set[str], start: str = "", depth: int = 1
) -> list[dict[str, Any]]:
    if depth > limits.MAX_NESTING:
        raise RecursionError
    kinds = set(map(type, fields.values()))
    if not (start or dict in kinds or list in kinds):
        return [fields]
    rows: list[dict[str, Any]] = [{}]
    for key, value in fields.items():
        name = start + key
        if type(value) is dict:
            inner = _flattened(value, opened, name + ".", depth + 1)
        elif _holds_objects(value) and folded(name) in opened:
            inner = [row for own in value for row in _flattened(own, opened, name + ".", depth + 1)]
        elif _holds_objects(value):  # so that its fields can be listed
            inner = [dict.fromkeys(f"{name}.{field}" for field in value[0])]
        else:
            inner = [{name: value}]
        if len(inner) > 1 and len(rows) > 1:
            raise ValueError(f"the named fields lie in two lists, of which {name!r} is one")
        if len(inner) > 1:
            rows = [rows[0] | more for more in inner]
        else:
            for row in rows:
                row.update(inner[0])
    return rows
