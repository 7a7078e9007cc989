"""Picking patterns that tell classes apart, one by one.

Each is the pattern whose presence goes best with what a logistic model on the picks so far still
gets wrong. That is a contrast, with the model's residuals as the weights.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.encoding import batch_size, join_batches
from sumu.engine.results._batches import take
from sumu.search.answers.summary import Pool
from sumu.search.answers.top_k import TopK
from sumu.search.execute import Budget, Execution
from sumu.search.objective import copies_of, presence, thresholds_of
from sumu.search.plan import plan_of

if TYPE_CHECKING:
    from sumu.base.hints import Array, Batch, Floats
    from sumu.search.hints import Database
    from sumu.search.query import Query

RESOLUTION = 2.0**40  # of all weights together, which are rounded to whole numbers
RIDGE = 16.0  # it favours patterns that are common enough to hold in new data: mvad, sepsis
NEWTON_STEPS = 8
RIVALS = 5  # the best so many of each search are tried in the model


class Pick(NamedTuple):
    gain: float
    batch: Batch
    column: Floats  # 1 for each sequence that contains the pattern


class Booster:
    """The picks so far, and the search for the next."""

    def __init__(self, db: Database, query: Query, weights: Floats, deadline: float) -> None:
        self.db, self.query, self.budget = db, query, Budget(deadline)
        self.weights = weights * copies_of(db)
        self.execution, self.plan = Execution(db), plan_of(db, query)
        self.features = np.ones((len(db), 1))
        self.picks: list[Batch] = []
        self.complete = True

    def best_for(self, target: Array) -> Pick | None:
        """The pattern that most helps to tell the target's sequences from the others."""
        db, best = self.db, None
        residuals, curvature = _fit(self.features, target, self.weights)
        for sign in (1, -1):
            weights = np.rint(sign * residuals * (RESOLUTION / (np.abs(residuals).sum() + 1e-9)))
            objective = thresholds_of(db, self.query).gaining(
                presence(weights), ("total", "length")
            )
            search = TopK(self.execution, self.plan, objective._replace(k=RIVALS + len(self.picks)))
            self.complete &= search.find(self.budget)
            pool = Pool(db, self.query.limits, search.so_far()[0])
            for index in range(batch_size(pool.batch)):
                column = np.zeros(len(db))
                column[pool.rows[pool.offsets[index] : pool.offsets[index + 1]]] = 1
                gain = _gain(self.features, column, residuals, curvature)
                if gain > (best.gain if best else 0) * (1 + 1e-9) + 1e-9:
                    best = Pick(gain, take(pool.batch, [index]), column)
        return best

    def pick_for(self, target: Array) -> None:
        if pick := self.best_for(target):
            self.picks.append(pick.batch)
            self.features = np.column_stack([self.features, pick.column])


def boosted_picks(
    db: Database, query: Query, classes: Array, weights: Floats, count: int, deadline: float
) -> tuple[Batch, bool]:
    """Classes take turns to get a pick. Where fewer picks are left than there are classes, those
    that gain most get them. Also returns whether every search was complete."""
    booster = Booster(db, query, weights, deadline)
    # The smallest class comes first, and of equal ones the one that occurs first: never by name.
    firsts = np.sort(np.unique(classes, return_index=True)[1])
    targets = sorted((classes == classes[s] for s in firsts), key=lambda t: booster.weights @ t)
    targets = targets[:1] if len(targets) == 2 else targets
    while (left := count - len(booster.picks)) and booster.complete:
        served = targets
        if left < len(targets):
            gains = [pick.gain if (pick := booster.best_for(t)) else 0 for t in targets]
            served = [targets[i] for i in np.argsort(np.negative(gains), kind="stable")[:left]]
        for target in served:
            booster.pick_for(target)
        if count - len(booster.picks) == left:
            break
    return join_batches(booster.picks), booster.complete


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
