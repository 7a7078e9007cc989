"""Sharing a reader's work among threads. Arrow and numpy release the GIL while they work."""

from __future__ import annotations

import math
from collections import deque
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

from sumu.base.resources import address_space_left, usable_cores

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from concurrent.futures import Future

A = TypeVar("A")
B = TypeVar("B")
MOST_THREADS = 4  # one thread reads the input, and cannot keep more busy


def in_threads(function: Callable[[A], B], inputs: Iterable[A]) -> Iterator[B]:
    """As `map`, but threads work a few inputs ahead. The function must issue no warning."""
    inputs = iter(inputs)
    first = list(islice(inputs, 2))
    is_alone, inputs = len(first) < 2, chain(iter(first), inputs)
    del first
    if is_alone or address_space_left() < math.inf:  # there may be no room for a thread's stack
        yield from map(function, inputs)
        return
    from concurrent.futures import ThreadPoolExecutor

    count = min(usable_cores(), MOST_THREADS)
    pending: deque[Future[B]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for one in inputs:
            pending.append(pool.submit(function, one))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
