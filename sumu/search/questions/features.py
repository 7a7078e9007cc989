"""The patterns that tell classes apart, as features for a model. They are picked one by one.

Each is the pattern whose presence goes best with what a logistic model on the picks so far still
gets wrong. That is a contrast, with the model's residuals as the weights.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.batch import Batch, Chunk
from sumu.engine.results._batches import take
from sumu.search.answers.answer import Answer
from sumu.search.answers.covering import Pool
from sumu.search.answers.top_k import TopK
from sumu.search.objective import NO_RANK, copies_of, presence, thresholds_of
from sumu.search.questions.contrast import with_short_patterns
from sumu.search.questions.question import Question

if TYPE_CHECKING:
    from sumu.base.hints import Array, Floats, Rank
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.query import Query
    from sumu.search.searcher import Budget, Searcher

RESOLUTION = 2.0**40  # the residuals are scaled to add up to this, and rounded to whole numbers
RIDGE = (
    16.0  # it favours patterns that are common enough to hold in new data; tuned on mvad, sepsis
)
NEWTON_STEPS = 8
RIVALS = 5  # the best so many of each search are tried in the model


class Pick(NamedTuple):
    gain: float
    batch: Batch
    column: Floats  # 1 for each sequence that contains the pattern


class Features(Question):
    """Up to `count` patterns. `classes` gives each sequence's class as a number, and `weights`
    says how much the model's error on it counts."""

    def __init__(
        self, db: Database, query: Query, count: int, classes: Array, weights: Floats
    ) -> None:
        super().__init__(db, with_short_patterns(query))
        self.count, self.classes, self.weights = count, classes, weights * copies_of(db)

    def first_objective(self) -> Objective:
        """Each search replaces its weights."""
        thresholds = thresholds_of(self.db, self.query)._replace(k=RIVALS)
        return thresholds.ranked_by(presence(copies_of(self.db)), "length")

    def answer(self, searcher: Searcher, known: Rank = NO_RANK, row_bytes: int = 0) -> Answer:
        return Boosting(searcher, self)


class Boosting(Answer):
    def __init__(self, searcher: Searcher, question: Features) -> None:
        self.searcher, self.question, self.weights = searcher, question, question.weights
        self.features = np.ones((len(searcher.db), 1))
        self.picks: list[Batch] = []
        self.complete = True

    def find(self, budget: Budget) -> bool:
        """Classes take turns to get a pick. Where fewer picks are left than there are classes,
        those that gain most get them."""
        classes, count = self.question.classes, self.question.count
        # The smallest class is first, and of equal ones the one that occurs first: never by name.
        firsts = np.sort(np.unique(classes, return_index=True)[1])
        targets = sorted((classes == classes[s] for s in firsts), key=lambda t: self.weights @ t)
        targets = targets[:1] if len(targets) == 2 else targets
        while (left := count - len(self.picks)) and self.complete:
            served = targets
            if left < len(targets):
                gains = [pick.gain if (pick := self._best_for(t, budget)) else 0 for t in targets]
                served = [targets[i] for i in np.argsort(np.negative(gains), kind="stable")[:left]]
            for target in served:
                if pick := self._best_for(target, budget):
                    self.picks.append(pick.batch)
                    self.features = np.column_stack([self.features, pick.column])
            if count - len(self.picks) == left:
                break
        return self.complete

    def so_far(self) -> Chunk:
        return Chunk(Batch.joined(self.picks), {})

    def _best_for(self, target: Array, budget: Budget) -> Pick | None:
        """The pattern that most helps to tell the target's sequences from the others."""
        db, query, best = self.searcher.db, self.question.query, None
        residuals, curvature = _fit(self.features, target, self.weights)
        for sign in (1, -1):
            weights = np.rint(sign * residuals * (RESOLUTION / (np.abs(residuals).sum() + 1e-9)))
            thresholds = thresholds_of(db, query)._replace(k=RIVALS + len(self.picks))
            objective = thresholds.ranked_by(presence(weights), "length")
            search = TopK(self.searcher, self.question.plan, objective)
            self.complete &= search.find(budget)
            pool = Pool(db, query.limits, search.so_far().batch)
            for index in range(len(pool.batch)):
                column = np.zeros(len(db))
                column[pool.matches(index)[0]] = 1
                gain = _gain(self.features, column, residuals, curvature)
                if gain > (best.gain if best else 0) * (1 + 1e-9) + 1e-9:
                    best = Pick(gain, take(pool.batch, [index]), column)
        return best


def _fit(features: Floats, target: Array, copies: Floats) -> tuple[Floats, Floats]:
    """Each sequence's residual under a logistic model, and the curvature of its loss."""
    coefficients, ridge = np.zeros(features.shape[1]), _ridge(features)
    for _ in range(NEWTON_STEPS + 1):
        chance = 0.5 + 0.5 * np.tanh(features @ coefficients / 2)
        residuals, curvature = copies * (target - chance), copies * chance * (1 - chance)
        slope = features.T @ residuals - ridge @ coefficients
        coefficients += np.linalg.solve((features.T * curvature) @ features + ridge, slope)
    return residuals, curvature


def _ridge(features: Floats) -> Floats:
    return np.diag([1e-6] + [RIDGE] * (features.shape[1] - 1))


def _gain(features: Floats, column: Floats, residuals: Floats, curvature: Floats) -> float:
    """By how much one more feature would lower the loss, beyond what the others can stand for."""
    weighted = features.T * curvature
    known = weighted @ column
    own = (
        curvature @ column
        + RIDGE
        - known @ np.linalg.solve(weighted @ features + _ridge(features), known)
    )
    if any(np.array_equal(column, other) for other in features.T):
        return 0.0
    return float((residuals @ column) ** 2 / own)
