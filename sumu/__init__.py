"""Exact mining of high utility-occupancy sequential patterns.

>>> db = sumu.read("sign.txt")
>>> for pattern in sumu.mine(db, minsup=70, minuo=0.1):
...     print(pattern.itemsets, pattern.support, pattern.occupancy)
"""

from sumu.api.mining import PatternStream, mine, stream
from sumu.api.reading import load, read
from sumu.base.errors import DataWarning, InputError
from sumu.database import SequenceDatabase
from sumu.patterns import Pattern, Patterns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.api.applying import assign, score
    from sumu.api.explaining import explain
    from sumu.api.fetching import fetch
    from sumu.api.generating import generate
    from sumu.api.stepwise import Node, matches
    from sumu.base.rules import Rule
    from sumu.rules import Rules
else:
    # Mining does not need these, and importing them would slow every start.
    _LATER = dict.fromkeys(("Node", "matches"), "api.stepwise")
    _LATER |= dict.fromkeys(("assign", "score"), "api.applying")
    _LATER |= {"fetch": "api.fetching", "generate": "api.generating", "explain": "api.explaining"}
    _LATER |= {"Rule": "base.rules", "Rules": "rules"}

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'sumu' has no attribute {name!r}")
        from importlib import import_module

        globals()[name] = value = getattr(import_module(f"sumu.{_LATER[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATER})


__version__ = "0.3.0"

__all__ = [
    "DataWarning",
    "InputError",
    "Node",
    "Pattern",
    "PatternStream",
    "Patterns",
    "Rule",
    "Rules",
    "SequenceDatabase",
    "assign",
    "explain",
    "fetch",
    "generate",
    "load",
    "matches",
    "mine",
    "read",
    "score",
    "stream",
]
