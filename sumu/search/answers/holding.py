"""Holding a whole result in memory, with a warning before it is too much."""

from __future__ import annotations

from sumu.base.batch import Batch
from sumu.base.errors import warn
from sumu.base.resources import memory_left

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.search.query import Query

FIRST_LOOK = 16 << 20  # the free memory is looked up once a result takes so many bytes
# A result is warned of while twice its size is still free: growing may copy it.
HEADROOM = 2


def remedy(query: Query, is_ranked: bool) -> str:
    """What to change so that a run needs less memory."""
    if is_ranked and not query.condensed:
        fewer = ", or use fewer threads" if query.threads > 1 else ""
        limit = "lower" if query.max_length else "give"
        return f"Long patterns need much of it: raise minsup, or {limit} max_length{fewer}"
    if query.condensed:
        return "Condensing holds them all: raise minsup or minuo, or give max_length"
    if query.finds_minsup:
        return "Without a minsup they are all held: give minsup, or a higher minuo, or top_k"
    return (
        "Use sumu.stream, or write them to a file with no plot or report, so that they need not be "
        "held; or raise minsup or minuo, or give top_k"
    )


def held(batches: Iterable[Batch], advice: str) -> Iterator[Batch]:
    """Pass on batches that the reader keeps, and warn once if they may outgrow the memory."""
    count = size = 0
    next_look: float = FIRST_LOOK
    for batch in batches:
        count, size = count + len(batch), size + batch.size
        if size > next_look:
            next_look = 1.1 * size
            if HEADROOM * size > memory_left():
                next_look = float("inf")
                warn(
                    f"the {count:,} patterns so far take {size >> 20:,} MiB, and may outgrow the "
                    f"memory. {advice}",
                    RuntimeWarning,
                )
        yield batch
