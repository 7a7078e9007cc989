"""Times that are spread over columns, or written in a given format, as text that `dates` reads."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.errors import InputError, warn
from sumu.readers.tables.dates import MONTHS, as_dates, full_year

if TYPE_CHECKING:
    from sumu.readers.tables.instants import About

# What a column's name says that it holds. The first that fits counts: "week of year" is a week.
PARTS = {
    "ordinal": r"day.?of.?year|doy|yday", "weekday": r"day.?of.?week|week.?day|dow|wday",
    "second": r"second|sec", "minute": r"minute|min", "hour": r"hour|hr|hh?", "day": r"day|dd?|tag",
    "week": r"week|wk|w|kw|woche", "month": r"month|mon|mo|monat",
    "quarter": r"quarter|qtr|q|quartal", "year": r"year|yr|yy+|y|jahr",
}  # fmt: skip


def part_names(columns: list[str]) -> list[str]:
    """What each holds, or an empty string."""
    words = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower() for name in columns]
    forms = {part: rf"(?<![a-z])(iso)?({form})(num|no)?(?![a-z])" for part, form in PARTS.items()}
    return [next((p for p in PARTS if re.search(forms[p], own)), "") for own in words]


def one_time(parts: list[str], names: list[str], order: str | None) -> str | None:
    """None if the parts make no time."""
    clock = next((part for part in parts[::-1] if re.match(r"\d\d?:\d\d", part)), "")
    named = {name: part for name, part in zip(names, parts, strict=True) if part != clock}
    parts = [part for part in parts if part != clock]
    hours = [
        named.pop(name)
        for name in ("hour", "minute", "second")
        if name in named and "hour" in names
    ]
    if hours and all(map(str.isdecimal, hours)) and not clock and parts[-len(hours) :] == hours:
        clock, parts = (
            ":".join(part.zfill(2) for part in [*hours, "0"][: max(len(hours), 2)]),
            parts[: -len(hours)],
        )
    if "year" in named and len(named) == len(parts) > 1 and "" not in named:
        try:
            return f"{_named_day(named)} {clock}"
        except (ValueError, OverflowError):
            if named.keys() & {"week", "quarter", "ordinal"}:
                return None
    if clock and len(parts) == 1 and not (parts[0].isdigit() and len(parts[0]) < 6):
        day = re.sub(r"[T ]00:00(:00(\.0+)?)?$", "", parts[0])  # a date that was stored with one
        return f"{(as_dates([day], order) or [day])[0].removesuffix('T00:00:00')} {clock}"
    day_parts, rest = parts[:3], parts[3:]
    years = [i for i, part in enumerate(day_parts) if re.fullmatch(r"(19|20)\d\d", part)]
    if len(day_parts) < 2 or len(years) != 1 or (rest and clock) or len(rest) > 3:
        return None
    others = [part for i, part in enumerate(day_parts) if i != years[0]]
    numbers = [int(part) if part.isdecimal() else 1 if part.isalpha() else 99 for part in others]
    if max(numbers) > 31 or min(numbers) > 12 or (years == [0] and numbers[0] > 12):
        return None
    clock = clock or ":".join(part.zfill(2) for part in [*rest, "0"][: max(len(rest), 2)] if rest)
    return f"{'/'.join(day_parts)} {clock}"


def _named_day(named: dict[str, str]) -> date:
    numbers = {
        name: MONTHS.get(text.lower()) or int(text.lstrip("QqWw")) for name, text in named.items()
    }
    year = full_year(named["year"].zfill(2))
    if "month" in numbers and "week" not in numbers:
        return date(year, numbers["month"], numbers.get("day", 1))
    if "week" in numbers and "month" not in numbers:
        return date.fromisocalendar(
            year, numbers["week"], numbers.get("weekday", numbers.get("day", 1))
        )
    if numbers.keys() == {"year", "quarter"}:
        return date(year, 3 * numbers["quarter"] - 2, 1)
    if numbers.keys() in ({"year", "ordinal"}, {"year", "day"}):
        return date(year, 1, 1) + timedelta(numbers.get("ordinal", numbers.get("day", 1)) - 1)
    raise ValueError


def _completed(form: str, lacks_year: bool) -> tuple[str, str]:
    """A format with the parts that strptime needs, and the text to add for them. Without a day of
    the week it would ignore a week, so that gets its first day."""
    whole, added = (f"{form} %Y", " 1972") if lacks_year else (form, "")
    if (week := re.search("%[UWV]", form)) and not re.search("%[aAuwdjcx]", form):
        whole, added = f"{whole} %u", f"{added} {7 if week[0] == '%U' else 1}"
    return whole.replace("%Y", "%G") if "%V" in form else whole, added


def _with_first_zeros(text: str, form: str) -> str:
    """A time that was kept as a number has lost its first zeros: 130 is 01:30, not 13:00."""
    if not (text.isdigit() and re.fullmatch("%[dmyHI](%[dmyYHIMS])+", form)):
        return text
    width = len(form) + 2 * form.count("%Y")
    return text.zfill(width) if form[1] == "H" or len(text) == width - 1 else text


def by_format(texts: list[str], form: str, about: About) -> list[str]:
    """Dates without a year get 1970, or 1972 if one is a 29 February."""
    lacks_year, times = not re.search("%[yYGcx]", form), []
    whole_form, added = _completed(form, lacks_year)
    for number, text in enumerate(texts):
        try:
            times.append(datetime.strptime(_with_first_zeros(text, form) + added, whole_form))
        except (ValueError, re.error) as error:
            if "directive" in str(error) or isinstance(error, re.error):
                raise InputError(f"--time-format {form!r} is not a format of strptime") from None
            flags = np.arange(len(texts)) == number
            raise InputError(about(flags, f"does not fit --time-format {form!r}")) from None
    if lacks_year and not any((time.month, time.day) == (2, 29) for time in times):
        times = [time.replace(year=1970) for time in times]
    if lacks_year and {time.month for time in times} & {1, 6, 12} == {1, 12}:
        flags = np.array([time.month == 1 for time in times])
        warn(about(flags, "has no year, so it was put before the times in December"))
    return [time.isoformat() for time in times]
