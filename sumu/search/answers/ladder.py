"""Ladders: series of searches whose threshold falls step by step.

The size of a search is taken to be a power of its threshold, and each step aims at a given growth.
"""

from __future__ import annotations

import math

from sumu.base.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

SHORTEST_STEP = 0.97  # the greatest ratio of a threshold to the one before

# The ladder of minsups.
SECONDS = 8.5  # its budget; with reading and writing, a run takes about ten
SECONDS_AN_EVENT = 8e-7  # but at least this, since even one pass over a large log takes seconds
LOWEST_SHARE = 200  # it ends at one sequence in so many
LONGEST_MINSUP_STEP = 0.5
SMALL_STEP = 0.03  # no step aims at a smaller share of the budget
GROWTH = 4.0  # each step aims at this many times the cost before, so the last costs most of all
STEEPENING = 1.2  # the power rises by about this factor from step to step

# The ladder of guesses, tuned on the four `--by utility` benchmarks. A search costs about the
# square root of its number of patterns, so one that falls just short of k wastes more than one far
# beyond.
LONGEST_GUESS_STEP = 0.55
AIM = 2.0  # the last guess aims at this many times k patterns,
LAST_GROWTH = 24.0  # and at no more than this many times those of the guess before


class Slope(Record):
    """A size that is known at one threshold, and that grows as a power when the threshold falls."""

    threshold: float
    size: float
    power: float

    def size_at(self, threshold: float) -> float:
        return self.size * math.exp(min(self.power * math.log(self.threshold / threshold), 50))

    def step_to(self, size: float, longest: float) -> float:
        """The threshold at which the size would be this, if the step there is of a usual length."""
        ratio = math.pow(self.size / size, 1 / self.power)
        return self.threshold * min(max(ratio, longest), SHORTEST_STEP)


def next_guess(guess: float, figures: Sequence[float], k: int) -> float:
    """At the k-th figure of a top-k search. `figures` are those of the best so far, falling."""
    count = sum(figure >= guess for figure in figures)
    if count < 4:
        return guess * (LONGEST_GUESS_STEP if count == 0 else (1 + LONGEST_GUESS_STEP) / 2)
    slope = Slope(guess, count, math.log(3) / math.log(figures[count // 3] / guess + 1e-9))
    growth = AIM * k / count
    growth = growth if growth <= LAST_GROWTH else max(2 * growth / LAST_GROWTH, 4)
    return slope.step_to(growth * count, LONGEST_GUESS_STEP)


def default_seconds(events: int) -> float:
    return max(SECONDS, SECONDS_AN_EVENT * events)


def lowest_minsup(sequences: int) -> int:
    return min(max(2, -(-sequences // LOWEST_SHARE)), max(sequences, 1))


def descend(
    attempt: Callable[[int, float, bool], tuple[bool, float]],
    highest: int,
    lowest: int,
    budget: float,
    first_try: float = SMALL_STEP,
) -> None:
    """Look for the lowest minsup that can be finished within the budget.

    `attempt(minsup, allowance, is_needed)` says whether it finished, and at what cost. Each that
    finishes has a lower minsup than all that did before. One `is_needed` if no other will follow
    its failure. The first try is at `lowest`, with that share of the budget; the rest start at
    `highest`.
    """
    left, minsup = budget, max(highest, lowest)
    if minsup > lowest:
        finished, cost = attempt(lowest, first_try * budget, False)
        if finished:
            return
        left -= cost
    done: list[tuple[int, float]] = []  # the minsups that were finished, with their costs
    failed, allowance = lowest - 1, left
    while True:
        finished, cost = attempt(minsup, allowance, not done)
        left -= cost
        if finished:
            done.append((minsup, max(cost, 1e-3 * budget)))
        elif done:
            failed = minsup
        else:
            return
        minsup, expected = _next_minsup(done, failed, failed >= lowest, left, budget)
        if minsup <= failed or expected > left:
            return
        allowance = left if minsup == failed + 1 else min(left, max(3 * expected, left / 3))


def _next_minsup(
    done: list[tuple[int, float]], failed: int, has_failed: bool, left: float, budget: float
) -> tuple[int, float]:
    """With its expected cost."""
    minsup, cost = done[-1]
    before, earlier = done[-2] if len(done) > 1 else (2 * minsup, cost)
    power = max(math.log(cost / earlier) / math.log(before / minsup), 1.0) * STEEPENING
    slope = Slope(minsup, cost, power)
    target = min(max(GROWTH * cost, SMALL_STEP * budget), 0.7 * max(left, 1e-9 * budget))
    step = min(math.ceil(slope.step_to(target, LONGEST_MINSUP_STEP)), minsup - 1)
    if has_failed:
        step = min(max(step, math.ceil(math.sqrt(minsup * failed))), minsup - 1)
    elif failed + 1 >= minsup * LONGEST_MINSUP_STEP and slope.size_at(failed + 1) < left:
        step = failed + 1
    step = min(max(step, failed + 1), minsup - 1)
    return step, slope.size_at(max(step, 1))
