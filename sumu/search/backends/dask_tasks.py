"""What a Dask worker does: search some branches for a while, and hand back the rest."""

from __future__ import annotations

import threading
import time
from typing import TYPE_CHECKING, NamedTuple

from sumu._core import Tree, TreeSearch
from sumu.base.batch import Batch, Chunk
from sumu.search.answers.leaders import best_of

if TYPE_CHECKING:
    from sumu.base.hints import Branch, Rank
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan

MAX_OUTPUT_BYTES = 4 << 20  # of steps, from one task
ABANDONED = 600  # seconds after which a job whose client has died is dropped


class Job:
    """A database, and the tree of the latest plan in it."""

    def __init__(self, db: Database) -> None:
        self.db, self.used = db, time.monotonic()
        self._lock = threading.Lock()
        self._built: tuple[str, Tree] | None = None

    def __reduce__(self) -> tuple[type[Job], tuple[Database]]:
        return Job, (self.db,)

    def tree(self, order: Order) -> Tree:
        with self._lock:
            self.used = time.monotonic()
            if self._built is None or self._built[0] != order.tree:
                self._built = order.tree, order.plan.tree(self.db)
            return self._built[1]


# A worker keeps its jobs here, since Dask's active memory manager drops a replica whenever no task
# happens to wait for it.
_jobs: dict[str, Job] = {}


class Order(NamedTuple):
    """What all tasks of one search have in common."""

    job: str
    tree: str
    plan: Plan
    objective: Objective


class Outcome(NamedTuple):
    batch: Batch
    draft: str | None  # the file that holds the patterns, in place of `batch`
    patterns: int
    rest: list[Branch]
    counters: dict[str, int]
    root_counters: dict[str, int]
    highest_in_doubt: float
    seconds: float


def forget(token: str) -> None:
    """Drop a job from this worker."""
    _jobs.pop(token, None)


def search_branches(
    sent: Job | None, order: Order, branches: list[Branch], threshold: Rank, seconds: float,
    drafts: str | None,
) -> Outcome | str:  # fmt: skip
    """The patterns come first in output order, and `rest` is all that follows them.

    A worker that lacks the job returns its address instead.
    """
    for token, other in list(_jobs.items()):
        if token != order.job and other.used < time.monotonic() - ABANDONED:
            forget(token)
    job = _jobs.get(order.job) if sent is None else _jobs.setdefault(order.job, sent)
    if job is None:
        from distributed import get_worker

        return str(get_worker().address)
    tree, started, objective = job.tree(order), time.perf_counter(), order.objective
    search = TreeSearch(tree, objective, branches, threshold=threshold, pause_after=seconds)
    batches: list[Batch] = []
    size = 0
    while (batch := search.next_batch()) is not None:
        batches.append(batch)
        size += batch.steps.nbytes
        if size > MAX_OUTPUT_BYTES:
            search.pause()
    batch, draft = Batch.joined(batches), None
    if objective.k:
        batch = best_of(batch, objective.k, objective)
    patterns = len(batch)
    if drafts and patterns:
        from sumu.writers.listing import Listing
        from sumu.writers.parts import write_draft

        batch, draft = (
            Batch(),
            write_draft(drafts, Listing([Chunk(batch, {})], job.db._vocabulary)),
        )
    return Outcome(
        batch, draft, patterns, search.remainder(), search.counters, tree.counters,
        search.highest_in_doubt, time.perf_counter() - started,
    )  # fmt: skip


def split(branches: list[Branch], pieces: int) -> list[list[Branch]]:
    """Cut what is left into consecutive pieces of about equal work.

    A step weighs eight times one a level deeper. The guess is rough, but a piece that turns
    out heavy is cut again when its time is up.
    """
    top = min((len(path) for path, _ in branches), default=0)
    total = sum(len(steps or ()) * 8.0 ** (top - len(path)) for path, steps in branches)
    result: list[list[Branch]] = [[] for _ in range(pieces)]
    done = 0.0
    for path, steps in branches:
        weight = 8.0 ** (top - len(path))
        by_piece: dict[int, list[int]] = {}
        for step in steps or ():
            piece = min(int((done + weight / 2) / total * pieces), pieces - 1)
            by_piece.setdefault(piece, []).append(step)
            done += weight
        for piece, own in by_piece.items():
            result[piece].append((path, tuple(own)))
    return [piece for piece in result if piece]
