"""What a stored result says of itself: the version of its format, and how it was made."""

from __future__ import annotations

import json
import re
from typing import Any

from sumu.base.errors import InputError

# Version 1 had no stamp. Raise this only for a change that an older reader would misread.
FORMAT_VERSION = 2
KEY = "sumu"


def stamp(stats: dict[str, Any]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **stats})


def read_stamp(text: str | bytes, source: str) -> dict[str, Any]:
    try:
        stats = dict(json.loads(text))
        version = int(stats.pop("format_version"))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError(f"{source}: its record of the run is damaged") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, from a newer sumu; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade sumu to open it"
        )
    return stats


def report_data(page: bytes) -> Any:
    """The JSON that a report holds, with its stamp. Raises ValueError if there is none."""
    found = re.search(rb'<script id="data" type="application/json">(.*?)</script>', page)
    return json.loads(found[1] if found else "")
