"""What a Dask worker does: search some branches for a while, and hand back the rest."""

from __future__ import annotations

import threading
import time
from typing import TYPE_CHECKING, NamedTuple

from sumu._core import Search, Tree
from sumu.base.encoding import batch_size, join_batches

if TYPE_CHECKING:
    from sumu.base.hints import Batch, Branch
    from sumu.search.hints import Database
    from sumu.search.query import Query

MAX_OUTPUT_BYTES = 4 << 20  # of steps, from one task


class Job:
    """A database and a query. Each worker gets it once, and builds the tree's root once."""

    def __init__(self, db: Database, query: Query) -> None:
        self.db, self.query = db, query
        self._lock = threading.Lock()
        self._tree: Tree | None = None

    def __reduce__(self) -> tuple[type[Job], tuple[Database, Query]]:
        return Job, (self.db, self.query)

    @property
    def tree(self) -> Tree:
        with self._lock:
            self._tree = self._tree or Tree(self.db._store, self.query)
            return self._tree


class Outcome(NamedTuple):
    batch: Batch
    draft: str | None  # the file that holds the patterns, in place of `batch`
    patterns: int
    rest: list[Branch]
    candidates: int
    root_candidates: int
    seconds: float


def search_branches(
    job: Job, branches: list[Branch], minuo: float, seconds: float, drafts: str | None
) -> Outcome:
    """The patterns come first in output order, and `rest` is all that follows them."""
    tree, started = job.tree, time.perf_counter()
    search = Search(tree, branches, minuo, job.query.rising_top_k, pause_after=seconds)
    batches: list[Batch] = []
    size = 0
    while (batch := search.next_batch()) is not None:
        batches.append(batch)
        size += len(batch[0])
        if size > MAX_OUTPUT_BYTES:
            search.pause()
    batch, draft = join_batches(batches), None
    if k := job.query.rising_top_k:
        from sumu.engine._batches import best

        batch = best(batch, k)
    patterns = batch_size(batch)
    if drafts and patterns:
        from sumu.writers.parts import write_draft

        batch, draft = join_batches([]), write_draft(drafts, batches, job.db._vocabulary)
    elapsed = time.perf_counter() - started
    return Outcome(
        batch, draft, patterns, search.remainder(), search.candidates, tree.candidates, elapsed
    )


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
