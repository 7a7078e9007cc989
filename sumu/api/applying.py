"""Applying patterns or rules to data: their figures there, and the row of each sequence."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.batch import Chunk
from sumu.base.declaring import takes
from sumu.base.errors import InputError, warn
from sumu.base.notation import itemsets_of, readable
from sumu.database import checked_database
from sumu.patterns import Patterns
from sumu.readers.lists import listed_patterns
from sumu.rules import Rules
from sumu.search.assigning import assignment, taken_by_rules
from sumu.search.cautions import Cautions, warn_of_another_notation
from sumu.search.measuring import Measurer
from sumu.search.options import MatchOptions, ScoreOptions, matching_in
from sumu.search.query import as_written, limits_of, measures_of
from sumu.search.rules.target import stored_target

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.batch import Batch
    from sumu.base.hints import Array, PatternLike
    from sumu.database import SequenceDatabase
    from sumu.vocabulary import Vocabulary


@takes(ScoreOptions)
def score(
    db: SequenceDatabase, patterns: Patterns | Rules | Iterable[PatternLike], options: ScoreOptions
) -> Any:
    """The given patterns, in the same order, with their support and occupancy in `db`.

    A pattern that does not occur has support 0 and occupancy 0. Rules give `Rules`, with the
    sequences that each takes in `db`, and their rate. Only the limits that are given here apply.
    """
    limits, measures = limits_of(checked_database(db), options), measures_of(db, options.measures)
    given = {
        name: as_written(value) for name, value in options._given(MatchOptions._declared).items()
    }
    stored = _limits_in(patterns)
    if others := [f"{name}={value!r}" for name, value in stored.items() if name not in given]:
        warn(
            f"the result was found with {', '.join(others)}, which score takes only if it is given",
            RuntimeWarning,
        )
    if isinstance(patterns, Rules):
        if measures:
            raise InputError("rules have no measures; their columns are sequences and rate")
        target, rules = stored_target(db, patterns.stats), list(patterns)
        taken = zip(rules, taken_by_rules(db, limits, rules), strict=True)
        rows = [target.rule(rule.rule, rule.itemsets, own) for rule, own in taken]
        return Rules(
            rows,
            target.stats(db) | {"complete": patterns.complete, "options": given, "is_scored": True},
        )
    batch, vocabulary = in_codes_of(db, patterns)
    warn_of_another_notation(db, vocabulary.labels[len(db._vocabulary) :])
    columns = Measurer(db, limits, measures).columns(batch, math.inf)
    Cautions(db, limits, vocabulary.labels).look_at(Chunk(batch, columns))
    batch = batch.with_figures(columns.pop("support"), columns.pop("occupancy"))
    stats = {"options": given, "reading": db._origin.get("reading")}
    return Patterns(batch, vocabulary, {k: v for k, v in stats.items() if v}, columns, True)


@takes(MatchOptions)
def assign(
    db: SequenceDatabase, patterns: Patterns | Rules | Iterable[PatternLike], options: MatchOptions
) -> Any:
    """A pyarrow Table with a row for each sequence: `sequence`, `group` if there are groups, `row`
    from 1, `pattern` and `share`.

    A sequence goes to the pattern with the highest share there, and to the earlier of equal ones.
    If it contains none, it has no row, and share 0. Under rules it goes to the first that holds,
    with `rule` and `rate` in place of `share`. A result's own limits apply, unless others are
    given.
    """
    import pyarrow as pa

    limits = limits_of(
        checked_database(db), MatchOptions(**_limits_in(patterns) | options._given())
    )
    if isinstance(patterns, Rules):
        rules, rows = list(patterns), np.full(len(db), -1, np.int32)
        if any(rule.rule == "after" for rule in rules):
            raise InputError(
                "a sequence may reach many milestones, so they cannot be assigned; "
                "explain with --at gives rules"
            )
        for number, own in enumerate(taken_by_rules(db, limits, rules)):
            rows[own] = number
        listed = (
            patterns.to_arrow()
            .select(["pattern", "rule", "rate"])
            .take(pa.array(rows, mask=rows < 0))
        )
        figures = dict(zip(listed.column_names, listed.columns, strict=True))
    else:
        batch, vocabulary = in_codes_of(db, patterns)
        warn_of_another_notation(db, vocabulary.labels[len(db._vocabulary) :])
        rows, shares, _ = assignment(db, limits, batch)
        texts = [readable(itemsets) for itemsets, _, _ in batch.rows(vocabulary.labels)]
        figures = {
            "pattern": pa.array(texts, pa.large_string()).take(pa.array(rows, mask=rows < 0)),
            "share": shares,
        }
    groups = {} if db.groups is None else {"group": pa.array(db.groups, pa.large_string())}
    numbers = pa.array(rows.astype(np.int64) + 1, mask=rows < 0)
    return pa.table({"sequence": _ids(db)} | groups | {"row": numbers} | figures)


def in_codes_of(
    db: SequenceDatabase, patterns: Patterns | Iterable[PatternLike]
) -> tuple[Batch, Vocabulary]:
    if isinstance(patterns, Patterns):
        return db._vocabulary.recode(patterns._batch, patterns._vocabulary)
    return db._vocabulary.encode_all([itemsets_of(p) for p in listed_patterns(patterns)])


def _limits_in(patterns: object) -> dict[str, Any]:
    is_result = isinstance(patterns, Patterns | Rules)
    return matching_in(patterns.stats.get("options", {})) if is_result else {}  # type: ignore[attr-defined]


def _ids(db: SequenceDatabase) -> Array:
    """Integers if all are; else text."""
    import pyarrow as pa

    ids = db.sequence_ids
    if isinstance(ids, range):
        return np.arange(len(ids))
    if all(issubclass(kind, int | np.integer) for kind in set(map(type, ids))):
        with suppress(OverflowError):
            return np.array(ids, np.int64)
    return pa.array(list(map(str, ids)), pa.large_string())  # type: ignore[no-any-return]
