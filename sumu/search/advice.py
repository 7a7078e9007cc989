"""What to change when a search finds nothing."""

from __future__ import annotations

from sumu.base.errors import counted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.search.hints import Database
    from sumu.search.query import Query


def advice_for_empty(db: Database, query: Query, complete: bool) -> str:
    supports = memoryview(db._store.supports()).cast("i")
    highest = max(supports, default=0)
    if highest == 0:
        return "The data holds no items."
    if query.minsup > highest:
        return (
            f"Lower minsup: it is {query.minsup:,}, but no item is in more than "
            f"{highest:,} of the {counted(len(db), 'sequence')}."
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
    changes += [f"lower minsup from {query.minsup:,}"] if query.minsup > 1 else []
    options = ("min_length", "max_length", "max_gap", "require", "exclude")
    changes += [f"relax {option}" for option in options if getattr(query, option)]
    changes += ["shorten the prefix"] if query.branches[0][1] else []
    text = " or ".join(changes).capitalize() + "."
    if query.minuo and not query.top_k:
        text += " With top_k in place of minuo, you get the best patterns there are."
    return text
