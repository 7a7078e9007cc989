"""Dates and clock times as people write them."""

from __future__ import annotations

import re
from datetime import date, datetime
from functools import lru_cache
from itertools import takewhile

MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero",
            "feb february februar févr février febrero",
            "mar march mär märz mrz mars marzo", "apr april avr avril abr abril", "may mai mayo",
            "jun june juni juin junio", "jul july juli juil juillet julio",
            "aug august août ago agosto", "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre", "nov november novembre noviembre",
            "dec december dez dezember déc décembre dic diciembre",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
FILLERS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|de|at|@|t|年|月|日")
# Hours ahead of UTC. Where a name stands for several zones, it is the one that exports mostly mean.
ZONES = {
    name: hours
    for hours, names in {
        -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt",
        -4: "edt", -3: "brt", 0: "z ut utc gmt wet", 1: "cet mez met bst west",
        2: "cest mesz mest eet sast", 3: "eest msk", 5.5: "ist", 8: "sgt hkt awst", 9: "jst kst",
        9.5: "acst", 10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
    }.items()
    for name in names.split()
}  # fmt: skip
CLOCK = re.compile(
    r"(?:(?<![\d:])|(?<=/\d{4}):)"  # a web server joins the clock to the year with a colon
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)?\s*(?:([ap])\.?\s?m\.?|uhr)?"
    rf"\s*(?:({'|'.join(ZONES)})(?![a-z]))?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?![\d:])"
    r"\s*(?:\([a-z ]+\)|\[[a-z_/]+\]|utc|(?(7)[a-z]{3,5}$))?"  # the name of a zone after its offset
)
USUAL = re.compile(r"^[^:]*[ t]\d\d?:\d\d(:\d\d)?(?![\d:])")
# Other ways to write the clock after a date, each with how `CLOCK` would have it.
RESPELLINGS = [
    (re.compile(form), usual)
    for form, usual in (
        (
            r"^(\d{8}|\d{4}-\d\d-\d\d)[t _-](\d\d)[-._]?(\d\d)(?:[-._]?(\d\d))?(?![\d:])",
            r"\1 \2:\3:\4",
        ),  # ISO, Db2
        (
            r"^(\d+[-/. ]\w+[-/. ]\d+,?) (\d\d?)[.h](\d\d)(?:\.(\d\d))?(?!\d)",
            r"\1 \2:\3:\4",
        ),  # Oracle
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # Exif
        (r"^(\d\d[a-z]{3}(?:\d\d)?\d\d):", r"\1 "),  # SAS
        (r"(:\d\d:\d\d):(\d{3})", r"\1.\2"),  # SQL Server
        (r"(\d:\d\d):(?!\d)", r"\1"),  # what the first two leave without seconds
    )
]
MONTHS_IN = {"h": 6, "s": 6, "q": 3, "m": 1}  # a half, a semester, a quarter and a month
MONTH_AND_YEAR = r"(0?[1-9]|1[0-2])\.(19|20)\d\d"
EPOCH = date(1970, 1, 1).toordinal()
SECONDS_A_DAY = 86_400


def split_clock(text: str) -> tuple[str, int, int, int | None] | None:
    """The date's text, the seconds since midnight, nanoseconds, and if a zone is given the seconds
    ahead of UTC."""
    text = text.lower()
    text = text[1:-1] if text[:1] + text[-1:] == "[]" else text
    for form, usual in () if USUAL.search(text) else RESPELLINGS:
        text = form.sub(usual, text)
    clock = CLOCK.search(text)
    if clock is None:
        return text, 0, 0, None
    hour, minute, second, fraction, half, name, sign, zone_hours, zone_minutes = clock.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "p")
    if int(hour) > (24 if half == "0" else 12) or int(minute) > 59 or int(second) > 60:
        return None
    seconds = (hours * 60 + int(minute)) * 60 + int(second)
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-60 if sign == "-" else 60)
    day = text[: clock.start()] + " " + text[clock.end() :]
    ahead = None if name == sign == "0" else zone or int(3600 * ZONES.get(name, 0))
    return day, seconds, int(fraction.ljust(9, "0")), ahead


