"""Exact mining of high utility-occupancy sequential patterns.

>>> db = sumu.read("sign.txt")
>>> for pattern in sumu.mine(db, minsup=70, minuo=0.1):
...     print(pattern.itemsets, pattern.support, pattern.occupancy)
"""

from sumu.database import SequenceDatabase
from sumu.errors import DataWarning, InputError
from sumu.fetching import fetch
from sumu.generating import generate
from sumu.io.reading import read
from sumu.mining import PatternStream, mine, stream
from sumu.patterns import Pattern, Patterns
from sumu.stepwise import Node, matches, score

__version__ = "0.1.0"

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
    "matches",
    "mine",
    "read",
    "score",
    "stream",
]
