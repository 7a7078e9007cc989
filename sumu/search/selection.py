"""What happens to a search's batches before the user sees them."""

from __future__ import annotations

from sumu.base.encoding import batch_size, join_batches

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.base.hints import Batch
    from sumu.search.query import Query


def selected(batches: Iterable[Batch], query: Query, items: int) -> Iterator[Batch]:
    """Condense, then keep the top k. Without those options, batches pass straight through."""
    if not (query.condensed or query.top_k):
        yield from batches
        return
    from sumu.engine._batches import condense

    if query.condensed:
        batches = [condense(join_batches(batches), items, not query.maximal)[0]]
    yield from [_best(batches, query.top_k)] if query.top_k else batches


def _best(batches: Iterable[Batch], k: int) -> Batch:
    """Ties keep the order of arrival, so the leaders can be picked again and again."""
    from sumu.engine._batches import best

    held: list[Batch] = []
    count = 0
    for batch in batches:
        held.append(batch)
        count += batch_size(batch)
        if count > 2 * k + 10_000:
            held, count = [best(join_batches(held), k)], k
    return best(join_batches(held), k)


def first(batch: Batch, count: int) -> Batch:
    from sumu.engine._batches import take

    return take(batch, range(count))