def _period_start(text: str) -> date | None:
    """Of an ISO week, a quarter, a half-year, or a month: Dec-24 or 2024M12."""
    if week := re.fullmatch(r"(\d{4})-?w(\d\d?)(?:-?([1-7]))?t?", text):
        return date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
    year, part = r"(?P<year>\d{4})", r"(?P<kind>[hsqm])(?P<number>\d\d?)"
    if own := re.fullmatch(f"{year}[-/ ]?{part}", text) or re.fullmatch(
        f"{part}[-/ ]?{year}", text
    ):
        return date(int(own["year"]), MONTHS_IN[own["kind"]] * (int(own["number"]) - 1) + 1, 1)
    if (month := re.fullmatch(r"(\w+)(?:-| ?')(\d\d)", text)) and month[1] in MONTHS:
        return date(full_year(month[2]), MONTHS[month[1]], 1)
    return None


def names_a_day(text: str) -> bool:
    """Whether a date without a clock is one day, and not a week, a month or longer."""
    text = text.strip().lower()
    is_week_day = re.fullmatch(r"\d{4}-?w\d\d-?[1-7]", text) is not None
    return is_week_day or (len(re.findall(r"\d+|[^\W\d_]+", text)) > 2 and not _period_start(text))


def full_year(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)


def as_dates(texts: list[str], order: str | None) -> list[str] | None:
    """Numbers as dates, if they can all be."""
    if texts and all(text.isascii() and text.isdigit() for text in texts):
        return _spell_out(texts, order)
    form = re.compile(rf"{MONTH_AND_YEAR}|(19|20)\d\d\.(0?[1-9]|1[0-2])")
    return texts if texts and all(map(form.fullmatch, texts)) else None


def _spell_out(texts: list[str], order: str | None) -> list[str] | None:
    """A column of bare digits as dates with separators; None if they cannot all be dates."""
    width = max(map(len, texts))
    texts = [text.zfill(width + width % 2) for text in texts]  # a number has lost its first zero
    layouts = ["yyyymmdd", "yyyymm", "yyyy"]
    by_order = {"dmy": ["ddmmyyyy", "mmyyyy", "ddmmyy"], "mdy": ["mmddyyyy", "mmyyyy", "mmddyy"]}
    if order:
        layouts = [*by_order[order], *layouts] if order in by_order else [*layouts, "yymmdd"]
    for layout in layouts:
        for clock in ("", "HH", "HHMM", "HHMMSS") if "d" in layout and "yyyy" in layout else ("",):
            if len(layout + clock) == len(texts[0]):
                spelled = list(takewhile(bool, (_spelled(t, layout + clock) for t in texts)))
                if len(spelled) == len(texts):
                    return spelled
    return None


def _spelled(digits: str, layout: str) -> str:
    year, month, day, *clock = (
        digits[layout.find(part) : layout.rfind(part) + 1] if part in layout else ""
        for part in "ymdHMS"
    )
    hour, minute, second = (int(part or 0) for part in clock)
    try:
        when = datetime(full_year(year), int(month or 1), int(day or 1), hour, minute, second)
    except ValueError:
        return ""
    return when.isoformat() if 1800 <= when.year < 2200 or when.year == 9999 else ""


@lru_cache(maxsize=1 << 16)
def day_readings(text: str) -> dict[str, int]:
    """The days since 1970 that a date can mean, by the order that it is read in.

    A date that shows its own order is the same in all three. No date at all is day 0.
    """
    try:
        if start := _period_start(text.strip()):
            return dict.fromkeys(("dmy", "mdy", "ymd"), start.toordinal() - EPOCH)
    except ValueError:
        return {}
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
    if (
        len(year) not in (2, 4)
        or len(day) > 2
        or (len(month) > 2 and month.isdigit())
        or not (year + day).isdigit()
    ):
        return None
    if order == "ymd" and len(year) == 2 and min(len(month), len(day)) < 2:
        return None  # those who put a short year first pad the rest
    try:
        return date(full_year(year), MONTHS.get(month) or int(month), int(day)).toordinal() - EPOCH
    except (ValueError, OverflowError):
        return None
