"""Rules as one HTML page. This gathers what it shows, and rules.js draws that."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sumu.base import stopwatch
from sumu.search.assigning import taken_by_rules
from sumu.search.evidence import Evidence
from sumu.search.rules.target import stored_target
from sumu.views import sentences
from sumu.views.page import Names, seconds_for_a_part, write_page

if TYPE_CHECKING:
    from sumu.base.hints import File
    from sumu.base.rules import Rule
    from sumu.search.hints import Database

WITH_EXAMPLES = 40  # the first so many rows


def write_report(rules: list[Rule], stats: dict[str, Any], db: Database | None, file: File) -> None:
    names, options = Names(), stats.get("options", {})
    rows = [
        {name: None if value != value else value for name, value in rule._asdict().items()}
        | {"itemsets": names.numbered(rule.itemsets)}
        | ({} if math.isnan(rule.median) else {"median_text": sentences.amount(rule.median, stats)})
        for rule in rules
    ]
    evidence = None if db is None else Evidence(db, options)
    if db is not None and evidence is not None:
        inside, deadline = (
            stored_target(db, stats).inside,
            stopwatch.now() + seconds_for_a_part(options),
        )
        taken = taken_by_rules(db, evidence.limits, rules[:WITH_EXAMPLES])
        for row, rule, own in zip(rows, rules, taken, strict=False):
            # The middle one of those in the target, and of the others.
            sides = [own] if inside is None else [own[inside[own]], own[~inside[own]]]
            picks = [int(side[len(side) // 2]) for side in sides if len(side)]
            row["examples"] = [
                example | {"is_inside": None if inside is None else bool(inside[pick])}
                for pick, example in zip(
                    picks, evidence.sequences(picks, rule.itemsets, names.number), strict=True
                )
            ]
            if stopwatch.left(deadline) <= 0:
                break
    page = {
        "rules": rows,
        "target": sentences.target_words(stats),
        "opening": sentences.opening(stats)[:1],
        "closing": sentences.closing(rules, stats | {"complete": stats.get("complete") or None}),
        "named": any(
            isinstance(i, str) for rule in rules for items in rule.itemsets for i in items
        ),
        "data": evidence and evidence.description(),
    }
    write_page("rules", page, stats, names, file)
