"""The forms in which a long column can be held, and the guess of one from a sample."""

from __future__ import annotations

import re
from contextlib import suppress
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.readers.tables._text import cut_to_hours
from sumu.readers.tables.cells import (
    TEXT,
    text_array,
    uniform,
    widened,
)

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells

SAMPLE = 10_000  # the cells from which a form is guessed
BLANKS = ("", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "\\N")
# A --time-format whose first colon is that of a clock, and which ends its clock as `cut_to_hours`
# would.
WITH_CLOCK = r"([^:]*[ Tt]|[^:]*/%Y:)?%[HI]:%M(:%S([.,]%f)?)?([ Z\]]|%[pzZ]|$).*"


class Form(Enum):
    HOURS = auto()  # times as text: the hour as it is written, coded, and the time past that hour
    INTEGERS = auto()  # text that a 64-bit integer gives back exactly
    DECIMALS = auto()  # text of plain numbers with a decimal point
    TYPED = auto()  # numbers or time stamps of 64 bits that came as such
    CODED = auto()  # the distinct values, and an index for each cell
    SPELLED = auto()  # values of several types as text, coded
    AS_IT_CAME = auto()  # lists, ordered categories, and other rare types


FROM_TEXT = Form.HOURS, Form.INTEGERS, Form.DECIMALS
UNCODED = Form.INTEGERS, Form.DECIMALS, Form.TYPED


class Misfit(Exception):
    """A batch does not fit its column's form, but would fit this one."""

    def __init__(self, form: Form) -> None:
        self.form = form


def guessed_form(cells: Cells, purpose: str | None, recipe: Recipe) -> Form:
    try:
        sample = single_values(cells[:SAMPLE], purpose)
    except Misfit as misfit:
        return misfit.form

    def some_match(pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(sample, pattern)).as_py())

    if purpose == "time" and sample.type == TEXT and some_match(r"\d:\d\d"):
        has_clock = recipe.time_format is None or re.fullmatch(WITH_CLOCK, str(recipe.time_format))
        return Form.HOURS if has_clock else Form.CODED
    if purpose == "time" and pa.types.is_timestamp(sample.type):
        return Form.TYPED
    # Values that recur are cheap to code. They may be dates such as 20250131, too.
    if purpose is None or 20 * len(pc.unique(sample)) < len(sample):
        return Form.CODED
    if sample.type != TEXT:
        return Form.TYPED if sample.type in (pa.int64(), pa.float64()) else Form.CODED
    shows_point = recipe.decimal != "," and some_match(r"^\d+\.(\d\d?|\d{4,})$")
    form = Form.DECIMALS if purpose == "amount" and shows_point else Form.INTEGERS
    try:
        cast_numbers(sample, form, purpose)
    except Misfit:
        return Form.CODED
    return form


def single_values(cells: Cells, purpose: str | None) -> Any:
    """One Arrow array of text, numbers or times."""
    if isinstance(cells, list):
        kinds = set(map(type, cells)) - {type(None)}
        is_mixed = not (kinds <= {str} or kinds <= {int, float})
        if any(hasattr(k, "__len__") and k is not str for k in kinds) or (is_mixed and not purpose):
            raise Misfit(Form.AS_IT_CAME)
        return uniform(cells, purpose or "id") if kinds else pa.nulls(len(cells))
    if pa.types.is_dictionary(cells.type) and not cells.type.ordered:
        cells = cells.cast(cells.type.value_type)
    cells = widened(cells)
    if pa.types.is_interval(cells.type) or not (
        cells.type == TEXT or pa.types.is_primitive(cells.type) or pa.types.is_decimal(cells.type)
    ):
        raise Misfit(Form.AS_IT_CAME)
    if str(cells.type) == "halffloat" or str(cells.type).startswith(("decimal32", "decimal64")):
        raise Misfit(Form.AS_IT_CAME)  # Arrow cannot hash them
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def cast_numbers(texts: Any, form: Form, purpose: str | None) -> Any:
    for _ in range(2):  # few batches have blanks, so they are looked for only in a second try
        with suppress(pa.ArrowInvalid):
            if form is Form.DECIMALS:
                numbers = texts.cast(pa.float64())
                if not pc.is_finite(numbers).false_count:
                    return numbers
            else:
                numbers = texts.cast(pa.int64())  # which also takes 007 and 0x7
                has_other = (
                    pc.ascii_is_decimal(texts).false_count or pc.starts_with(texts, "0").true_count
                )
                if not (has_other and pc.equal(numbers.cast(TEXT), texts).false_count):
                    return numbers
        is_blank = pc.is_in(texts, text_array([""] if purpose == "id" else BLANKS))
        texts = pc.if_else(is_blank, pa.nulls(len(texts), TEXT), texts)
    raise Misfit(Form.CODED)


def as_hours(texts: Any) -> tuple[Any, Array]:
    """A log has few distinct hours, however its times are written, so those can be read one by one.
    No way of reading a time lets its minutes and seconds change what the rest of it means."""
    validity, offsets, data = texts.buffers()
    text, past_hour = np.frombuffer(data or b"", np.int8).copy(), np.empty(len(texts), np.int64)
    cut_to_hours(
        text, np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset), past_hour
    )
    buffers = [validity, offsets, pa.py_buffer(text)]
    return pa.Array.from_buffers(TEXT, len(texts), buffers, offset=texts.offset), past_hour
