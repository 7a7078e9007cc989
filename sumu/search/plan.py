"""How a query is searched in its data: each fast path, on or off, with the reason.

No path changes a result; docs/bounds.md has their arguments. The engine chooses node by node among
the layouts that are on.
"""

from __future__ import annotations

import os
from collections import namedtuple

from sumu import _core
from sumu.base.checks import choice
from sumu.search.objective import thresholds_of
from sumu.search.variants import VARIANTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sumu.engine.chains._merging import Merging
    from sumu.engine.chains._store import Store
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.query import Query

# For tests: docs/architecture.md says what each forces.
SWITCHES = (
    "split", "eager", "loose", "scan", "chains", "lanes", "grid", "merge", "fold", "recover",
)  # fmt: skip

# Each is followed by the workloads of bench/workloads.py that set it.
WINDOW_RATIO = 8  # a window pays in sequences this x as long as the gap: bible, fifa
LEAST_EVENTS = 2000  # in less data there is no time to save: the paper's example
FEW_ITEMS, SOME_ITEMS = 64, 512  # frequent ones, in an event log; the second if it merges: the logs
MERGING_YIELD = 3.0  # fewer events by this factor repay the loss of lanes and grids: fifa, kosarak
MERGING_YIELD_UNDER_LIMITS = 1.3  # where there are none to lose: the logs under --max-gap
MOST_RECOVERED = 200  # leaders; each costs the scoring of all that it contains: bpi12 with dwell
LEAST_TO_RECOVER = 6  # frequent items; fewer leave little to dominate: incidents with dwell

Path = namedtuple("Path", "on reason")


class Plan(namedtuple("Plan", "query strategies limits paths kernel forced")):
    """It holds no data, so that it is cheap to send to a cluster."""

    __slots__ = ()

    def uses(self, name: str) -> bool:
        return bool(self.paths[name].on)

    def store(self, db: Database) -> Store:
        return _merging(db, self.query).store() if self.uses("merging") else db._store

    def in_store(self, db: Database, objective: Objective) -> Objective:
        """The objective for the sequences of `store`."""
        if not (self.uses("merging") and objective.totals):
            return objective
        gather = _merging(db, self.query).gather
        totals = [
            total._replace(
                weight=gather(total.weight, True),
                cover=None if total.cover is None else gather(total.cover, False),
            )
            for total in objective.totals
        ]
        return objective._replace(totals=tuple(totals))

    def tree(self, db: Database, seconds: float = float("inf")) -> _core.Tree:
        """It serves every search of this plan."""
        thresholds = self.in_store(db, thresholds_of(db, self.query))
        return _core.Tree(self.store(db), self, thresholds, seconds)


def paths_taken(paths: dict[str, Path], nodes: dict[str, int]) -> dict[str, Any]:
    """The plan as it ran. The engine may find no node that suits a layout which the plan allows."""
    layouts = {name: name for name in ("fold", "masks", "lanes", "grid")}
    layouts |= {"suffixes": "fold", "memo": "fold"}
    unused = {
        name: Path(False, f"it was allowed, but no node was built in the {layout} layout")
        for name, layout in layouts.items()
        if paths[name].on and not nodes.get(layout)
    }
    return {name: path._asdict() for name, path in (paths | unused).items()}


def needs_only_presence(query: Query) -> bool:
    return query.contrast is not None and not (query.minuo or query.minutil)


def _merging(db: Database, query: Query) -> Merging:
    """Of the sequences that the query cannot tell apart."""
    from sumu.engine.chains._merging import Merging

    key = any(limit is not None for limit in query.limits[1:]), not needs_only_presence(query)
    if key not in db._mergings:
        db._mergings[key] = Merging(db._store, *key)
    return db._mergings[key]  # type: ignore[no-any-return]


def _decide(purpose: str, *refusals: tuple[object, str]) -> Path:
    """On, unless one of the refusals holds."""
    return next((Path(False, why) for holds, why in refusals if holds), Path(True, purpose))


