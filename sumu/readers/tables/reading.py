"""From sheets to the events of a database, in as many attempts as it takes."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from sumu.readers.description import given_options
from sumu.readers.tables.build import Table
from sumu.readers.tables.selection import Lessons, Selection
from sumu.readers.tables.sheet import StartAgain, explained, numbered_header, stacked

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.readers.options import TableOptions
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Sheet


def events_of(sheets: list[Sheet], recipe: Recipe, options: TableOptions) -> Events:
    lessons = Lessons()
    while True:
        sheet = stacked(sheets)
        if recipe.no_header:
            sheet.header = numbered_header(len(sheet.header))
        sheet.no_value = frozenset(recipe.na or ())
        with explained(f"{sheet.source} cannot be read"), suppress(StartAgain):
            table = Table(Selection(sheet, recipe, lessons), recipe)
            events = table.events()
            events.origin["reading"] = table.description(given_options(options)).stored()
            return events
