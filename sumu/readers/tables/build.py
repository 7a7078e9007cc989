"""The one path from any table's columns to the events of a database."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from sumu.base import limits
from sumu.base.errors import InputError, counted, warn
from sumu.base.events import Events
from sumu.readers.description import Description
from sumu.readers.lists import numbered
from sumu.readers.shaping import apply_counts, apply_cuts, apply_sessions
from sumu.readers.sorting import combinations, picked
from sumu.readers.tables import oddities
from sumu.readers.tables.cells import is_listed
from sumu.readers.tables.columns import Column
from sumu.readers.tables.grouping import Clash, earliest, group_events
from sumu.readers.tables.ids import joined, read_ids, used_ids
from sumu.readers.tables.money import net_refunds
from sumu.readers.tables.numbers import Numbers, shared_mark
from sumu.readers.tables.recipe import AMOUNTS, Recipe
from sumu.readers.tables.rows import Fault, usable_rows
from sumu.readers.tables.selection import Selection
from sumu.readers.tables.shapes import read_items
from sumu.readers.tables.times import as_numbers, read_times
from sumu.readers.units import read_units

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from sumu.base.hints import Array, Floats
    from sumu.readers.tables.shapes import Items

NO_GROUP = "(none)"
MOST_NAMES = 200  # of columns, in a description
FOR_NEGATIVES = (
    "--negative net takes refunds off what was bought; --negative flip changes every sign"
)


class Amount(NamedTuple):
    """What is left to know of a column of amounts once it has been read."""

    title: str
    currencies: list[str]
    is_duration: bool


class Table:
    """A table's columns, read by their roles. Each is let go as soon as it has been read."""

    def __init__(self, selection: Selection, recipe: Recipe) -> None:
        pa.default_memory_pool().release_unused()
        self.selection, self.recipe = selection, recipe
        self.whole, self.sheet = selection.whole, selection.sheet
        self.is_guarded = bool(self.sheet.delimiter) and recipe.item is None and not recipe.wide
        self.names = {role: [name for name, _ in own] for role, own in selection.cells.items()}
        self.cells, self.count, indices = selection.cells, len(selection.lines), selection.indices
        for_times = ["period", "time_format"] + ["date_order"] * (not recipe.where)
        if "time" not in indices and recipe._given(for_times):
            raise InputError(
                "--period and --date-order need a --time column, as does --time-format"
            )
        if recipe.once and not indices.keys() & set(AMOUNTS):
            raise InputError("--once needs a --utility, --quantity or --price column")
        if recipe.negative != "drop" and not indices.keys() & set(AMOUNTS):
            raise InputError("--negative needs a --utility, --quantity or --price column")
        self.labels = self._columns("group", "id")
        for column in self.labels:
            if len(column.values) > 100 * limits.MAX_GROUPS:  # too many even to sort
                raise InputError(
                    f"{column.title} has {len(column.values):,} labels; "
                    f"the limit on groups is {limits.MAX_GROUPS:,}"
                )

        # Read together, since any numeric column may show which decimal mark the table has.
        numbers = {r: Numbers(self._columns(r, "amount")[0]) for r in AMOUNTS if r in indices}
        self.numbers = {
            role: Amount(own.column.title, own.currencies, own.is_duration)
            for role, own in numbers.items()
        }
        clocks = self._columns("time", "time")
        numeric = (
            [as_numbers(clocks[0])]
            if clocks and recipe.date_order is None and recipe.time_format is None
            else []
        )
        mark = recipe.decimal or shared_mark([*numbers.values(), *filter(None, numeric)])
        self.mark, self.times = mark, read_times(clocks, recipe, mark) if clocks else None
        self.date_order = self.times.order if self.times else None
        self.amounts = {role: own.read(mark)[own.column.indices] for role, own in numbers.items()}

    def description(self, given: dict[str, Any]) -> Description:
        sheet, indices = self.whole, self.selection.indices
        used = {index for own in indices.values() for index in own}
        names = [name.strip() for name in sheet.header]
        return Description(
            given, sheet.format, sheet.delimiter,
            sheet.first_row - 1 if sheet.format in ("csv", "xlsx") else None,
            {role: [names[i] for i in own[:MOST_NAMES]] for role, own in indices.items()},
            [name for i, name in enumerate(names) if i not in used][:MOST_NAMES],
            self.mark, self.date_order,
        )  # fmt: skip

    def _columns(self, role: str, purpose: str) -> list[Column]:
        return [Column(self.sheet, *named, purpose) for named in self.cells.pop(role, ())]

    def _name(self, role: str) -> str:
        names = self.names[role]
        return ",".join(names) if len(names) < 5 else f"{names[0]} to {names[-1]}"

    def events(self) -> Events:
        """This can be called once."""
        events, rows = self._grouped()
        if self.times is not None:
            ticks, events.clock = self.times.ticks, self.times.clock
            events.ticks = (
                None if ticks is None else picked(ticks, picked(rows, events.itemset_offsets[:-1]))
            )
        del self.selection.lines, self.times
        pa.default_memory_pool().release_unused()
        recipe = self.recipe
        if "utility" in self.numbers and self._name("utility") != "utility" and not recipe.once:
            title, amounts = self.numbers["utility"].title, self.amounts["utility"]
            for message in oddities.in_repeated_amounts(title, amounts, rows, events):
                warn(message)
        if recipe.once:
            self._count_once(events, rows)
        apply_sessions(events, recipe)
        if self.labels:
            events.groups = self._groups(events, rows)
        if "count" in self.cells:
            counts = self._counts(events, rows)
            if "utility" in self.numbers:
                starts = events.itemset_offsets[events.sequence_offsets[:-1]]
                title = self.numbers["utility"].title
                totals = np.add.reduceat(events.utilities, starts)
                for message in oddities.in_counted_amounts(title, totals, counts):
                    warn(message)
            apply_counts(events, counts)
            if len(events) == 0:
                raise InputError(f"{self.sheet.source} has no sequence whose count is above 0")
        apply_cuts(events, recipe, recipe.date_order or self.date_order)
        return events

    def _grouped(self) -> tuple[Events, Array]:
        """The events in their sequences and itemsets, and the row of each."""
        recipe, lines, by_rows = self.recipe, self.selection.lines, "sequence" not in self.names
        owners, owner_ids, remarks = (lines, [], []) if by_rows else self._owners()
        is_list = is_listed(self.cells["item"][-1][1])
        shape = Recipe._from(recipe, steps=None) if self.selection.is_unlisted else recipe
        items = read_items(self.sheet, self.cells.pop("item"), shape, self.is_guarded)
        if self.selection.is_unlisted and recipe.steps is not None:
            items = items._replace(steps=items.rows)
        pa.default_memory_pool().release_unused()
        items = items.kept(items.places >= 0)
        has_item = np.zeros(self.count, bool)
        has_item[items.rows] = True
        usable, left_out = self._usable(None if by_rows else owners < 0, ~has_item)
        items = items.kept(usable[items.rows])
        utilities = self._utilities(items)
        if recipe.negative == "net" and (utilities < 0).any():
            keep = self._netted(owners, items, utilities)
            items, utilities = items.kept(keep), utilities[keep]

        is_one_each = len(items.rows) == self.count and (items.rows[1:] > items.rows[:-1]).all()
        own = slice(None) if is_one_each else items.rows  # the items' rows; a slice makes no copies
        owners = owners[own]
        owners, labels = (
            (owners, np.unique(owners).tolist()) if by_rows else used_ids(owners, owner_ids)
        )
        order, *offsets = group_events(owners, self._keys(items, own), self.sheet.source)
        del owners, owner_ids
        utilities, rows = picked(utilities, order), order if is_one_each else items.rows[order]
        places, item_labels = used_ids(items.places, items.ids)
        numbers, names = numbered(item_labels)
        ids = np.asarray(numbers, np.int32 if max(numbers) < 2**31 else np.uint64)
        events = Events(
            picked(ids, picked(places, order)), utilities, offsets[0], offsets[1], names, labels,
            origin=self._origin(left_out),
        )  # fmt: skip
        for message in (*remarks, *self._oddities(items, events, is_list)):
            warn(message)
        return events, rows

    def _owners(self) -> tuple[Array, list[str], list[str]]:
        """Each row's sequence among the ids; those; and what is odd about them."""
        columns = self._columns("sequence", "id")
        parts = [read_ids(column, self.is_guarded) for column in columns]
        remarks = [
            message
            for column, own in zip(columns, parts, strict=True)
            for message in oddities.in_sequence_ids(column, *own)
        ]
        return *joined(parts), remarks

    def _origin(self, left_out: list[str]) -> dict[str, Any]:
        """`value` is "count", "dwell", "time", "money" or "given"; for the last three, `columns`
        says from where. `where` has the tests that rows passed."""
        numbers, recipe = self.numbers.values(), self.recipe
        value = "given" if numbers or recipe.utility_table is not None else "count"
        if "price" in self.names or any(own.currencies for own in numbers):
            value = "money"
        elif any(own.is_duration for own in numbers):
            value = "time"
        filtered = self.selection.rows_read - self.selection.rows_kept if recipe.where else 0
        return {
            "source": self.sheet.source,
            "value": value,
            "columns": [self._name(role) for role in self.numbers],
            "rows": self.selection.rows_read,
            "left_out": left_out,
            "where": recipe.where,
            "filtered": filtered,
        } | ({"about_times": self.times.remark} if self.times and self.times.remark else {})

    def _oddities(self, items: Items, events: Events, is_list: bool) -> Iterator[str]:
        recipe, title = self.recipe, f"{self.sheet.source}, column {self._name('item')!r}"
        if is_list and items.steps is None:
            yield from oddities.in_lists(title, events) if recipe.split is None else ()
        else:
            yield from oddities.in_items(title, items, recipe)
        yield from oddities.in_lifecycle(self.whole, recipe)
        if recipe.wide:
            yield from oddities.in_indicators(self.whole, self.selection.indices["item"], items)
        if recipe.wide and recipe.wide_columns is None:
            yield from oddities.in_wide_header(self.whole, self.selection.indices["item"])
        for own in self.numbers.values():
            yield from oddities.in_currencies(own.title, own.currencies)
        for name, cells in self.cells.pop("currency", ()):
            yield from oddities.in_currency_column(self.whole.source, name, cells)

    def _count_once(self, events: Events, rows: Array) -> None:
        """An amount is spread over the rows that repeat it."""
        offsets = events.itemset_offsets
        offsets = offsets[events.sequence_offsets] if self.recipe.once == "sequence" else offsets
        units = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        amounts = np.unique(np.prod(list(self.amounts.values()), axis=0), return_inverse=True)[1]
        alike = combinations([units, amounts[rows]])[1]
        firsts = combinations([alike, rows])[0]
        events.utilities = events.utilities / np.bincount(alike[firsts])[alike]

    def _usable(self, no_sequence: Array | None, no_item: Array) -> tuple[Array, list[str]]:
        recipe = self.recipe
        absent = {"sequence": no_sequence, "item": no_item}
        absent |= {} if self.times is None else {"time": ~self.times.present}
        faults = [Fault(self._name(r), "no value", f) for r, f in absent.items() if f is not None]
        blanks = {role: np.isnan(values) for role, values in self.amounts.items()}
        is_blank = np.logical_and.reduce([*(fault.rows for fault in faults), *blanks.values()])
        for role, flags in blanks.items():
            if recipe.blank == "zero":
                self.amounts[role][flags] = 0
            else:
                faults.append(
                    Fault(
                        self._name(role),
                        "no value",
                        flags,
                        "--blank zero keeps rows with no amount",
                    )
                )
        if recipe.negative == "drop":
            for role, values in self.amounts.items():
                faults.append(
                    Fault(self._name(role), "a negative amount", values < 0, FOR_NEGATIVES)
                )
        elif recipe.negative == "flip":
            signs = np.prod([np.sign(values) for values in self.amounts.values()], axis=0)
            name = self._name(next(iter(self.amounts)))
            faults.append(Fault(name, "a positive amount, which --negative flip drops,", signs > 0))
        return usable_rows(self.sheet, faults, is_blank, recipe.strict)

    def _utilities(self, items: Items) -> Floats:
        """Negative only for a refund that is to be netted."""
        rows, table = items.rows, self.recipe.utility_table
        factors = [picked(values, rows) for values in self.amounts.values()]
        is_refund = np.logical_or.reduce([values < 0 for values in factors])
        if "utility" not in self.amounts and not self.recipe.once:  # nothing else needs them
            self.amounts = {}
        if table is not None:
            units = read_units(table)
            factors.append(np.array([units.get(name, np.nan) for name in items.ids])[items.places])
            if (unknown := np.isnan(factors[-1])).any():
                first = unknown.argmax()
                raise InputError(
                    f"{self.sheet.place(rows[first], self._name('item'))}: item "
                    f"{items.ids[items.places[first]]} is missing from the utility table"
                )
        with np.errstate(over="ignore"):
            utilities: Floats = factors.pop(0) if factors else np.ones(len(rows))
            while factors:
                utilities *= factors.pop(0)
        np.abs(utilities, out=utilities)
        if np.isinf(utilities).any():
            place = self.sheet.place(
                rows[np.isinf(utilities).argmax()], self._name(min(self.numbers))
            )
            raise InputError(f"{place}: the utility is too large")
        # A row's amount is shared among its items, but a unit utility is each item's own.
        if self.numbers and table is None and (rows[1:] == rows[:-1]).any():
            utilities /= np.bincount(rows)[rows]
        return (
            np.where(is_refund, -utilities, utilities)
            if self.recipe.negative == "net"
            else utilities
        )

    def _netted(self, owners: Array, items: Items, utilities: Floats) -> Array:
        rows = items.rows
        ranks = rows if self.times is None else self.times.ranks[rows]
        if self.recipe.ties == "rows":
            ranks = combinations([ranks, rows])[1]
        keep, remainders = net_refunds(owners[rows], items.places, ranks, utilities)
        unmatched = np.unique(rows[remainders > 0])
        if len(unmatched):
            place = self.sheet.place(unmatched[0], self._name(next(iter(self.numbers))))
            if self.recipe.strict:
                raise InputError(
                    f"{place}: the refund exceeds what was bought, and --strict is set"
                )
            warn(
                f"{self.sheet.source}: left out a remainder of {remainders.sum():,.12g} from "
                f"{counted(len(unmatched), 'refund')} of more than was bought before "
                f"(first in {self.sheet.row_name(unmatched[0])})"
            )
        if not keep.any():
            raise InputError(f"{self.sheet.source} has no usable rows: all were refunded")
        return keep

    def _keys(self, items: Items, rows: Array | slice) -> list[Array]:
        """What orders a sequence's events, and tells its itemsets apart."""
        keys = [] if self.times is None else [self.times.ranks[rows]]
        if "itemset" in self.cells:
            (column,) = self._columns("itemset", "amount")
            ranks = np.unique(np.nan_to_num(Numbers(column).read(None)), return_inverse=True)[1]
            keys.append(ranks[column.indices][rows])
        if not keys or self.recipe.ties == "rows" or items.steps is not None:
            keys.append(self.selection.lines[rows] if self.recipe.ties != "rows" else items.rows)
        return keys if items.steps is None else [*keys, items.steps]

    def _groups(self, events: Events, rows: Array) -> list[str]:
        places, labels = read_ids(self.labels[0], self.is_guarded)
        own, clash = earliest(events, places[rows])
        if clash:
            cause = (
                f"{self._blame('group', events, rows, clash)} has two labels, "
                f"{labels[clash.first]!r} and {labels[clash.other]!r}"
            )
            if self.recipe.strict:
                raise InputError(f"{cause}, and --strict is set")
            warn(f"{cause}; the earliest counts ({counted(clash.sequences, 'sequence')} in all)")
        return [NO_GROUP if place < 0 else labels[place] for place in own.tolist()]

    def _counts(self, events: Events, rows: Array) -> Floats:
        (column,) = self._columns("count", "amount")
        numbers = Numbers(column)
        mark = self.mark if self.mark in numbers.marks else self.recipe.decimal
        values = numbers.read(mark)
        odd = ~np.isnan(values) & ((values < 0) | (values != np.floor(values)))
        if odd.any():
            column.fail(odd, "is no count: that is a whole number, and not negative")
        counts, places = np.unique(values, return_inverse=True)
        own, clash = earliest(events, np.where(np.isnan(values), -1, places)[column.indices][rows])
        if clash:
            raise InputError(
                f"{self._blame('count', events, rows, clash)} has two counts, "
                f"{counts[clash.first]:.0f} and {counts[clash.other]:.0f}; "
                "it must be the same in all its rows"
            )
        if (own < 0).any():
            row = rows[events.itemset_offsets[events.sequence_offsets[own.argmin()]]]
            raise InputError(f"{self.sheet.place(row, column.name)}: the sequence has no count")
        return counts[own]  # type: ignore[no-any-return]

    def _blame(self, role: str, events: Events, rows: Array, clash: Clash) -> str:
        place = self.sheet.place(rows[clash.event], self._name(role))
        return f"{place}: the sequence {list(events.sequence_ids or ())[clash.sequence]!r}"