def plan_of(db: Database, query: Query) -> Plan:
    words = os.environ.get("SUMU_STRESS", "").split(",")
    forced = frozenset(choice("each of SUMU_STRESS", word, SWITCHES) for word in words if word)
    kernels, facts, limits = _core.kernels(), db._store.facts, query.limits
    kernel = choice("SUMU_KERNEL", os.environ.get("SUMU_KERNEL") or kernels[0], kernels)
    gains = bool(query.summary) or query.contrast is not None
    has_totals = query.has_totals
    variant = "auto" if has_totals else query.variant  # the paper's bounds know of no totals
    frequent = sum(n >= query.minsup for n in memoryview(db._store.supports()).cast("i"))

    published = variant != "auto", "the paper's variants use the paper's strategies alone"
    limited = set(limits) != {None}, "a limit on gaps or time bars it"
    repeats = query.no_repeats, "a longer pattern may break no_repeats"
    small = db._store.events < LEAST_EVENTS, "the data is small"
    many_items = frequent > SOME_ITEMS, "too many items are frequent"
    itemsets = facts["has_itemsets"], "itemsets hold several items"

    def unless(switches: set[str], *refusals: tuple[object, str]) -> list[tuple[object, str]]:
        """Refusals for speed alone, which some switches override."""
        others = forced & {"scan", "chains", "lanes", "grid"}, "SUMU_STRESS forces another way"
        return [] if forced & switches else [others, *refusals]

    is_even = facts["even_items"] or facts["even_sequences"] or needs_only_presence(query)
    paths = {
        "fold": _decide(
            "sequences that end alike are searched as one", published, limited, itemsets,
            (not is_even, "an item's utility varies within a sequence"),
            *unless({"fold"}, small, many_items),
        ),
        "merging": _decide(
            "equal sequences are searched as one", published,
            *unless({"merge", "fold"}, small, many_items),
        ),
    }  # fmt: skip
    if paths["merging"].on and not forced & {"merge", "fold"}:
        ratio = db._store.events / max(_merging(db, query).events, 1)
        if paths["fold"].on and frequent > FEW_ITEMS and ratio < MERGING_YIELD:
            paths["fold"] = Path(False, many_items[1])
        if not paths["fold"].on and ratio < (
            MERGING_YIELD_UNDER_LIMITS if limited[0] else MERGING_YIELD
        ):
            paths["merging"] = Path(False, "few sequences are equal")
    counted = paths["merging"].on or db._store.copies(), "sequences have counts"
    plain = forced & {"scan", "chains"}, "SUMU_STRESS forces another way"
    paths |= {
        "lanes": _decide("for dense nodes", published, limited, counted, plain),
        "grid": _decide("where items seldom repeat", published, limited, counted, plain,
                        (has_totals and "grid" not in forced, "masks bound totals faster")),
        "window": _decide(
            "extensions are counted within the gap", (not limits.max_gap, "no gap limit binds"),
            ("loose" in forced or WINDOW_RATIO * (limits.max_gap or 0) >= facts["usual_length"],
             "the gap limit is loose"),
        ),
    }  # fmt: skip
    paths["masks"] = _decide(
        "where an index fits", ("scan" in forced, plain[1]), (paths["window"].on, "windows serve")
    )
    paths["peeling"] = _decide("bounds are tightened until they settle", published)
    bounded = query.max_length, "a longer pattern may exceed max_length"
    paths["recovery"] = _decide(
        "the best are sought among undominated patterns, then inside those", published, limited,
        repeats, bounded, (not query.is_ranked or query.condensed, "it serves top-k and summaries"),
        (query.by == "support" or query.minutil is not None, "it ranks by shares alone"),
        (query.require or query.prefix, "items are required"), (paths["fold"].on, "folding serves"),
        *unless(
            {"recover"}, small, itemsets, (frequent > FEW_ITEMS, many_items[1]),
            (frequent < LEAST_TO_RECOVER and query.top_k, "too few items are frequent"),
            ((query.top_k or 0) > MOST_RECOVERED, "too many patterns are wanted"),
        ),
    )  # fmt: skip
    whole = not query.condensed, "nothing is condensed"
    paths["dominance"] = _decide(
        "subtrees that a longer pattern outdoes are left out",
        *([] if paths["recovery"].on else [whole, limited, repeats, bounded]),
    )
    paths["screening"] = _decide(
        "only patterns that condensing keeps compete", whole, limited, repeats,
        (not query.top_k, "there is no top_k"), (query.minutil, "it does not check minutil"),
    )  # fmt: skip
    paths["suffixes"] = _decide(
        "equal suffixes are merged at every node", (not paths["fold"].on, "nothing is folded"),
        (paths["dominance"].on or paths["screening"].on, "condensing needs each sequence"),
        (gains or (has_totals and not facts["even_items"]), "a total needs each sequence"),
    )  # fmt: skip
    paths["memo"] = _decide(
        "what lies below equal nodes is remembered",
        (not paths["suffixes"].on, "no suffixes merge"),
        (has_totals or query.by != "occupancy" or not query.top_k or query.condensed,
         "it serves top-k by occupancy"),
        (query.require, "items are required"),
    )  # fmt: skip
    return Plan(query, VARIANTS[variant], limits, paths, kernel, forced)
