"""Keeping users' text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Apostrophes that the text already has count too, so that the guard can be taken off again.
RISKY = r"'*(?:[=+@\t\r]|-(?!\d+$))"


def guarded(text: str) -> str:
    return "'" + text if re.match(RISKY, text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(RISKY, text) else text
