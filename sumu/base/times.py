"""Times as whole ticks, so that they compare exactly, and durations in those ticks."""

from __future__ import annotations

import math
from collections import namedtuple

from sumu.base.errors import OptionError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction
    from typing import Any

    from sumu.base.hints import Duration

# A tick is 10 ** -digits of the numbers that were given or, if the times are `dated`, of a second.
# Times that came with a zone are in `utc`.
Clock = namedtuple("Clock", "digits dated utc", defaults=(False,))

UNITS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}
PARTS_OF_A_SECOND = {"ms": 3, "us": 6, "ns": 9}
NO_TIMES = (
    "Give a table a --time column, put <n> before each itemset of an SPMF file, or pass times= "
    "to from_arrays"
)


def need_clock(name: str, clock: Clock | str | None) -> Clock:
    """`clock` is None without times, and says why if there are some that cannot be used."""
    if isinstance(clock, Clock):
        return clock
    raise OptionError(
        f"{clock}, so there are no times for {name}"
        if clock
        else f"{name} needs times, but the data has no times. {NO_TIMES}"
    )


def duration_ticks(name: str, value: Duration, clock: Clock | str | None, up: bool = False) -> int:
    """Rounded down, or `up` for a lower limit: either way, limits stay inclusive and exact."""
    from fractions import Fraction

    amount, has_unit = _duration(value)
    if amount is None or amount < 0:
        raise OptionError(
            f"{name} must be a duration such as 90s, 30m, 12h, 7d or 2w, or for numeric times a "
            f"number, and not negative; not {value!r:.60}"
        )
    clock = need_clock(name, clock)
    if has_unit and not clock.dated:
        raise OptionError(
            f"{name} is {value}, but the times are numbers: give a plain number in their own "
            "unit. If they are dates, or seconds or milliseconds since 1970, say so with "
            "--date-order or --period"
        )
    if clock.dated and not has_unit:
        raise OptionError(
            f"{name} is {value}, but the times are dates: add a unit (s, m, h, d or w), as in "
            f"{value}d"
        )
    ticks: Fraction = amount * Fraction(10) ** clock.digits
    return math.ceil(ticks) if up else math.floor(ticks)


def _duration(value: Any) -> tuple[Fraction | None, bool]:
    """The amount, in seconds if it has a unit; None if it is no duration."""
    import re
    from fractions import Fraction

    if hasattr(value, "total_seconds"):  # a timedelta, maybe that of pandas
        if value != value:
            return None, True
        nanoseconds = value.microseconds * 1000 + getattr(value, "nanoseconds", 0)
        return value.days * 86_400 + value.seconds + Fraction(nanoseconds, 10**9), True
    if type(value).__name__ == "timedelta64":
        import numpy as np

        unit, count = np.datetime_data(value.dtype)
        value = f"{value.astype('i8') * count}{unit.lower() if unit in 'DW' else unit}"
    text = str(value).strip()
    if re.fullmatch(r"(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][-+]?\d{1,3})?|\d{1,40}/[1-9]\d*", text):
        return Fraction(text), False
    part = r"(\d{1,40}(?:\.\d{1,40})?) ?(ms|us|ns|min|[wdhmsWDHS]) ?"  # M would be months
    if not re.fullmatch(f"(?:{part})+", text):
        return None, False
    return sum(
        (
            Fraction(number) / 10 ** PARTS_OF_A_SECOND[unit]
            if unit in PARTS_OF_A_SECOND
            else Fraction(number) * UNITS[unit[0].lower()]
            for number, unit in re.findall(part, text)
        ),
        Fraction(),
    ), True


def exact_duration(value: Any) -> str:
    """A timedelta of Python, pandas or numpy, in the form that the options take."""
    seconds = _duration(value)[0] or 0
    return f"{int(seconds)}s" if seconds == int(seconds) else f"{int(seconds * 10**9)}ns"


def shown_duration(amount: float, dated: bool) -> str:
    """In the form that the options take."""
    if not dated:
        return f"{amount:.6g}"
    unit = next((unit for unit in "dhm" if amount >= UNITS[unit]), "s")
    return f"{round(amount / UNITS[unit], 1 if amount >= 1 else 9):g}{unit}"


def shown_time(time: object, clock: Clock | str | None) -> str:
    """A number, or a datetime64 without a fraction of a second that is zero."""
    text = str(time)
    text = text.rstrip("0").rstrip(".") if "T" in text and "." in text else text
    return text + "Z" * (isinstance(clock, Clock) and clock.utc)
