"""The plan: how a query is searched in its data. Each fast path is on or off, with the reason.

No path changes a result; docs/bounds.md has their arguments. Among the layouts that are on, the
engine chooses node by node.
"""

from __future__ import annotations

import math

from sumu import _core
from sumu.base.records import Record
from sumu.search.objective import item_supports, thresholds_of
from sumu.search.query import NO_LIMITS
from sumu.search.switches import kernel, switches
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sumu.engine.chains._merging import Merging
    from sumu.engine.chains._store import Store
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.query import Query

    Refusal = tuple[object, str]  # a condition, and the reason to give if it holds

# The thresholds between fast paths that are chosen for a whole search. Each comment ends with the
# workloads of bench/workloads.py on which the value was tuned.
WINDOW_RATIO = 8  # a window pays in sequences this many times as long as the gap: bible, fifa
LEAST_EVENTS = 2000  # in less data there is no time to save: the paper's example
FEW_ITEMS = 64  # data with at most so many frequent items is taken for an event log: the logs
SOME_ITEMS = 512  # and so is data with up to so many, if its sequences merge well: the logs
MERGING_YIELD = 3.0  # so many times fewer events repay the loss of lanes and grids: fifa, kosarak
MERGING_YIELD_UNDER_LIMITS = 1.3  # limits bar those layouts anyway: the logs under --max-gap
GRAPH_ITEMS = 128  # the graph search bounds every extension of a state, frequent or not: the logs
GRAPH_REPEATS = 1.3  # an item that occurs in a sequence should do so this often, on average: sepsis
GRAPH_SINGLE_ITEMS = 40  # if not, few patterns share a state, unless items are so few: sign, fifa
GRAPH_LENGTH = 500  # its tables cost the square of a sequence's length: an estimate, not tuned
GRAPH_LEADERS = 10_000  # the graph lists each pattern at a high cost: an estimate, not tuned


class Path(Record):
    on: bool
    reason: str


class Plan(Record):
    """It holds no data, so that it is cheap to send to a cluster."""

    query: Query
    strategies: tuple[int, ...]  # by their numbers in the paper
    paths: dict[str, Path]
    has_totals: bool  # whether the objectives that it serves have any
    needs_utilities: bool  # whether they depend on the utilities at all
    seeks_best: (
        bool  # whether the search may take the patterns in any order, to find good ones early
    )
    kernel: str
    switches: frozenset[str]

    def uses(self, name: str) -> bool:
        return self.paths[name].on

    def without(self, *names: str) -> Plan:
        """For a second search, after one with these paths could not prove the answer."""
        off = Path(False, "a search with it could not prove the answer")
        return self._replace(paths=self.paths | dict.fromkeys(names, off))

    def store(self, db: Database) -> Store:
        """The sequences that are searched."""
        return self._merging(db).store() if self.uses("merging") else db._store

    def in_store(self, db: Database, objective: Objective) -> Objective:
        """The objective for the sequences of `store`."""
        if not (self.uses("merging") and objective.totals):
            return objective
        gather = self._merging(db).gather
        totals = [
            total._replace(
                weight=gather(total.weight, True),
                cover=None if total.cover is None else gather(total.cover, False),
            )
            for total in objective.totals
        ]
        return objective._replace(totals=tuple(totals))

    def tree(self, db: Database, seconds: float = math.inf) -> _core.Tree:
        """The root of the pattern tree. It serves every search of this plan."""
        thresholds = self.in_store(db, thresholds_of(db, self.query))
        return _core.Tree(self.store(db), self, thresholds, seconds)

    def _merging(self, db: Database) -> Merging:
        return _merging(db, self.query, self.needs_utilities)


def _merging(db: Database, query: Query, needs_utilities: bool) -> Merging:
    """Of the sequences that the search cannot tell apart."""
    from sumu.engine.chains._merging import Merging

    key = query.limits.need_times, needs_utilities
    if key not in db._mergings:
        db._mergings[key] = Merging(db._store, *key)
    return db._mergings[key]


def paths_taken(paths: dict[str, Path], nodes: dict[str, int]) -> dict[str, Any]:
    """The plan as it ran. The engine may find no node that suits a layout which the plan allows."""
    layouts = {name: name for name in ("fold", "masks", "lanes", "grid")}
    layouts |= {"suffixes": "fold", "memo": "fold"}
    unused = {
        name: Path(False, f"it was allowed, but no node was built in the {layout} layout")
        for name, layout in layouts.items()
        if paths[name].on and not nodes.get(layout)
    }
    counted = {"graph": "states", "mirror": "mirrored", "lengths": "too_short", "steps": "steps"}
    unused |= {
        name: Path(False, "it was allowed, but the answer did not need it")
        for name, counter in counted.items()
        if paths[name].on and not nodes.get(counter)
    }
    return {name: path._asdict() for name, path in (paths | unused).items()}


