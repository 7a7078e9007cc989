"""The core's form of a pattern: a step for each item, flagged if it starts an itemset."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from sumu.base.hints import Batch, Item, Itemsets

S_STEP = 1 << 30  # as in _types.pxd
ITEM_BITS = S_STEP - 1
UNKNOWN = ITEM_BITS - 1  # a code that matches nothing


def decode(steps: Iterable[int], labels: Sequence[Item]) -> Itemsets:
    itemsets: list[list[Item]] = []
    for step in steps:
        if step & S_STEP:
            itemsets.append([labels[step & ITEM_BITS]])
        else:
            itemsets[-1].append(labels[step])
    return tuple(map(tuple, itemsets))


def rows_of(batch: Batch, labels: Sequence[Item]) -> Iterator[tuple[Itemsets, int, float]]:
    """Each pattern's itemsets, support and occupancy."""
    steps, lengths, supports, occupancies = (memoryview(part) for part in batch)
    steps, end = steps.cast("i"), 0
    for length, support, occupancy in zip(
        lengths.cast("i"), supports.cast("q"), occupancies.cast("d"), strict=True
    ):
        end += length
        yield decode(steps[end - length : end], labels), support, occupancy


def batch_size(batch: Batch) -> int:
    return len(batch[1]) // 4


def batch_bytes(batch: Batch) -> int:
    return sum(map(len, batch))


def join_batches(batches: Iterable[Batch]) -> Batch:
    """One batch, grown in place so that the parts need not all be held beside it."""
    from io import BytesIO

    columns = BytesIO(), BytesIO(), BytesIO(), BytesIO()
    for batch in batches:
        for column, part in zip(columns, batch, strict=True):
            column.write(part)
    steps, lengths, supports, occupancies = (column.getvalue() for column in columns)
    return steps, lengths, supports, occupancies
