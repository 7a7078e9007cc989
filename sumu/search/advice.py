"""What to change when a search finds nothing, or does not end."""

from __future__ import annotations

from sumu.base.errors import counted, warn
from sumu.search.objective import item_supports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.query import Query

CONSTRAINTS = (
    "min_length", "max_length", "max_gap", "min_wait", "max_wait", "max_span", "require",
    "exclude", "ends_with", "no_repeats",
)  # fmt: skip
SIGNIFICANCE = 0.05
LONG_SEQUENCE = 20  # a sequence of so many has a million subsequences


def advice_for_hopeless(query: Query, objective: Objective, share: float, seconds: float) -> str:
    limits = " or ".join(n for n in ("max_length", "max_gap") if n not in query.options)
    other = "leave it out to get the lowest that can be finished"
    other = "raise minutil" if "minutil" in query.options else other
    return (
        f"this search may take hours: after {seconds:.0f} s, it is hardly moving, "
        f"at about {min(share * 100, 99):.2g}% done. "
        f"Raise minsup from {query.minsup:,}, or {other}; "
        f"{limits and f'give {limits}; '}or set time_limit"
        + (" to get the best patterns by then" if objective.k else "")
    )


def advice_for_empty(db: Database, query: Query, complete: bool, put: Callable[[str], str]) -> str:
    """`put` adds what the kind of question has to say to a sentence about the thresholds."""
    supports = item_supports(db)
    highest = max(supports, default=0)
    if highest == 0:
        return "The data holds no items."
    if query.minsup > highest:
        return (
            f"Lower minsup: it is {query.minsup:,}, but no item is in more than "
            f"{highest:,} of the {counted(db._store.total, 'sequence')}."
        )
    rarest = min((supports[code] if code >= 0 else 0 for code in query.require), default=highest)
    if rarest < query.minsup:
        return (
            f"Lower minsup or change require: a required item is in only "
            f"{counted(rarest, 'sequence')}."
        )
    if not complete:
        return "Raise the time limit, or raise minsup for a shorter search."
    changes = [f"lower minuo from {query.minuo:g}"] if query.minuo else []
    changes += [f"lower minutil from {query.minutil:,.12g}"] if query.minutil else []
    changes += [f"lower minsup from {query.minsup:,}"] if query.minsup > 1 else []
    changes += [f"relax {option}" for option in CONSTRAINTS if option in query.options]
    changes += ["shorten the prefix"] if query.prefix else []
    return put(" or ".join(changes or ["check the utilities"]).capitalize() + ".")


def warn_of_a_rich_sequence(db: Database, minutil: float) -> None:
    """One sequence that is worth well over minutil passes it with nearly all its subsequences."""
    weights, store = db._store.weights(), db._store
    if max(weights, default=0) <= minutil:
        return
    events, itemsets = (
        memoryview(a).cast("i") for a in (store.itemset_offsets(), store.sequence_offsets())
    )
    for s, weight in enumerate(weights):
        size = events[itemsets[s + 1]] - events[itemsets[s]]
        if size >= LONG_SEQUENCE and weight * (1 - 5 / size) >= minutil:
            warn(
                f"one sequence (number {s}, of {size:,} events) is worth {weight:,.12g}, so a "
                "great many of its subsequences pass minutil by it alone. "
                "Give --minsup 2 or max_length",
                RuntimeWarning,
            )
            return


def contrast_notes(stats: dict[str, Any]) -> list[str]:
    """What a reader must know about some rows of a contrast. They count from 1."""

    def listed(rows: list[int]) -> str:
        shown = ", ".join(map(str, rows[:20])) + ", ..." * (len(rows) > 20)
        return f"row{'s' * (len(rows) > 1)} {shown}"

    weak, notes = stats.get("insignificant"), []
    if weak and len(weak) == stats["patterns"]:
        notes = [f"None is significant: each p is above {SIGNIFICANCE}, so all could be chance."]
    elif weak:
        notes = [f"Not significant (p above {SIGNIFICANCE}): {listed(weak)}."]
    if rows := stats.get("not_commoner"):
        notes.append(
            f"Not commoner in the group overall: {listed(rows)}. Such a pattern favours the group "
            "only among the sequences that have none of the patterns above it."
        )
    return notes
