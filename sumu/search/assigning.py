"""Giving each sequence to one row of a result. Memory does not grow with the number of rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.base.batch import Batch
from sumu.engine.given._given import Scorer

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from sumu.base.hints import Array, Floats
    from sumu.base.rules import Rule
    from sumu.search.hints import Database
    from sumu.search.query import Limits


def matches_of(db: Database, limits: Limits, steps: Sequence[int]) -> tuple[Array, Floats]:
    """The sequences that contain a pattern, and its share of each."""
    scores = Scorer(db._index, Batch.of_steps([steps]), limits, by_sequence=True)
    return np.asarray(scores.rows), np.asarray(scores.shares)


def taken_by_rules(db: Database, limits: Limits, rules: Sequence[Rule]) -> Iterator[Array]:
    """The sequences that each takes. A milestone takes all that reach it, and leaves them too."""
    is_left = np.ones(len(db), bool)
    for rule in rules:
        holds = np.full(len(db), rule.rule in ("lacks", "rest"))
        if rule.itemsets:
            holds[matches_of(db, limits, db._vocabulary.encode(rule.itemsets))[0]] = (
                rule.rule != "lacks"
            )
        yield np.flatnonzero(holds & is_left)
        is_left &= ~holds | (rule.rule == "after")
