"""Dates and clock times as people write them."""

from __future__ import annotations

import re
from datetime import date
from functools import lru_cache

MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar", "feb february februar", "mar march mär märz mrz", "apr april",
            "may mai", "jun june juni", "jul july juli", "aug august", "sep sept september",
            "oct october okt oktober", "nov november", "dec december dez dezember",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
FILLERS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|at|t|年|月|日")
CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?![\d:])"
)
EPOCH = date(1970, 1, 1).toordinal()
MICROSECONDS_A_DAY = 86_400_000_000


def split_clock(text: str) -> tuple[str, int, int] | None:
    """The date's text, the microseconds since midnight, and those ahead of UTC."""
    text = text.lower()
    clock = CLOCK.search(text)
    if clock is None:
        return text, 0, 0
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "p")
    if int(hour) > (24 if half == "0" else 12) or int(minute) > 59 or int(second) > 60:
        return None
    seconds = (hours * 60 + int(minute)) * 60 + int(second)
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-60_000_000 if sign == "-" else 60_000_000)
    day = text[: clock.start()] + " " + text[clock.end() :]
    return day, seconds * 1_000_000 + int(fraction.ljust(6, "0")[:6]), zone


@lru_cache(maxsize=1 << 16)
def day_readings(text: str) -> dict[str, int]:
    """The days since 1970 that a date can mean, by the order that it is read in.

    A date that shows its own order is the same in all three. No date at all is day 0.
    """
    words = [w for w in re.findall(r"[0-9]+|[^\W\d_]+|[^\s,./-]", text) if not FILLERS.fullmatch(w)]
    if not words:
        return dict.fromkeys(("dmy", "mdy", "ymd"), 0) if not text.strip() else {}
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) == 2 and any(len(word) == 4 and word.isdigit() for word in words):
        words = [*sorted(words, key=lambda word: not (word.isdigit() and len(word) == 4)), "1"]
    if len(words) != 3:
        return {}
    days = {
        order: day for order in ("dmy", "mdy", "ymd") if (day := _day(words, order)) is not None
    }
    has_name = any(word in MONTHS for word in words)
    if has_name and "dmy" in days:  # 05-Jan-24 is never read as the year 2005
        return dict.fromkeys(("dmy", "mdy", "ymd"), days["dmy"])
    if days and (has_name or len(words[0]) == 4):
        return dict.fromkeys(("dmy", "mdy", "ymd"), next(iter(days.values())))
    return days


def _day(words: list[str], order: str) -> int | None:
    year, month, day = (words[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
        return None
    if order == "ymd" and len(year) == 2 and min(len(month), len(day)) < 2:
        return None  # those who put a short year first pad the rest
    try:
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
        return date(full_year, MONTHS.get(month) or int(month), int(day)).toordinal() - EPOCH
    except (ValueError, OverflowError):
        return None
