"""The exceptions and warnings of the package."""

import sys
import warnings


class InputError(ValueError):
    """Data or an option that cannot be used. The message names the place and the cause."""


class OptionError(InputError):
    """An option that cannot be used. The message names options by their keywords, which the command
    spells as flags, and so it must put any text of the user's in quotes."""


class DataWarning(UserWarning):
    """Data that was read, but not quite as it stands."""


class SearchStopped(Exception):
    """Unwinds one thread of a search that was told to stop. Never reaches the caller."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Issue a warning that points at the caller's code."""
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
