"""Which question the options ask. No other module looks at the options that decide it."""

from __future__ import annotations

from sumu.base.checks import choice, optional_whole
from sumu.base.errors import OptionError
from sumu.search.options import RANKINGS
from sumu.search.query import query_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.search.hints import Database
    from sumu.search.options import SearchOptions
    from sumu.search.questions.question import Question

DEFAULT_TOP_K = 20
DEFAULT_CONTRASTS = 10


def question_of(
    db: Database, options: SearchOptions, measures: str | Iterable[str] | None = None
) -> Question:
    """Each kind is imported only if it is asked, which keeps the start of a plain run short."""
    by = choice("by", options.by, RANKINGS)
    query = query_of(db, options, measures)
    k, picks = optional_whole("top_k", options.top_k), optional_whole("summary", options.summary)
    if picks and (k or query.condensed):
        raise OptionError(
            "a summary makes its own choice of patterns, and leaves out those that repeat "
            "others, so it cannot go with top_k, closed or maximal"
        )
    if options.contrast is not None:
        from sumu.search.questions.contrast import BestContrasts, ContrastSummary, checked_group

        group = checked_group(db, options.contrast)
        if by != "occupancy":
            raise OptionError(f"a contrast ranks by its difference, so it cannot go with by {by}")
        if k or query.condensed:
            return BestContrasts(db, query, k or DEFAULT_TOP_K, group)
        return ContrastSummary(db, query, picks or DEFAULT_CONTRASTS, group)
    if picks:
        from sumu.search.questions.summary import Summary

        return Summary(db, query, picks, by)
    if k or (options.minuo is None and query.minutil is None):
        from sumu.search.questions.best import BestPatterns

        return BestPatterns(db, query, k or DEFAULT_TOP_K, by)
    from sumu.search.questions.listing import AllPatterns

    return AllPatterns(db, query)
