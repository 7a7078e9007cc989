"""Running a search on Dask distributed.

The client keeps the work in output order. Each task searches for a moment and returns its
patterns with the branches that are left, which become new tasks in its place. A task's outcome
is used once and whole, so a worker's death costs only time.
"""

from __future__ import annotations

import asyncio
import math
import threading
import uuid
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sumu.base import stopwatch
from sumu.base.batch import Batch
from sumu.base.errors import InputError, missing_extra, warn
from sumu.search.backends.dask_tasks import Job, Order, Outcome, forget, search_branches, split
from sumu.search.backends.search import Search, added

try:
    import distributed
except ImportError as error:
    raise missing_extra("dask[distributed]", "dask") from error

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from concurrent.futures import Future

    from sumu.base.hints import Branch, Rank
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.writers.parts import Parts

FIRST_SLICE, LONGEST_SLICE = 0.02, 0.5  # seconds; short at first, to spread the work quickly
HELD_BYTES = 256 << 20  # beyond this much undelivered output, only the earliest work starts
NO_WORKERS_PATIENCE = 1.0  # seconds before saying so


def connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def follow_ups(
    rest: list[Branch], seconds: float, waiting: int, slots: int
) -> tuple[list[list[Branch]], float]:
    """What a task left, as new tasks and their time: short and many while work is scarce."""
    if waiting < 2 * slots:
        return split(rest, 8), min(2 * seconds, 4 * FIRST_SLICE)
    return split(rest, 1), min(2 * seconds, LONGEST_SLICE)


@dataclass
class Task:
    branches: list[Branch]
    share: float  # of the whole search, as far as anyone knows
    seconds: float
    sends_data: bool = False
    worker: str | None = None
    future: Any = None  # Dask's
    arrival: Future[Outcome | str] | None = None  # done once the result has reached the client
    outcome: Outcome | None = None


class Cluster:
    """Starts searches on a client's workers, which get the database once for all of them."""

    def __init__(self, db: Database, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise InputError(f"client must be a dask.distributed Client, not {client!r:.60}")
        if client.asynchronous or getattr(client, "_asynchronous", False):
            raise InputError(
                "client is asynchronous, but mining waits for its results: make one with "
                "Client(address), without asynchronous=True, and use it from another thread"
            )
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}")
        self.db, self.token = db, uuid.uuid4().hex
        self.client: Any = client
        self.parts: Parts | None = None  # if set, the workers write the patterns themselves
        self._data: Any = None
        self._plan: Plan | None = None
        self.tree = ""  # names the latest plan's, which workers keep from search to search
        self._workers: set[str] = set()
        self._slots, self._checked = 0, -math.inf
        self._idle_since: float | None = stopwatch.now()

    def start(self, plan: Plan, objective: Objective, deadline: float, threshold: Rank) -> Search:
        if plan is not self._plan:
            self._plan, self.tree = plan, uuid.uuid4().hex
        return ClusterSearch(self, plan, objective, deadline, threshold)

    @property
    def data(self) -> Any:
        """The database as a task's result, which Dask makes again if every worker loses it."""
        if self._data is None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._data = self.client.submit(Job, self.db, key=f"sumu-data-{self.token}")
        return self._data

    def slots(self, at_once: bool = False) -> int:
        """The workers' threads. Workers come and go, so this looks again every second."""
        now = stopwatch.now()
        if at_once or now > self._checked + (1 if self._slots else 0.1):
            threads, self._checked = self.client.nthreads(), now
            self._check_versions(set(threads) - self._workers)
            self._slots = sum(threads.values())
            if not threads and self._idle_since and now > self._idle_since + NO_WORKERS_PATIENCE:
                address, self._idle_since = self.client.scheduler.address, None
                warn(
                    f"the Dask cluster has no workers; waiting for one. Start one with: "
                    f"dask worker {address}",
                    RuntimeWarning,
                )
            self._idle_since = now if threads else self._idle_since
        return self._slots

    def _check_versions(self, workers: set[str]) -> None:
        def version() -> str:  # local, so that it is sent whole and needs no sumu there
            try:
                return str(__import__("sumu").__version__)
            except ImportError:
                return "missing"

        found = (
            self.client.run(version, workers=list(workers), on_error="ignore") if workers else {}
        )
        for worker, theirs in found.items():
            if theirs != version():
                raise InputError(
                    f"sumu is {theirs} on the worker {worker}, but version {version()} here; "
                    "install the same version on every machine"
                )
        self._workers |= set(found)

    def close(self) -> None:
        if self._data is not None and self.client.status == "running":
            self.client.cancel([self._data])
            with suppress(OSError, KeyError):
                self.client.run(forget, self.token, on_error="ignore")
        self._data = None


