"""Keeping users' text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Apostrophes that the text already has count too, so that the guard can be taken off again.
# A minus is safe only before a whole number. Arrow's expressions cannot look ahead.
RISKY_START = r"^'*(?:[=+@\t\r]|-$|-\d*\D)"


def guarded(text: str) -> str:
    return "'" + text if re.match(RISKY_START, text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(RISKY_START, text) else text
