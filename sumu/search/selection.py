"""Answers that need the whole of a search: condensed patterns, and the best k."""

from __future__ import annotations

import math
import time

from sumu.base.encoding import batch_bytes, join_batches
from sumu.engine._batches import best, condense, in_order
from sumu.search.holding import held
from sumu.search.leaders import Leaders
from sumu.search.scouting import Scouting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Batch, Columns, Floats
    from sumu.search.query import Query
    from sumu.search.run import Run
    from sumu.search.watching import Watcher

CONDENSING_SECONDS = 2e-8  # about, for each byte of a batch; the search leaves that much time
GRACE = 0.5  # seconds by which condensing may overrun the deadline
SPARES = 10  # times k: the patterns to keep when most may yet be condensed away
TIE = 1 - 1e-9


class Answer:
    def __init__(self, batch: Batch, complete: bool, columns: Columns | None = None) -> None:
        self.batch, self.complete, self.columns = batch, complete, columns or {}


class Budget:
    """When a search must give up: at a time, after an effort, or once it holds so many bytes.

    One that is `all_or_nothing` has no use for an answer that is not complete.
    """

    def __init__(
        self, deadline: float, effort: float = math.inf, size: float = math.inf,
        all_or_nothing: bool = False,
    ) -> None:  # fmt: skip
        self.deadline, self.effort, self.size = deadline, effort, size
        self.all_or_nothing = all_or_nothing


def answer(watcher: Watcher, query: Query, budget: Budget, threshold: float = 0) -> Answer:
    """`threshold` is an occupancy that the k-th pattern is known to reach."""
    if not query.rising_top_k:
        return _hold_all(watcher, query, budget)
    leaders = spares = Leaders(query.rising_top_k)
    if query.condensed:
        spares = Leaders(SPARES * leaders.k)

    def so_far() -> Answer:
        return Answer(
            _finish(watcher, query, join_batches([leaders.batch(), spares.batch()])), False
        )

    watcher.rescue = so_far
    complete, doubt = find_leaders(watcher, query, budget, leaders, spares, threshold)
    if not complete:
        return so_far()
    found = Answer(leaders.batch(), True)
    if doubt >= leaders.threshold * TIE:  # a leader may lie inside a pruned pattern
        watcher.is_one_search = False
        found = _hold_all(watcher, query.but(screening=False), budget)
    return found if found.complete else so_far()


def find_leaders(
    watcher: Watcher, query: Query, budget: Budget, leaders: Leaders, spares: Leaders,
    threshold: float, cover: Floats | None = None,
) -> tuple[bool, float]:  # fmt: skip
    """Returns whether the search was complete, and its doubt."""
    run = watcher.start(query, budget.deadline, threshold, cover)
    scouting = Scouting(watcher.local, run, leaders, spares, budget.all_or_nothing)
    batches = watcher.follow(run)
    try:
        for batch in batches:
            leaders.add(batch)
            if watcher.effort > budget.effort:
                break
            if budget.effort == math.inf:  # beams go by the clock, so efforts would vary
                scouting.turn()
            run.threshold = max(run.threshold, leaders.threshold * TIE)
            if cover is None and leaders.threshold:
                watcher.kth_occupancy = leaders.threshold
    finally:
        batches.close()
        for batch in run.leftovers():
            leaders.add(batch)
    return run.complete and watcher.effort <= budget.effort, max(run.doubt, scouting.doubt)


def _hold_all(watcher: Watcher, query: Query, budget: Budget) -> Answer:
    run = watcher.start(query, budget.deadline)
    strongest = Leaders(SPARES * query.top_k) if query.top_k else None
    if strongest:
        watcher.rescue = lambda: Answer(_finish(watcher, query, strongest.batch()), False)
    batch = join_batches(held(_within(watcher, run, budget, strongest), query))
    complete = run.complete and watcher.effort <= budget.effort
    if strongest and not complete:
        return Answer(_finish(watcher, query, strongest.batch()), False)
    if query.condensed and (complete or not budget.all_or_nothing):
        seconds = max(budget.deadline - time.monotonic(), 0) + GRACE
        batch, whole = condense(batch, len(watcher.db._vocabulary), not query.maximal, seconds)
        complete &= whole
    return Answer(best(batch, query.top_k) if query.top_k else batch, complete)


def _within(
    watcher: Watcher, run: Run, budget: Budget, strongest: Leaders | None
) -> Iterator[Batch]:
    """The run's batches, while the budget leaves room to condense them."""
    scouting = strongest and Scouting(
        watcher.local, run, strongest, strongest, budget.all_or_nothing
    )
    batches, size = watcher.follow(run), 0
    try:
        for batch in batches:
            yield batch
            size += batch_bytes(batch)
            end = time.monotonic() + size * CONDENSING_SECONDS * run.query.condensed
            if (
                end > budget.deadline + GRACE
                or size > budget.size
                or watcher.effort > budget.effort
            ):
                return
            if strongest and scouting and budget.effort == math.inf:
                strongest.add(best(batch, strongest.k))
                scouting.turn()
    finally:
        batches.close()
    for batch in run.leftovers():
        size += batch_bytes(batch)
        if time.monotonic() + size * CONDENSING_SECONDS > budget.deadline + GRACE:
            return
        yield batch


def _finish(watcher: Watcher, query: Query, batch: Batch) -> Batch:
    """The leaders among the few patterns of a search that was cut short."""
    batch = in_order(batch)
    if query.condensed:
        batch = condense(batch, len(watcher.db._vocabulary), not query.maximal, GRACE)[0]
    return best(batch, query.top_k or 0)
