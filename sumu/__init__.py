"""Exact mining of high utility-occupancy sequential patterns.

>>> db = sumu.read("sign.txt")
>>> for pattern in sumu.mine(db, minsup=70, minuo=0.1):
...     print(pattern.itemsets, pattern.support, pattern.occupancy)
"""

from sumu.api.fetching import fetch
from sumu.api.generating import generate
from sumu.api.mining import PatternStream, mine, stream
from sumu.api.reading import load, read
from sumu.api.stepwise import Node, matches, score
from sumu.base.errors import DataWarning, InputError
from sumu.database import SequenceDatabase
from sumu.patterns import Pattern, Patterns

__version__ = "0.2.0"

__all__ = [
    "DataWarning",
    "InputError",
    "Node",
    "Pattern",
    "PatternStream",
    "Patterns",
    "SequenceDatabase",
    "fetch",
    "generate",
    "load",
    "matches",
    "mine",
    "read",
    "score",
    "stream",
]
