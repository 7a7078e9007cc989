"""From sheets to the events of a database, in as many attempts as it takes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.errors import InputError, warnings_where
from sumu.readers.description import given_options
from sumu.readers.tables.build import Table
from sumu.readers.tables.header import MissingRole
from sumu.readers.tables.recipe import ROLES, Recipe
from sumu.readers.tables.selection import Lessons, Selection
from sumu.readers.tables.sheet import StartAgain, explained, numbered_header, stacked

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.readers.options import TableOptions
    from sumu.readers.tables.sheet import Cells, Sheet

# The user's options that hold in the trial of a suggestion.
FOR_TRIALS = (
    *ROLES[:6],
    "split",
    "steps",
    "wide",
    "wide_columns",
    "na",
    "date_order",
    "time_format",
    "decimal",
)


def events_of(sheets: list[Sheet], recipe: Recipe, options: TableOptions) -> Events:
    lessons = Lessons()
    listed = recipe._given(["where", "na", "outcome"])  # the user's may have been iterators
    while True:
        sheet = stacked(sheets)
        if recipe.no_header:
            sheet.header = numbered_header(len(sheet.header))
        sheet.no_value = frozenset(recipe.na or ())
        with explained(f"{sheet.source} cannot be read"), suppress(StartAgain):
            try:
                table = Table(Selection(sheet, recipe, lessons), recipe)
            except MissingRole as missing:
                raise InputError(
                    f"{missing.error}{_advice(sheet, recipe, missing.found)}"
                ) from None
            events = table.events()
            events.origin["reading"] = table.description(
                given_options(type(options)._from(options, **listed))
            ).stored()
            return events


def _advice(sheet: Sheet, recipe: Recipe, found: dict[str, list[int]]) -> str:
    from sumu.readers.tables.suggestions import Trial, suggested_flags

    @cache
    def head(used: tuple[int, ...]) -> tuple[list[Cells], bool]:
        return sheet.head(list(used))

    def tried(flags: dict[str, object]) -> Trial | None:
        heads = []

        def batches(used: list[int]) -> list[list[Cells]]:
            heads.append(head(tuple(used)))
            return [heads[-1][0]]

        start = replace(
            sheet, batches=batches, first_batches=None, fetch_rows=lambda _: None, trace=None
        )
        try:
            own = Recipe(**recipe._given(FOR_TRIALS) | flags).checked()  # type: ignore[arg-type]
            table = Table(Selection(start, own, Lessons()), own)
            events = table.events()
        except (InputError, MissingRole, StartAgain):
            return None
        starts = events.itemset_offsets[events.sequence_offsets[:-1]]
        lowest, highest = (end.reduceat(events.items, starts) for end in (np.minimum, np.maximum))
        return Trial(
            table.selection.rows_read, heads[-1][1], len(events), len(np.unique(events.items)),
            len(events.items), int((lowest != highest).sum()),
        )  # fmt: skip

    with warnings_where(lambda _: False):
        try:
            return suggested_flags(sheet, found, tried)
        except InputError:  # the first rows cannot be read, as the next attempt will be told
            return ""
