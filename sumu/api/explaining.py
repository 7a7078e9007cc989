"""Explaining a group, an outcome or a long duration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sumu.base import stopwatch
from sumu.base.declaring import takes
from sumu.database import checked_database
from sumu.rules import Rules
from sumu.search.answers.ladder import lowest_minsup
from sumu.search.options import ExplainOptions, SearchOptions
from sumu.search.query import query_of
from sumu.search.questions.contrast import with_short_patterns
from sumu.search.rules.finding import RuleSearch
from sumu.search.rules.milestones import MilestoneSearch, good_point
from sumu.search.rules.target import target_of

if TYPE_CHECKING:
    from sumu.database import SequenceDatabase


@takes(ExplainOptions)
def explain(db: SequenceDatabase, options: ExplainOptions) -> Rules:
    """A short list of rules that tell which sequences are in the target.

    The target is a group's label; or "duration" or "utility", for the sequences above the upper
    quartile. Data that was read with an `outcome` but no `at` gives milestones instead.
    After Ctrl-C, the KeyboardInterrupt's `patterns` are the rules so far.
    """
    target, started = target_of(checked_database(db), options.target), stopwatch.now()
    minsup = lowest_minsup(db._store.total) if options.minsup is None else options.minsup
    query = with_short_patterns(query_of(db, SearchOptions._from(options, minsup=minsup)))
    sees_the_future = "outcome" in db._origin and "at" not in db._origin and target.amounts is None
    kind = MilestoneSearch if sees_the_future else RuleSearch
    search = kind(db, query, target, options.client, options.progress)

    def result() -> Rules:
        rows = search.rows()
        stats: dict[str, Any] = target.stats(db) | {
            "complete": not search.stopped_by,
            "stopped_by": search.stopped_by or None,
            "candidates": search.candidates,
            "seconds": stopwatch.now() - started,
            "options": {"minsup": query.minsup} | query.options,
            "notes": search.notes(),
        }
        return Rules(rows, stats | ({"good_point": good_point(rows)} if sees_the_future else {}))

    try:
        search.run()
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["patterns"] = result()
        raise
    return result()
