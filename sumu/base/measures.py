"""The measures: the further columns that can be asked for. engine/given/ works them out."""

from __future__ import annotations

from sumu.base.records import Record


class Measure(Record):
    """`typecode` is that of its array, or "lists" if it has a number for each itemset of a pattern.
    A measure that `is_time` needs times, and is given in seconds for dates. One that `is_share`
    lies between 0 and 1, and one that `is_count` is a list of whole numbers. Only the report uses
    those that are not `is_public`."""

    typecode: str = "d"
    is_time: bool = False
    is_share: bool = False
    is_count: bool = False
    is_public: bool = True


MEASURES = {
    "utility": Measure(),
    "confidence": Measure(is_share=True),
    "lift": Measure(),
    "item_lift": Measure(),
    "occurrences": Measure("q"),
    "duration": Measure(is_time=True),
    "shares": Measure("lists", is_share=True),
    "funnel": Measure("lists", is_count=True),
    "assigned": Measure("q"),  # it depends on all the rows, so search/assigning.py works it out
    "waits": Measure("lists", is_time=True, is_public=False),
}
PUBLIC_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_public)


def column_kind(name: str) -> Measure:
    """Of any column of a result: a measure, a figure of one group such as `support[a]`, or a
    column that a kind of question adds."""
    figure = name.partition("[")[0]
    is_share = figure in ("occupancy", "coverage", "difference")
    return MEASURES.get(name) or Measure("q" if figure == "support" else "d", is_share=is_share)
