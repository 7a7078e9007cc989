"""How the ways of searching have fared so far in the races for one answer (answers/race.py)."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.search.backends.search import Way
    from sumu.search.plan import Plan


class Standings:
    """The ways, with the one that won last first, and the cost of that win."""

    def __init__(self, plan: Plan) -> None:
        self.ways: list[Way] = ["forward", "mirrored"] if plan.uses("mirror") else ["forward"]
        if "mirror" in plan.switches:
            self.ways.reverse()
        if "graph" not in plan.switches:
            self.ways.insert(0, "tree")
        self.cost, self.is_new = 0.0, True

    def win(self, way: Way, cost: float) -> None:
        self.ways.sort(key=lambda other: other != way)
        self.cost = cost
