"""Checks of the numbers and choices that users pass in."""

from __future__ import annotations

import math
import operator

from sumu.base.errors import OptionError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection
    from typing import Any


def whole(name: str, value: Any, least: int = 1) -> int:
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r:.60}")


def optional_whole(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value)


def real(value: Any) -> float:
    """The value as a float; NaN, which fails every range check, if it is not a number."""
    try:
        return math.nan if isinstance(value, bool | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def positive(name: str, value: Any) -> float:
    if not 0 < real(value) < math.inf:
        raise OptionError(f"{name} must be a number above 0, not {value!r:.60}")
    return real(value)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r:.60}")
    return value


def minsup_count(minsup: Any, sequences: int) -> int:
    """An integer is a count. A float or a percentage is a share, rounded up exactly."""
    text = minsup.strip() if isinstance(minsup, str) else None
    if text and text.isascii() and text.isdigit() and len(text) < 100:
        return whole("minsup", int(text))
    if text is None and hasattr(minsup, "__index__"):
        return whole("minsup", minsup)
    scale = 100 if text and text.endswith("%") else 1
    number = minsup if text is None else text.removesuffix("%").strip()
    if 0 < real(number) <= scale * (1 + _rounding(number)):
        from fractions import Fraction

        # The decimal that the user wrote, not the float nearest to it: 0.28 of 25 is 7.
        try:
            count = Fraction(str(number)) * sequences / scale
            if abs(count - round(count)) <= count * _rounding(number):
                count = Fraction(round(count))  # a computed share: 5 / 6 of 6 is 5
            return max(1, math.ceil(count))
        except ValueError:
            pass
    raise OptionError(
        "minsup must be a count of at least 1 (70), a share above 0 and at most 1 (0.025), "
        f"or a percentage (2.5%), not {minsup!r:.60}"
    )


def _rounding(number: Any) -> float:
    """How far, as a share of itself, arithmetic in its type may have moved a number."""
    if hasattr(number, "as_tuple"):  # a Decimal
        return 1e-26
    if hasattr(number, "denominator"):
        return 0
    return {2: 2**-10, 4: 2**-23}.get(getattr(number, "itemsize", 8), 2**-49)


def minuo_share(minuo: Any) -> float:
    percent = isinstance(minuo, str) and minuo.strip().endswith("%")
    # Through str, a numpy float32 gives the decimal that was meant.
    text = str(minuo).strip() if 0 <= real(minuo) <= 1 or percent else "nan"
    share = real(text[:-1]) / 100 if percent else real(text if "/" not in text else minuo)
    if not 0 <= share <= 1:
        raise OptionError(f"minuo must be a share from 0 to 1 (0.1 or 10%), not {minuo!r:.60}")
    return share


def minutil_amount(minutil: Any, whole_utility: float) -> float:
    """A number is a utility, and a percentage is that share of the database's."""
    percent = isinstance(minutil, str) and minutil.strip().endswith("%")
    number = minutil.strip()[:-1].strip() if percent else minutil
    if not 0 <= real(number) <= (100 if percent else 1e308):
        raise OptionError(
            "minutil must be a utility of at least 0 (5000) or a percentage of the database's "
            f"(1.2%), not {minutil!r:.60}"
        )
    if not percent:
        return real(number)
    from fractions import Fraction

    return float(Fraction(repr(real(number))) * Fraction(whole_utility) / 100)
