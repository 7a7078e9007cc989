"""The environment variables with which tests and benchmarks steer a search. None changes a result.

SUMU_STRESS is a list of words, joined by commas. The name of a fast path forces it wherever it is
exact, and "no-" before the name turns it off. SUMU_KERNEL chooses the vector kernels.
"""

from __future__ import annotations

import os

from sumu import _core
from sumu.base.checks import choice

PATHS = (
    "merging", "fold", "suffixes", "memo", "masks", "lanes", "grid", "window", "peeling",
    "dominance", "screening", "guesses", "beams", "graph", "mirror", "lengths", "steps",
)  # fmt: skip
# "eager": peel, take new rows, change the layout and test for dominance even where it cannot pay.
# "split": share the work between threads at every node, keep only a tiny memo, and interrupt the
# searches of a race early.
HABITS = ("eager", "split")
WORDS = (*PATHS, *(f"no-{name}" for name in PATHS), *HABITS)


def switches() -> frozenset[str]:
    words = os.environ.get("SUMU_STRESS", "").split(",")
    return frozenset(choice("each of SUMU_STRESS", word, WORDS) for word in words if word)


def kernel() -> str:
    kernels = _core.kernels()
    return choice("SUMU_KERNEL", os.environ.get("SUMU_KERNEL") or kernels[0], kernels)
