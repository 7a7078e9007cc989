"""Numbers as people write them: either decimal mark, thousands separators, currency signs."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.errors import InputError
from sumu.readers.tables.cells import arrow_array, as_numpy, number_text, text_array
from sumu.readers.tables.columns import Column

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Array, Floats

CODES = (
    "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|"
    "BRL|MXN|ZAR|VND"
)
CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{CODES}|kr\.?|Fr\.|Rs\.?|zł|Kč|Ft|руб\.?|円|元)"
SPACE = r"[\s\x{a0}\x{202f}\x{2009}]"
PLAIN_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"  # as programs write one
UNIT_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
TIDYING = (
    (r"^'|^=\"(.*)\"$", r"\1"),  # how spreadsheets force text
    ("\u2212|\u2013", "-"),
    (rf"^([-+(]?){SPACE}*{CURRENCY}{SPACE}*", r"\1"),
    (rf"{SPACE}*{CURRENCY}{SPACE}*([-)]?)$", r"\1"),
    (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),  # negative amounts in accounts
    (rf"{SPACE}|’", "'"),
    (r"^\+", ""),
)


def _form(decimal: str, group: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}((\{group}\d{{3}})+|('\d{{3}})+|(\{group}\d\d)+\{group}\d{{3}}))"
    return rf"^-?({whole}(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?$"


FORMS = {".": _form(".", ","), ",": _form(",", ".")}
# Durations as pandas, Python, databases and spreadsheets write them; and by units, as in ISO 8601.
CLOCK_DURATION = r"()(?:(-?\d+)(?: ?d(?:ays?)?,? \+?|[. ]))?(\d+):(\d\d):(\d\d(?:\.\d+)?)"
UNIT_DURATION = (
    r"(?i)(-?)P?(?:{0} ?d(?:ays?)?)?[ ,T]*(?:{0} ?h(?:ours?|rs?)?)? ?"
    r"(?:{0} ?m(?:in(?:ute)?s?)?)? ?(?:{0} ?s(?:ec(?:ond)?s?)?)?"
).format(r"(\d+(?:\.\d+)?)")


def _seconds(text: str | None) -> str:
    if not text or not (
        parts := re.fullmatch(CLOCK_DURATION, text) or re.fullmatch(UNIT_DURATION, text)
    ):
        return ""
    days, hours, minutes, seconds = (Decimal(part or 0) for part in parts.groups()[1:])
    total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return number_text(-total if parts[1] and parts.re.pattern == UNIT_DURATION else total)


class Numbers:
    """A column that is to hold numbers, and which decimal marks fit it."""

    def __init__(self, column: Column) -> None:
        self.column, self.missing = column, column.missing()
        self.fits: dict[str, Array] = {}
        self.currencies: list[str] = []
        self.is_duration = pa.types.is_duration(column.values.type)
        if not column.is_text:
            return
        self.text = column.values
        self._try_marks()
        if (self.fits["."] | self.fits[","]).all():
            return
        if (column.matching(f"^{CLOCK_DURATION}$|^(?:{UNIT_DURATION})$") | self.missing).all():
            self.text, self.is_duration = text_array(map(_seconds, self.text.to_pylist())), True
            self._try_marks()
        else:
            signs = pc.extract_regex(self.text, f"(?P<sign>{CURRENCY})").drop_null().field(0)
            self.currencies = pc.unique(signs).to_pylist()
            for pattern, replacement in TIDYING:
                self.text = pc.replace_substring_regex(self.text, pattern, replacement)
            self._try_marks()

    def _try_marks(self) -> None:
        for mark, form in FORMS.items():
            self.fits[mark] = self.column.matching(form, self.text) | self.missing

    @property
    def marks(self) -> set[str]:
        """The decimal marks under which every value is a number."""
        if self.column.is_typed:
            return set(self.column.mark or FORMS)
        return {mark for mark, fits in self.fits.items() if fits.all()}

    def read(self, mark: str | None) -> Floats:
        """Each distinct value as a float, NaN if missing."""
        column = self.column
        if pa.types.is_duration(kind := column.values.type) or pa.types.is_time(kind):
            seconds = as_numpy(column.values) / 10 ** UNIT_DIGITS[kind.unit]
            return np.where(self.missing, np.nan, seconds)
        if pa.types.is_temporal(kind):
            raise InputError(f"{column.title} holds times, not numbers")
        numbers = self.plain_text(mark) if column.is_text else column.values
        floats = np.where(self.missing, np.nan, as_numpy(numbers.cast(pa.float64(), safe=False)))
        if np.isinf(floats).any():
            column.fail(np.isinf(floats), "is not a finite number")
        return floats

    def plain_text(self, mark: str | None) -> Any:
        mark = "." if self.column.is_typed else mark or self._own_mark()
        if not self.fits[mark].all():
            other = self.fits["," if mark == "." else "."][~self.fits[mark]].all()
            hint = f" with the decimal mark {mark!r}; --decimal sets the mark" if other else ""
            self.column.fail(~self.fits[mark], "is not a number" + hint)
        text = pc.if_else(arrow_array(self.missing), text_array(["0"])[0], self.text)
        text = pc.replace_substring_regex(text, "[',]" if mark == "." else "['.]", "")
        return pc.replace_substring(text, ",", ".")

    def _own_mark(self) -> str:
        if len(self.marks) < 2:
            return max(self.fits, key=lambda mark: self.fits[mark][self.column.indices].sum())
        # Both fit, so any value with a mark looks like 1,234 or 1.234.
        doubtful = "[.,]" if self.column.sheet.delimiter == ";" else ","
        ambiguous = self.column.matching(doubtful, self.text)
        if ambiguous.any():
            self.column.fail(
                ambiguous, "could have decimals or thousands; give --decimal . or --decimal ,"
            )
        return "."


def shared_mark(columns: Iterable[Numbers]) -> str | None:
    """The one decimal mark that fits all the columns, if there is one."""
    marks = set(FORMS).intersection(*(column.marks for column in columns))
    return marks.pop() if len(marks) == 1 else None