def plan_of(db: Database, query: Query, objective: Objective) -> Plan:
    """The plan also serves objectives that differ from this one only in their numbers."""
    planner = Planner(db, query, objective)
    planner.choose_merging()
    planner.choose_layouts()
    planner.choose_pruning()
    planner.choose_fold_shortcuts()
    planner.choose_first_thresholds()
    planner.choose_graph()
    return Plan(
        query=query,
        strategies=VARIANTS[planner.variant],
        paths=planner.paths,
        has_totals=bool(objective.totals),
        needs_utilities=objective.needs_utilities,
        seeks_best=planner.seeks_best,
        kernel=kernel(),
        switches=planner.switches,
    )


class Planner:
    """Decides one path after another. A later decision may depend on an earlier one."""

    def __init__(self, db: Database, query: Query, objective: Objective) -> None:
        self.db, self.query, self.objective = db, query, objective
        self.facts, self.switches = db._store.facts, switches()
        self.paths: dict[str, Path] = {}
        self.variant = "auto" if objective.totals else query.variant  # the paper has no totals
        self.supports = item_supports(db)
        self.frequent_items = sum(support >= query.minsup for support in self.supports)
        self.seeks_best = bool(objective.k) and not query.condensed

        # The refusals that several paths share.
        self.published = self.variant != "auto", "the paper's variants use only its strategies"
        self.limited = query.limits != NO_LIMITS, "it is not exact under a limit on gaps or time"
        self.repeats = query.no_repeats, "a longer pattern may break no_repeats"
        self.itemsets = self.facts["has_itemsets"], "some itemsets hold several items"
        self.small = db._store.events < LEAST_EVENTS, "the data is too small to repay it"
        self.diverted = self.switches & {"lanes", "grid"}, "SUMU_STRESS forces another layout"

    def on(self, name: str) -> bool:
        return self.paths[name].on

    def decide(
        self, name: str, purpose: str, *bars: Refusal, costs: tuple[Refusal, ...] = ()
    ) -> None:
        """Turn a path on, unless it is barred, or one of its costs makes it not pay. SUMU_STRESS
        can force it in spite of the costs, but not of the bars."""
        refusals = [*bars, (f"no-{name}" in self.switches, "SUMU_STRESS turns it off")]
        refusals += () if name in self.switches else costs
        reason = next((reason for holds, reason in refusals if holds), None)
        self.paths[name] = Path(reason is None, reason or purpose)

    def many_items(self, most: int) -> Refusal:
        return self.frequent_items > most, "too many items are frequent for it to pay"

    def choose_merging(self) -> None:
        facts, costs = self.facts, (self.diverted, self.small, self.many_items(SOME_ITEMS))
        is_even = facts["even_items"] or facts["even_sequences"]
        shrinking = math.inf  # of the events, by merging; it is worked out only if it matters
        if not any(holds for holds, _ in (self.published, *costs)):
            merged = _merging(self.db, self.query, self.objective.needs_utilities)
            shrinking = self.db._store.events / max(merged.events, 1)
        # A fold without utilities needs the merged sequences, in which each event is worth 1.
        may_level = not (self.objective.needs_utilities or "no-merging" in self.switches)
        self.decide(
            "fold", "sequences that end alike are searched as one",
            self.published, self.limited, self.itemsets,
            (not (is_even or may_level), "an item's utility varies within a sequence"),
            costs=(*costs, self.many_items(FEW_ITEMS if shrinking < MERGING_YIELD else SOME_ITEMS)),
        )  # fmt: skip
        least = MERGING_YIELD_UNDER_LIMITS if self.limited[0] else MERGING_YIELD
        too_few = shrinking < least, "too few sequences are equal for it to pay"
        self.decide(
            "merging", "equal sequences are searched as one", self.published,
            costs=() if self.on("fold") else (*costs, too_few),
        )  # fmt: skip

    def choose_layouts(self) -> None:
        gap = self.query.limits.max_gap
        counted = (
            self.on("merging") or self.db._store.copies(),
            "it cannot weigh sequences by counts",
        )
        bars = self.published, self.limited, counted
        self.decide("lanes", "dense nodes are extended sixteen sequences at a time", *bars)
        self.decide(
            "grid", "where items seldom repeat, a table by pairs of items gives supports", *bars,
            ("no-peeling" in self.switches, "the paper's strategies cannot prune in a grid"),
            costs=((self.objective.totals, "masks bound a total faster"),),
        )  # fmt: skip
        is_loose = WINDOW_RATIO * (gap or 0) >= self.facts["usual_length"]
        self.decide(
            "window", "the gap limit is tight, so extensions are counted within it",
            (not gap, "no gap limit binds"),
            costs=((is_loose, "the gap limit is loose, so extensions are counted without it"),),
        )  # fmt: skip
        self.decide(
            "masks", "bit masks list the items that follow each event, where they fit in memory",
            (self.on("window"), "a mask cannot count only within a gap"),
        )  # fmt: skip

    def choose_pruning(self) -> None:
        query, objective = self.query, self.objective
        self.decide(
            "peeling", "items that are pruned are taken out of the bounds of the others",
            self.published,
        )  # fmt: skip
        bounded = query.max_length, "a longer pattern may exceed max_length"
        whole = not query.condensed, "it serves only closed and maximal patterns"
        self.decide(
            "dominance", "subtrees that a longer pattern outdoes are left out",
            whole, self.limited, self.repeats, bounded,
        )  # fmt: skip
        self.decide(
            "screening", "only patterns that may be closed or maximal compete for the top k",
            whole, self.limited, self.repeats, (not objective.k, "there is no top_k"),
            (query.minutil, "it does not check minutil"),
        )  # fmt: skip

    def choose_fold_shortcuts(self) -> None:
        objective = self.objective
        by_sequence = any(
            total.kind != "utility" or not self.facts["even_items"] for total in objective.totals
        )
        self.decide(
            "suffixes", "sequences with equal suffixes are merged at every node",
            (not self.on("fold"), "the data is not folded"),
            (self.on("dominance") or self.on("screening"), "condensing needs each sequence apart"),
            (by_sequence, "the total needs each sequence apart"),
        )  # fmt: skip
        self.decide(
            "memo", "a node is skipped if an equal one led to nothing",
            (not self.on("suffixes"), "it needs merged suffixes"),
            (objective.totals or objective.ranking != "occupancy" or not self.seeks_best,
             "it serves only top-k searches by occupancy"),
            (self.query.require, "equal nodes may differ in the required items that they have"),
        )  # fmt: skip

    def choose_first_thresholds(self) -> None:
        """These two raise the threshold of a top-k search early."""
        objective = self.objective
        first = objective.totals[0].kind if objective.ranking == "total" else objective.ranking
        self.decide(
            "guesses", "the search starts from a high guess at the k-th figure, and lowers it",
            (not self.seeks_best or first not in ("support", "utility"),
             "it serves only top-k searches by support or utility"),
        )  # fmt: skip
        self.decide(
            "beams", "beam searches look for strong patterns ahead of the exact search",
            (not objective.k, "there is no top_k"),
        )  # fmt: skip

    def choose_graph(self) -> None:
        """These are only allowed here. A race decides which of them run: see answers/race.py."""
        query, objective, facts = self.query, self.objective, self.facts
        kinds = [total.kind for total in objective.totals]
        by_occupancy = objective.ranking == "occupancy" and not kinds
        by_shares = objective.ranking == "total" and kinds[0] != "presence"
        by_shares &= not any(total.least for total in objective.totals[1:])
        needs_item_sets = query.condensed or (query.no_repeats and facts["has_itemsets"])
        is_long = facts["usual_length"] > GRAPH_LENGTH or facts["longest"] > 4 * GRAPH_LENGTH
        store = self.db._store
        repeats = objective.k and (
            store.events * store.total >= GRAPH_REPEATS * sum(self.supports) * len(self.db)
        )
        self.decide(
            "graph", "patterns that end in the same places are searched as one",
            self.published, (not objective.k, "there is no top_k"),
            (not (by_occupancy or by_shares), "it serves only one ranking by shares"),
            (query.minuo and (by_shares or query.condensed), "it cannot check minuo here"),
            (query.condensed and not self.on("screening"), "it condenses only as screening does"),
            (query.limits.max_span is not None, "a span depends on where a match starts"),
            (query.max_length or query.require or query.prefix,
             "patterns that end alike may differ in their length or their items"),
            (needs_item_sets and self.frequent_items > 64, "more than 64 items are frequent"),
            costs=(
                self.diverted, self.small,
                self.many_items(GRAPH_ITEMS if repeats else GRAPH_SINGLE_ITEMS),
                (is_long, "the sequences are too long for it to pay"),
                ((objective.k or 0) > GRAPH_LEADERS, "too many patterns are wanted for it to pay"),
            ),
        )  # fmt: skip
        no_graph = not self.on("graph"), "it serves only the graph search"
        self.decide("mirror", "the graph is also tried from the ends of the sequences", no_graph)
        self.decide("lengths", "each length of a pattern is bounded apart", no_graph)
        self.decide(
            "steps", "searches at higher minsups give a first threshold", no_graph,
            (not by_occupancy, "the best by a total are mostly far above minsup anyway"),
            (query.maximal, "a maximal pattern may not stay so at a lower minsup"),
        )  # fmt: skip
