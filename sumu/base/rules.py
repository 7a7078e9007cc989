"""A row of a list of rules."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sumu.base.hints import Itemsets

KINDS = ("has", "lacks", "rest", "after")


class Rule(NamedTuple):
    """`rule` is "has" or "lacks" for the sequences with or without the pattern, among those that
    the earlier rules left. It is "rest" for those that all rules left, and "after" for a milestone.
    `rate` is the share of the sequences that are in the target. A figure that does not apply is
    NaN."""

    rule: str
    itemsets: Itemsets
    sequences: int
    rate: float
    p: float = math.nan
    median: float = math.nan
