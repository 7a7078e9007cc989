"""Patterns as Arrow tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.arrays import column, offsets_of, run_offsets
from sumu.base.batch import Batch
from sumu.base.encoding import ITEM_BITS, S_STEP, ListColumn
from sumu.base.measures import column_kind
from sumu.base.notation import readable_item

if TYPE_CHECKING:
    from sumu.base.hints import Columns
    from sumu.vocabulary import Vocabulary


class ArrowConverter:
    def __init__(self, vocabulary: Vocabulary) -> None:
        if vocabulary.names is None:
            self.labels = pa.array(vocabulary.id_array)
        else:
            self.labels = pa.array(vocabulary.labels, pa.large_string())
        self.texts = pa.array(map(readable_item, vocabulary.labels), pa.large_string())

    def table(self, batch: Batch, columns: Columns) -> Any:
        steps, lengths = column(batch.steps, "i4"), column(batch.lengths, "i4")
        codes = steps & ITEM_BITS
        itemset_offsets = run_offsets(steps >= S_STEP)
        pattern_offsets = np.searchsorted(itemset_offsets, offsets_of(lengths))
        nest = pa.LargeListArray.from_arrays
        itemset_texts = pc.binary_join(nest(itemset_offsets, self.texts.take(codes)), _text(", "))
        inner = pc.binary_join(nest(pattern_offsets, itemset_texts), _text("} -> {"))
        return pa.table(
            {
                "pattern": pc.binary_join_element_wise(_text("{"), inner, _text("}"), _text("")),
                "itemsets": nest(pattern_offsets, nest(itemset_offsets, self.labels.take(codes))),
                "length": lengths,
                "support": column(batch.supports, "i8"),
                "occupancy": column(batch.occupancies, "f8"),
            }
            | {name: _cells(name, values) for name, values in columns.items()}
        )


def _text(text: str) -> Any:
    return pa.scalar(text, pa.large_string())


def _cells(name: str, values: Any) -> Any:
    if isinstance(values, ListColumn):
        kind = pa.int64() if column_kind(name).is_count else pa.float64()
        return pa.array(list(values), pa.large_list(kind))
    return np.asarray(values)