class ClusterSearch(Search):
    """Yields a search's batches in the same order as a local run."""

    def __init__(
        self, cluster: Cluster, plan: Plan, objective: Objective, deadline: float, threshold: Rank
    ) -> None:
        super().__init__(plan, objective, deadline, threshold)
        self._counters: dict[str, int] = {}
        self.cluster, self.client = cluster, cluster.client
        self.order = Order(cluster.token, cluster.tree, self.plan, self.objective)
        self.tasks = [Task(self.plan.query.branches, 1.0, FIRST_SLICE, sends_data=True)]
        self.slots = 0
        self.finished = threading.Event()

    def counters(self) -> dict[str, int]:
        return self._counters

    def batches(self) -> Generator[Batch]:
        try:
            while self.tasks and stopwatch.now() < self.deadline:
                self._submit()
                self._collect()
                yield from self._deliver(in_order=True)
                yield Batch()  # lets the reader report progress
            self.complete = not self.tasks
        finally:
            if self.client.status == "running":
                for task in self.tasks:
                    if task.arrival is not None:
                        task.arrival.cancel()
                self.client.cancel(self._running())

    def leftovers(self) -> Iterator[Batch]:
        return self._deliver(in_order=False)

    def _running(self) -> list[Any]:
        return [task.future for task in self.tasks if task.future is not None]

    def _submit(self) -> None:
        """Keep two tasks for each worker thread on their way, the earliest first. Without workers,
        keep one: an adaptive cluster starts a worker only when a task waits."""
        self.slots, parts = self.cluster.slots(), self.cluster.parts
        free = max(2 * self.slots, 1) - len(self._running())
        held = sum(task.outcome.batch.size for task in self.tasks if task.outcome)
        for task in self.tasks[: 1 if held > HELD_BYTES else None]:
            if free > 0 and task.future is None and task.outcome is None:
                free -= 1
                task.future = self.client.submit(
                    search_branches, self.cluster.data if task.sends_data else None, self.order,
                    task.branches, self.threshold, task.seconds, parts and parts.drafts,
                    key=f"sumu-search-{uuid.uuid4().hex}", workers=task.worker and [task.worker],
                    allow_other_workers=task.worker is not None,
                )  # fmt: skip
                task.arrival = self._fetch(task.future)

    def _fetch(self, future: Any) -> Future[Outcome | str]:
        """On the client's own loop, for as long as it takes. A wait with a timeout would start the
        transfer again each time, and one without could not keep to a time limit."""

        async def result() -> Any:
            return await self.client.gather(future, asynchronous=True)

        arrival = asyncio.run_coroutine_threadsafe(result(), self.client.loop.asyncio_loop)
        arrival.add_done_callback(lambda _: self.finished.set())
        return arrival

    def _collect(self) -> None:
        self.finished.wait(max(min(0.1, self.deadline - stopwatch.now()), 0))
        self.finished.clear()
        waiting = sum(task.outcome is None for task in self.tasks)
        tasks = []
        for task in self.tasks:
            tasks.append(task)
            if task.arrival is None or not task.arrival.done():
                continue
            if not self.slots:  # the first worker has just come, and its version is not checked
                self.slots = self.cluster.slots(at_once=True)
            outcome, task.future, task.arrival = task.arrival.result(), None, None
            if isinstance(outcome, str):  # that worker does not have the database yet
                task.worker, task.sends_data = outcome, True
                continue
            task.outcome = outcome
            self._note(outcome)
            pieces, seconds = follow_ups(outcome.rest, task.seconds, waiting - 1, self.slots)
            waiting += len(pieces) - 1
            self.progress += task.share * (0.05 if pieces else 1)
            tasks += [Task(piece, 0.95 * task.share / len(pieces), seconds) for piece in pieces]
        self.tasks = tasks

    def _note(self, outcome: Outcome) -> None:
        self._counters = added(self._counters or outcome.root_counters, outcome.counters)
        self.highest_in_doubt = max(self.highest_in_doubt, outcome.highest_in_doubt)

    def _deliver(self, in_order: bool) -> Iterator[Batch]:
        """The reader of a top-k search sorts what it gets, so that need not wait its turn."""
        if self.objective.k:
            done = [task.outcome.batch for task in self.tasks if task.outcome]
            self.tasks = [task for task in self.tasks if not task.outcome]
            yield from done
        while self.tasks and (self.tasks[0].outcome or not in_order):
            outcome = self.tasks.pop(0).outcome
            if outcome and outcome.draft and self.cluster.parts:
                self.cluster.parts.accept(outcome.draft, outcome.patterns)
            elif outcome:
                yield outcome.batch
