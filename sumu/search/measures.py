"""The further columns of a result: measures, and the figures of each group."""

from __future__ import annotations

import math
from array import array

from sumu.base.items import natural_order
from sumu.base.times import Clock
from sumu.engine._scoring import Scorer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.hints import Batch, Columns
    from sumu.search.hints import Database
    from sumu.search.query import Limits


class Measurer:
    def __init__(self, db: Database, limits: Limits, measures: Sequence[str]) -> None:
        self.db, self.limits, self.measures = db, limits, measures
        self.labels = sorted(set(db._groups or ()), key=natural_order)
        numbers = {label: number for number, label in enumerate(self.labels)}
        self.groups = array("i", map(numbers.__getitem__, db._groups)) if db._groups else None

    def columns(self, batch: Batch, seconds: float = math.inf) -> Columns:
        """Support, occupancy and the further columns; of fewer patterns if the seconds run out."""
        scores = Scorer(
            self.db._index, batch, self.limits, self.measures, self.groups, len(self.labels),
            seconds=seconds,
        )  # fmt: skip
        columns, size = scores.columns, len(scores.columns["support"])
        if "duration" in columns and isinstance(clock := self.db._clock, Clock) and clock.digits:
            columns["duration"] = array(
                "d", map((10.0**clock.digits).__rtruediv__, columns["duration"])
            )
        for number, label in enumerate(self.labels):
            own = slice(number * size, (number + 1) * size)
            columns[f"support[{label}]"] = scores.group_support[own]
            columns[f"occupancy[{label}]"] = scores.group_occupancy[own]
        return {name: values[: scores.count] for name, values in columns.items()}
