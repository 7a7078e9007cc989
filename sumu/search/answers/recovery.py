"""Recovering the patterns that a top-k search left out as dominated.

One insertion after another leads from each of them to a pattern that the search did see, and no
insertion loses support or worth. So deleting items from the leaders, for as long as what is left
reaches the threshold, meets them all.
"""

from __future__ import annotations

from sumu.base import stopwatch
from sumu.base.batch import Batch
from sumu.base.encoding import S_STEP
from sumu.engine.given._given import Scorer
from sumu.engine.results._batches import TOLERANCE, in_order, take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Rank
    from sumu.search.answers.leaders import Leaders
    from sumu.search.hints import Database
    from sumu.search.query import Query


def deletions(steps: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for i, step in enumerate(steps):
        rest = steps[i + 1 :]
        yield steps[:i] + ((rest[0] | step & S_STEP, *rest[1:]) if rest else ())


def recover(db: Database, query: Query, leaders: Leaders, threshold: Rank, deadline: float) -> bool:
    """Add them to the leaders. Returns False if the time ran out, or the room for ties."""
    objective, done = leaders.objective, set()
    total = objective.totals[0] if objective.totals else None
    floor = max(threshold[0], objective.minuo if total is None else total.least)
    scored: set[tuple[int, ...]] = set()
    while True:
        batch = leaders.batch()
        least = max(floor, leaders.threshold[0]) * (1 - TOLERANCE)
        patterns = list(batch.patterns())
        reaching = [p for i, p in enumerate(patterns) if objective.rank_of(batch, i)[0] >= least]
        if len(reaching) == leaders.room:
            return False
        best = next((steps for steps in reaching if steps not in done), None)
        if best is None:
            return True
        done.add(best)
        scored.update(patterns)
        shorter = set(deletions(best)) - scored if len(best) > (query.min_length or 1) else set()
        scored |= shorter
        batch = in_order(Batch.of_steps(shorter))
        scores = Scorer(
            db._index, batch, query.limits, total=total, seconds=stopwatch.left(deadline)
        )
        if scores.count < len(batch):
            return False
        batch = batch.with_figures(*scores.columns.values())
        passing = (
            i for i, occupancy in enumerate(scores.columns["occupancy"])
            if occupancy >= objective.minuo * (1 - TOLERANCE)
            and objective.rank_of(batch, i)[0] >= least
        )  # fmt: skip
        leaders.add(take(batch, passing))
