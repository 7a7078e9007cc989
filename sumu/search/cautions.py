"""Cautions: sentences about figures that are right, but easily taken to mean something else."""

from __future__ import annotations

import math
import re
from itertools import islice

from sumu.base.batch import Batch, Chunk
from sumu.base.encoding import S_STEP, decode
from sumu.base.errors import warn
from sumu.base.notation import readable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from sumu.base.hints import Item
    from sumu.search.hints import Database
    from sumu.search.query import Limits

ROWS_LOOKED_AT = 1000  # for one sequence that gives most of a utility; each costs a scoring
SESSIONS = (
    "the visits that were cut from one sequence are not independent, but p counts each as new "
    "evidence, and so can be far too small. To test a difference, read the data without "
    "--session-gap"
)


def warn_of_another_notation(db: Database, items: Iterable[Item]) -> None:
    for item in items:
        if db._vocabulary.code_of(item) is None and re.search(r"[<>(){}\[\]→]", str(item)):
            warn(f"the item {db._vocabulary.absence(item)}. Write a pattern as {{a, b}} -> {{c}}")
            return


class Cautions:
    """Looks at a result chunk by chunk, and warns of each kind of caution once."""

    def __init__(self, db: Database, limits: Limits, labels: Sequence[Item]) -> None:
        self.db, self.limits, self.labels = db, limits, labels
        self.said: dict[str, str] = {}  # by the column that each is about
        self._rows_left = ROWS_LOOKED_AT
        self._richest = math.nan  # the greatest utility of a sequence, once it is needed

    def look_at(self, chunk: Chunk) -> None:
        batch, columns = chunk
        if "p" in columns and self.db._origin.get("has_sessions"):
            self._say("p", SESSIONS)
        if "lift" in columns and "item_lift" not in columns and "lift" not in self.said:
            self._look_for_a_basket(batch)
        if "utility" in columns and self._rows_left and "utility" not in self.said:
            self._look_for_a_rich_sequence(batch, columns["utility"])

    def _say(self, column: str, text: str) -> None:
        if column not in self.said:
            self.said[column] = text
            warn(text, RuntimeWarning)

    def _shown(self, steps: Iterable[int]) -> str:
        text = readable(decode(steps, self.labels))
        return repr(text if len(text) <= 100 else text[:100] + "...")

    def _look_for_a_basket(self, batch: Batch) -> None:
        if not self.db._store.facts["has_itemsets"]:
            return
        for steps in batch.patterns():
            if len(steps) > 1 and max(steps[1:]) < S_STEP:
                self._say(
                    "lift",
                    f"the lift of a single itemset, such as {self._shown(steps)}, is 1 by "
                    "definition. To see whether its items go together, ask for the measure "
                    "item_lift",
                )
                return

    def _look_for_a_rich_sequence(self, batch: Batch, utilities: Sequence[float]) -> None:
        if math.isnan(self._richest):
            self._richest = max(self.db._store.weights(), default=0)
        if min(utilities, default=math.inf) >= 2 * self._richest:
            return
        from sumu.engine.given._given import Scorer
        from sumu.engine.results._batches import take

        suspects = (i for i, utility in enumerate(utilities) if 0 < utility < 2 * self._richest)
        wholes = self.db._index.sequence_utilities()
        for i in islice(suspects, self._rows_left):
            self._rows_left -= 1
            scores = Scorer(self.db._index, row := take(batch, [i]), self.limits, by_sequence=True)
            parts = (share * wholes[s] for s, share in zip(scores.rows, scores.shares, strict=True))
            part, sequence = max(zip(parts, scores.rows, strict=True))
            if part > utilities[i] * (0.5 + 1e-9):
                self._say(
                    "utility",
                    f"one sequence, {self.db.sequence_ids[sequence]!r}, gives "
                    f"{part / utilities[i]:.0%} of the utility of "
                    f"{self._shown(next(row.patterns()))}, so that figure says little about the "
                    "others. Later rows may be the same",
                )
                return
