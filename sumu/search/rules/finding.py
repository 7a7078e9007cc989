"""Finding rules: a loop over the exact search for the pattern of greatest difference."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumu.base import stopwatch
from sumu.base.encoding import decode
from sumu.search.advice import SIGNIFICANCE
from sumu.search.answers.covering import Pool
from sumu.search.cautions import SESSIONS
from sumu.search.questions.contrast import BestContrasts
from sumu.search.rules.size import size_note
from sumu.search.searcher import Budget, Searcher
from sumu.search.significance import contrast_columns

if TYPE_CHECKING:
    from collections.abc import Callable

    from sumu.base.batch import Batch
    from sumu.base.hints import Array
    from sumu.base.rules import Rule
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.search.rules.target import Target

MOST_RULES = 12
NEARLY = Fraction(9, 10)  # a shorter pattern is preferred if it has this share of the difference
INSIDE, OUTSIDE = "inside", "outside"


class Candidate(NamedTuple):
    """The pattern of greatest difference under one limit on its length."""

    question: BestContrasts  # which has that limit, and the group in which it is commoner
    pattern: Batch
    difference: int  # in the unit of the question's objective, which both signs share


class OutOfTime(Exception):
    """The next rule cannot be proven before the deadline."""


class RuleSearch:
    """`rules` has those that are proven so far, and `left` the sequences that they do not take."""

    def __init__(
        self, db: Database, query: Query, target: Target, client: Any,
        progress: Callable[[float, int], object] | None,
    ) -> None:  # fmt: skip
        self.db, self.query, self.target = db, query, target
        self.client, self.progress = client, progress
        self.rules: list[Rule] = []
        self.left = np.arange(len(db))
        self.first_difference = 0.0
        self.candidates, self.stopped_by = 0, "interrupt"
        self.budget = Budget(stopwatch.now() + (query.time_limit or math.inf))

    def run(self) -> None:
        try:
            while len(self.rules) < MOST_RULES and (found := self._next()):
                if len(self.rules) == self.query.max_patterns:
                    self.stopped_by = "max_patterns"
                    return
                self._take(*found)
            self.stopped_by = ""
        except OutOfTime:
            self.stopped_by = "time_limit"

    def rows(self) -> list[Rule]:
        return [*self.rules, self.target.rule("rest", (), self.left)]

    def notes(self) -> list[str]:
        notes = []
        if self.rules or not self.stopped_by:
            notes.append(size_note(self.db, self.target, self.first_difference))
        if self.rules and self.db._origin.get("has_sessions"):
            notes.append(f"{SESSIONS[0].upper()}{SESSIONS[1:]}.")
        if self.target.amounts is not None and self.db._origin.keys() & {"at", "outcome"}:
            notes.append(f"The {self.target.name} is that of each sequence up to where it was cut.")
        return [note for note in notes if note]

    def _next(self) -> tuple[Candidate, float, Array] | None:
        """With its p, and flags for the sequences left that contain it."""
        assert self.target.inside is not None
        inside, copies = self.target.inside[self.left], self.target.copies[self.left]
        if inside.all() or not inside.any() or copies.sum() < self.query.minsup:
            return None
        db = self.db._subset(self.left, list(map((OUTSIDE, INSIDE).__getitem__, inside.tolist())))
        candidates, tested = self._candidates(db), {}

        def p_of(number: int) -> float:
            if number not in tested:
                tested[number] = self._tested(candidates[number], inside, copies)
            return tested[number][0]

        # Differences rise with the limit, and a p costs a search, so few are worked out.
        numbers = range(len(candidates))
        best = next((n for n in reversed(numbers) if p_of(n) <= SIGNIFICANCE), None)
        if best is None:
            return None
        least = NEARLY * candidates[best].difference
        chosen = next(
            n for n in numbers if candidates[n].difference >= least and p_of(n) <= SIGNIFICANCE
        )
        return candidates[chosen], *tested[chosen]

    def _candidates(self, db: Database) -> list[Candidate]:
        """A limit under which nothing beats the shorter patterns adds none. It would give the same
        pattern again, with a p that is no smaller."""
        searcher, found = Searcher(db, self.client, self._report), list[Candidate]()
        longest = min(
            self.query.max_length or 1, int(np.diff(db.itemset_offsets[db.sequence_offsets]).max())
        )
        try:
            for length in range(self.query.min_length or 1, longest + 1):
                for group in (INSIDE, OUTSIDE):
                    question = BestContrasts(db, self.query._replace(max_length=length), 1, group)
                    to_beat = found[-1].difference if found else 0
                    answer = question.answer(searcher, (to_beat + 1, -math.inf))
                    if searcher.is_spent(self.budget) or not answer.find(self.budget):
                        raise OutOfTime
                    best = answer.so_far().batch
                    if len(best) and best.totals[0] > to_beat:
                        found = [own for own in found if own.question.query.max_length != length]
                        found.append(Candidate(question, best, int(best.totals[0])))
        finally:
            self.candidates += searcher.counters["candidates"]
            searcher.close()
        return found

    def _tested(self, candidate: Candidate, inside: Array, copies: Array) -> tuple[float, Array]:
        question, has_it = candidate.question, np.zeros(len(inside), bool)
        pool = Pool(question.db, self.query.limits, candidate.pattern)
        has_it[pool.rows] = True
        hits = int(copies @ (has_it & (inside == (question.group == INSIDE))))
        columns, was_hurried = contrast_columns(
            question, question.group, pool.batch, [hits], self.budget.deadline
        )
        if was_hurried:
            raise OutOfTime
        return min(columns["p"][0] * 2 * (self.query.max_length or 1), 1), has_it

    def _take(self, candidate: Candidate, p: float, has_it: Array) -> None:
        """The rule is the side whose sequences differ least among themselves."""
        itemsets = decode(candidate.pattern.steps, self.db._vocabulary.labels)
        sides = {"has": self.left[has_it], "lacks": self.left[~has_it]}
        rules = [self.target.rule(kind, itemsets, rows, p) for kind, rows in sides.items()]
        hits = [round(rule.rate * rule.sequences) for rule in rules]
        spreads = [
            Fraction(n * (r.sequences - n), r.sequences) for n, r in zip(hits, rules, strict=True)
        ]
        rule = rules[spreads.index(min(spreads))]
        if not self.rules:
            others = rules[0].sequences + rules[1].sequences - sum(hits)
            self.first_difference = abs(
                hits[0] / sum(hits) - (rules[0].sequences - hits[0]) / others
            )
        self.rules, self.left = [*self.rules, rule], sides["lacks" if rule.rule == "has" else "has"]

    def _report(self, *_: object) -> None:
        if self.progress is not None:
            self.progress(len(self.rules) / MOST_RULES, len(self.rules))
