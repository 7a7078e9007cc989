"""The exceptions and warnings of the package."""

from __future__ import annotations

import sys
import warnings
from contextvars import ContextVar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_filter: ContextVar[Callable[[str], bool] | None] = ContextVar("filter", default=None)


class InputError(ValueError):
    """Data or an option that cannot be used. The message names the place and the cause."""


class OptionError(InputError):
    """An option that cannot be used. The message names options by their keywords, which the command
    spells as flags, and so it must put any text of the user's in quotes."""


class DataWarning(UserWarning):
    """Data that was read, but not quite as it stands."""


class SearchStopped(Exception):
    """Unwinds one thread of a search that was told to stop. Never reaches the caller."""


class warnings_where:
    """In its `with` block, `warn` issues only the messages that pass a test. Unlike the filters of
    `warnings`, it leaves other threads alone."""

    def __init__(self, test: Callable[[str], bool]) -> None:
        self.test = test

    def __enter__(self) -> None:
        self.token = _filter.set(self.test)

    def __exit__(self, *_: object) -> None:
        _filter.reset(self.token)


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Issue a warning that points at the caller's code."""
    if (test := _filter.get()) and not test(message):
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("sumu."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def missing_extra(package: str, extra: str) -> ImportError:
    return ImportError(
        f"this needs {package}: install it, or in a clone of sumu run pip install '.[{extra}]'"
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
