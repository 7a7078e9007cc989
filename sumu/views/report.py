"""A result as one HTML page. This gathers what it shows, and report.js draws that."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base import stopwatch
from sumu.search.evidence import Evidence
from sumu.search.objective import group_sizes
from sumu.search.review import Review
from sumu.search.segments import Segments
from sumu.views.page import Names, as_json, seconds_for_a_part, write_page
from sumu.views.ranking import shown_first

if TYPE_CHECKING:
    from sumu.base.hints import Array, File
    from sumu.search.hints import Database
    from sumu.views.hints import Result

LISTED_BEST, LISTED_COMMONEST = 800, 200
ROW_BYTES, EXAMPLE_BYTES = 2_000_000, 2_000_000
CLOUD_COLUMNS, CLOUD_ROWS = 160, 100
MIXED_GROUPS = 6  # the largest so many have a colour of their own
LEAST_EXPLAINED = 8


def write_report(patterns: Result, db: Database | None, file: File) -> None:
    names, options = Names(), patterns.stats.get("options", {})
    evidence = None if db is None else Evidence(db, options)
    review = None if db is None else Review(db, options)
    seconds = seconds_for_a_part(options)
    summary, is_whole = _summary(patterns, review, seconds)
    commonest = np.argsort(-patterns.support, kind="stable")[:LISTED_COMMONEST]
    wanted = [index for index, _ in summary] + shown_first(patterns, LISTED_BEST).tolist()
    rows = _rows(patterns, list(dict.fromkeys(wanted + commonest.tolist())), names)
    contrasts, parts = {}, {}
    if evidence is not None:
        parts["totals"] = evidence.totals(names.number, stopwatch.now() + seconds)
        if summary and len(summary) <= len(rows) and "p" not in patterns._columns:
            parts |= _segments(
                patterns[np.array([index for index, _ in summary])], evidence, names, seconds
            )
        _add_examples(rows, patterns, evidence, names, seconds)
    if review is not None and "p" not in patterns._columns:
        contrasts = {
            label: [row._asdict() | {"itemsets": names.numbered(row.itemsets)} for row in found]
            for label, found in review.contrasts(stopwatch.now() + seconds).items()
        }
    stats: dict[str, Any] = (
        {"complete": patterns.complete} | patterns.stats | {"patterns": len(patterns)}
    )
    page = {
        "count": len(patterns),
        "columns": ["support", "occupancy", *patterns._columns],
        "rows": rows,
        "summary": [{"index": index, "coverage": own} for index, own in summary[: len(rows)]],
        "summary_is_whole": is_whole,
        "contrasts": [{"label": label, "rows": own} for label, own in contrasts.items()],
        "cloud": _cloud(patterns),
        "named": patterns.names is not None,
        "data": evidence and evidence.description(),
    }
    write_page("report", page | parts, stats, names, file)


def _segments(picks: Result, evidence: Evidence, names: Names, seconds: float) -> dict[str, Any]:
    db, sizes = evidence.db, group_sizes(evidence.db)
    batch = db._vocabulary.recode(picks._batch, picks._vocabulary)[0]
    segments = Segments(db, evidence.limits, batch, stopwatch.now() + 2 * seconds)
    if not segments.is_whole:
        return {}
    labels = sorted(sizes, key=lambda label: -sizes[label])[: MIXED_GROUPS * (len(sizes) > 1)]
    rows, assigned = segments.least_explained(LEAST_EXPLAINED), segments.assigned
    return {
        "segments": segments.figures(labels),
        "mixed_groups": labels,
        "least_explained": [
            example | {"pick": int(assigned.rows[row]), "share": assigned.shares[row]}
            for row, example in zip(rows, evidence.sequences(rows, (), names.number), strict=True)
        ],
    }


def _summary(
    patterns: Result, review: Review | None, seconds: float
) -> tuple[list[tuple[int, float]], bool]:
    """Each pick's index and the coverage so far; and whether all patterns were candidates."""
    coverage = patterns._columns.get("coverage")
    if coverage is not None and len(coverage) == patterns.stats.get("patterns"):
        return sorted(enumerate(coverage), key=lambda pick: pick[1]), True
    if review is None:
        return [], True
    return review.summary(patterns._batch, patterns._vocabulary, stopwatch.now() + seconds)


def _rows(patterns: Result, indices: list[int], names: Names) -> list[dict[str, Any]]:
    listed, size = patterns[np.array(indices, int)], 0
    rows: list[dict[str, Any]] = []
    for index, pattern, *more in zip(indices, listed, *listed._columns.values(), strict=True):
        values = [pattern.support, pattern.occupancy, *more]
        row = {
            "index": index,
            "itemsets": names.numbered(pattern.itemsets),
            "values": [
                value if isinstance(value, tuple) or math.isfinite(value) else None
                for value in values
            ],
        }
        size += len(as_json(row))
        if rows and size + names.size > ROW_BYTES:
            break
        rows.append(row)
    return rows


def _add_examples(
    rows: list[dict[str, Any]], patterns: Result, evidence: Evidence, names: Names, seconds: float
) -> None:
    deadline, size = stopwatch.now() + seconds, -names.size
    listed = patterns[np.array([row["index"] for row in rows], int)]
    for row, pattern in zip(rows, listed, strict=True):
        row["examples"] = evidence.examples(pattern.itemsets, names.number)
        row |= evidence.steps(pattern.itemsets, deadline)
        size += len(as_json(row)) - len(as_json(row["itemsets"]))
        if size + names.size > EXAMPLE_BYTES or stopwatch.now() > deadline:
            return


def _cloud(patterns: Result) -> dict[str, list[float]]:
    """Support, occupancy and count, with one point for all that would be drawn on one spot."""

    def cells(values: Array, count: int) -> Array:
        scaled: Array = (values - values.min()) / (np.ptp(values) or 1) * (count - 1)
        return scaled.round().astype(np.int64)

    if len(patterns) == 0:
        return {}
    support, occupancy = patterns.support, patterns.occupancy
    spots = cells(np.log(support + 1), CLOUD_COLUMNS) * CLOUD_ROWS + cells(occupancy, CLOUD_ROWS)
    _, firsts, counts = np.unique(spots, return_index=True, return_counts=True)
    points = support[firsts].tolist(), occupancy[firsts].round(6).tolist(), counts.tolist()
    return dict(zip(("support", "occupancy", "patterns"), points, strict=True))
