"""cSPADE and IBM Quest rows: sequence, event, the number of items, and the items."""

from __future__ import annotations

import io

from sumu.base.errors import InputError
from sumu.base.events import Events
from sumu.base.items import is_plain_integer
from sumu.base.times import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator


def _data_lines(blocks: Iterable[bytes]) -> Iterator[tuple[int, list[bytes]]]:
    lines = (line for block in blocks for line in io.BytesIO(block))
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if fields and fields[0][:1] not in b"#%@":
            yield number, fields


def starts_with_row(block: bytes) -> bool:
    _, fields = next(_data_lines([block[: 1 << 20]]), (0, []))
    return (
        len(fields) > 3
        and all(field.isdigit() for field in fields[:3])
        and not any(field in (b"-1", b"-2") or b"[" in field for field in fields)
    )


def looks_like_ratings(events: Events) -> bool:
    """Rows of a user, an item, the rating 1 and a time also fit this format. Their items would all
    be seconds since 1970, each in an itemset of its own."""
    is_single = len(events.items) == len(events.itemset_offsets) - 1
    return is_single and events.names is None and min(events.items, default=0) >= 10**8


def read_cspade(
    blocks: Iterable[bytes], name: str, units: dict[str, float] | None
) -> tuple[Events, bool]:
    """Rows may come in any order, and those of one event form one itemset."""
    from array import array

    import numpy as np

    from sumu.readers.lists import numbered
    from sumu.readers.tables.grouping import group_events

    sequences, events, counts, utilities = array("q"), array("q"), array("q"), array("d")
    places, index = array("q"), dict[bytes, int]()
    for line, fields in _data_lines(blocks):
        if len(fields) < 3 or not all(field.isdigit() and len(field) < 19 for field in fields[:3]):
            raise InputError(
                f"{name}, line {line}: a cSPADE row starts with three whole numbers: "
                "sequence, event and the number of items"
            )
        sequence, event, count = map(int, fields[:3])
        if count != len(fields) - 3:
            raise InputError(
                f"{name}, line {line}: the row says it has {count} items, but has {len(fields) - 3}"
                ". If each line is a sequence, add --format lines"
            )
        sequences.append(sequence)
        events.append(event)
        counts.append(count)
        places.extend([index.setdefault(field, len(index)) for field in fields[3:]])
        try:
            utilities.extend([1 if units is None else units[f.decode()] for f in fields[3:]])
        except KeyError as error:
            raise InputError(
                f"{name}, line {line}: item {error.args[0]} is missing from the utility table"
            ) from None
    labels = [field.decode() for field in index]
    ids, names = numbered([int(text) if is_plain_integer(text) else text for text in labels])
    owners, times = np.repeat(sequences, counts), np.repeat(events, counts)
    order, itemset_offsets, sequence_offsets = group_events(owners, [times], name)
    found = Events(
        np.asarray(ids)[np.asarray(places)[order]],
        np.asarray(utilities)[order],
        itemset_offsets,
        sequence_offsets,
        names,
        np.unique(owners).tolist(),
        times[order[itemset_offsets[:-1]]],
        Clock(0, False),
    )
    return found, units is not None
