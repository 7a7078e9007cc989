"""Finding the best k patterns of an event log by whichever way is cheapest.

There are three ways: the pattern tree, the graph of states, and the graph of the mirrored
sequences. Each may be a hundred times as fast as another, and nothing in the data says which. So
they *race*: each runs as a *trial*, which is stopped after some effort. The way that won last is
the *favourite*, and gets the first trial. Another way *challenges* it by repeating a search that it
has finished, and becomes the favourite if that costs less.

The race is mostly decided at higher minsups, where searches are cheap. The minsup is halved step
by step. What one step finds is frequent at the next too, and so gives it a first threshold.
"""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.search.standings import Standings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from sumu.search.backends.search import Way
    from sumu.search.plan import Plan
    from sumu.search.searcher import Budget, Searcher

    class TopK(Protocol):
        """What a race needs of the class of this name in top_k.py."""

        searcher: Searcher
        plan: Plan

        def search(self, way: Way, minsup: int, budget: Budget) -> bool: ...
        def from_the_same_threshold(self) -> TopK: ...


# All the constants here were tuned on bench.grid. A *cost* is an effort of the graph search, or the
# effort of the tree search that takes as long.
FIRST_TRY = 110  # the cost for each event that the tree may spend before the steps start
FIRST_TRY_WITH_MEMO = 1300  # the memo merges nodes as the graph does, so that tree mostly finishes
SHORT_TRIAL = 20  # the least cost for each event of any other trial
LEAST_EVENTS = 30_000  # smaller data gets the trials of so many events
HIGHEST_STEP = 0.4  # the highest minsup of a step, as a share of the sequences
MOST_STEPS = 6  # so the first step is at no more than 64 times minsup
# By the favourite: a trial may cost so many times what its last win did.
LEAD = {"tree": 10, "forward": 25, "mirrored": 25}
LENGTHENING = 4  # if all trials fail, the next are so many times as long
STEPS_PROGRESS = 0.4  # the share of the progress bar that the steps take
STEPS_TIME = 0.7  # steps that need a greater share of a time limit leave too little for the rest


def tree_cost(plan: Plan) -> float:
    """The cost of one unit of the tree search's effort."""
    if plan.has_totals:
        return 15 if plan.uses("fold") else 4
    if plan.uses("suffixes") or any(plan.query.limits):
        return 3
    return 2 if plan.uses("fold") else 1 if plan.query.condensed else 0.7


class Race:
    def __init__(self, answer: TopK, budget: Budget) -> None:
        self.answer, self.budget, self.searcher = answer, budget, answer.searcher
        plan = self.plan = answer.plan
        self.standings = self.searcher.standings = self.searcher.standings or Standings(plan)
        events = plan.store(self.searcher.db).events
        self.events = 1 if "split" in plan.switches else max(events, LEAST_EVENTS)
        self.too_large: set[Way] = set()

    def run(self) -> bool:
        """Returns whether the answer's leaders are proven."""
        searcher, standings, minsup = self.searcher, self.standings, self.plan.query.minsup
        if not standings.is_new:
            rival = self.answer.from_the_same_threshold()
            finished = self._settle(minsup)
            # Where no minsup was given, each that is tried serves as a step for the next. Only a
            # tree without a memo is challenged there, since its cost rises the most steeply.
            is_step = self.plan.query.finds_minsup and self.plan.uses("steps")
            may_explode = standings.ways[0] == "tree" and not self.plan.uses("memo")
            if finished and is_step and may_explode:
                self._challenge(minsup, rival)
            return finished
        standings.is_new, portion = False, searcher.portion
        searcher.portion = portion[0], 0
        try:
            most = (FIRST_TRY_WITH_MEMO if self.plan.uses("memo") else FIRST_TRY) * self.events
            if not self.plan.switches & {"graph", "steps"} and self._trial("tree", minsup, most):
                return True
            is_in_time = self._take_steps(minsup, portion[0], STEPS_PROGRESS * portion[1])
            searcher.portion = searcher.portion[0], sum(portion) - searcher.portion[0]
            # Where the end is out of reach, the tree's beams make the most of the time left.
            return self._settle(minsup) if is_in_time else self._trial("tree", minsup, math.inf)
        finally:
            searcher.portion = portion

    def _take_steps(self, minsup: int, start: float, length: float) -> bool:
        """Search at falling multiples of minsup, within this part of the progress bar. Returns
        whether all were finished."""
        searcher, budget = self.searcher, self.budget
        highest = HIGHEST_STEP * searcher.db._store.total * self.plan.uses("steps")
        steps = [minsup << n for n in range(MOST_STEPS, 0, -1) if minsup << n <= highest]
        if not steps:  # the tree has had its turn
            self.standings.ways.sort(key=lambda way: way == "tree")
        if not budget.all_or_nothing:
            seconds = STEPS_TIME * stopwatch.left(budget.deadline)
            self.budget = budget._replace(deadline=stopwatch.now() + seconds)
        try:
            for number, step in enumerate(steps, 1):
                rival = self.answer.from_the_same_threshold()
                if not self._settle(step):
                    return False
                searcher.count("steps")
                if number < len(steps):  # repeating the last would cost more than it could save
                    self._challenge(step, rival)
                searcher.portion = start + length * number / len(steps), 0
        finally:
            self.budget = budget
        return True

    def _trial(self, way: Way, minsup: int, most: float, answer: TopK | None = None) -> bool:
        """Returns whether it finished within that cost. If so, it is the favourite."""
        searcher, unit = self.searcher, tree_cost(self.plan) if way == "tree" else 1
        if searcher.is_spent(self.budget):
            return False
        before = searcher.counters["effort"]
        budget = self.budget._replace(trial=before + most / unit)
        finished = (answer or self.answer).search(way, minsup, budget)
        cost = (searcher.counters["effort"] - before) * unit
        if finished:
            self.standings.win(way, cost)
        elif cost < most and way != "tree":
            self.too_large.add(way)
        return finished

    def _settle(self, minsup: int) -> bool:
        """Run trials until one finishes. The tree is the last resort, since it needs no room."""
        standings = self.standings
        most = max(SHORT_TRIAL * self.events, LEAD[standings.ways[0]] * standings.cost)
        while not self.searcher.is_spent(self.budget):
            ways = [way for way in standings.ways if way not in self.too_large]
            if ways in ([], ["tree"]):
                return self._trial("tree", minsup, math.inf)
            if any(self._trial(way, minsup, most) for way in ways):
                return True
            most *= LENGTHENING
        return False

    def _challenge(self, minsup: int, rival: TopK) -> None:
        """Let the other ways try to repeat the last step at less cost. A graph only gains on the
        tree as the minsup falls, so the tree does not challenge one."""
        standings = self.standings
        for way in standings.ways[1:]:
            if way not in {"tree", *self.too_large} and standings.cost > SHORT_TRIAL * self.events:
                self._trial(way, minsup, standings.cost, rival.from_the_same_threshold())
