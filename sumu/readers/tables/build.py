"""The one path from any table's columns to the events of a database."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.base.errors import InputError, counted, warn
from sumu.base.events import Events
from sumu.readers.lists import numbered
from sumu.readers.sessions import apply_times
from sumu.readers.tables.columns import Column
from sumu.readers.tables.grouping import group_events
from sumu.readers.tables.header import locate
from sumu.readers.tables.ids import joined, read_ids, used_ids
from sumu.readers.tables.money import net_refunds
from sumu.readers.tables.numbers import Numbers, shared_mark
from sumu.readers.tables.recipe import AMOUNTS
from sumu.readers.tables.rows import Fault, usable_rows
from sumu.readers.tables.shapes import read_items
from sumu.readers.tables.sheet import explained, numbered_header
from sumu.readers.tables.times import as_numbers, read_times
from sumu.readers.units import read_units

if TYPE_CHECKING:
    from sumu.base.hints import Array, Floats
    from sumu.readers.tables.ids import Ids
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.shapes import Items
    from sumu.readers.tables.sheet import Sheet

NO_GROUP = "(none)"
FOR_NEGATIVES = (
    "--negative net takes refunds off what was bought; --negative flip changes every sign"
)


def events_of(sheet: Sheet, recipe: Recipe) -> Events:
    if recipe.no_header:
        sheet.header = numbered_header(len(sheet.header))
    with explained(f"{sheet.source} cannot be read"):
        return Table(sheet, recipe).events()


class Table:
    """A table's columns, read by their roles."""

    def __init__(self, sheet: Sheet, recipe: Recipe) -> None:
        self.sheet, self.recipe = sheet, recipe
        indices = locate(sheet, recipe)
        used = sorted({index for own in indices.values() for index in own})
        fetched = dict(zip(used, sheet.fetch(used), strict=True))
        self.cells = {
            role: [(sheet.header[index].strip(), fetched[index]) for index in own]
            for role, own in indices.items()
        }
        self.count = len(fetched[used[0]])
        self.is_guarded = sheet.is_delimited and recipe.item is None and not recipe.wide
        if "time" not in indices and (recipe.period is not None or recipe.date_order is not None):
            raise InputError("--period and --date-order need a --time column")
        if recipe.negative != "drop" and not indices.keys() & set(AMOUNTS):
            raise InputError("--negative needs a --utility, --quantity or --price column")

        # Read together, since any numeric column may show which decimal mark the table has.
        numbers = {r: Numbers(self._columns(r, "amount")[0]) for r in AMOUNTS if r in indices}
        clocks = self._columns("time", "time")
        numeric = [as_numbers(clocks[0])] if clocks and recipe.date_order is None else []
        mark = recipe.decimal or shared_mark([*numbers.values(), *filter(None, numeric)])
        self.times = read_times(clocks, recipe, mark) if clocks else None
        self.amounts = {role: own.read(mark)[own.column.indices] for role, own in numbers.items()}

    def _columns(self, role: str, purpose: str) -> list[Column]:
        return [Column(self.sheet, *named, purpose) for named in self.cells.get(role, ())]

    def _name(self, role: str) -> str:
        names = [name for name, _ in self.cells[role]]
        return ",".join(names) if len(names) < 5 else f"{names[0]} to {names[-1]}"

    def _ids(self, role: str) -> Ids:
        return joined([read_ids(column, self.is_guarded) for column in self._columns(role, "id")])

    def events(self) -> Events:
        recipe, by_rows = self.recipe, "sequence" not in self.cells
        owners, owner_ids = (np.arange(self.count), []) if by_rows else self._ids("sequence")
        items = read_items(self.sheet, self.cells["item"], recipe, self.is_guarded)
        sizes = np.bincount(items.rows[items.places >= 0], minlength=self.count)
        usable = self._usable(None if by_rows else owners < 0, sizes == 0)
        items = items.kept(usable[items.rows] & (items.places >= 0))
        utilities = self._utilities(items, sizes)
        if recipe.negative == "net" and (utilities < 0).any():
            keep = self._netted(owners, items, utilities)
            items, utilities = items.kept(keep), utilities[keep]

        rows = items.rows
        sequences, labels = (
            (rows, np.unique(rows).tolist()) if by_rows else used_ids(owners[rows], owner_ids)
        )
        order, itemset_offsets, sequence_offsets = group_events(
            sequences, self._keys(items), self.sheet.source
        )
        places, item_labels = used_ids(items.places, items.ids)
        ids, names = numbered(item_labels)
        events = Events(
            np.asarray(ids)[places[order]], utilities[order], itemset_offsets, sequence_offsets,
            names, labels,
        )  # fmt: skip
        if self.times is not None:
            ticks, events.clock = self.times[1:]
            events.ticks = None if ticks is None else ticks[rows[order[itemset_offsets[:-1]]]]
        apply_times(events, recipe)
        if "group" in self.cells:
            events.groups = self._groups(events, rows[order])
        return events

    def _usable(self, no_sequence: Array | None, no_item: Array) -> Array:
        recipe = self.recipe
        absent = {"sequence": no_sequence, "item": no_item}
        absent |= {} if self.times is None else {"time": self.times.ranks < 0}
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

    def _utilities(self, items: Items, sizes: Array) -> Floats:
        """Negative only for a refund that is to be netted."""
        rows, table = items.rows, self.recipe.utility_table
        factors = [values[rows] for values in self.amounts.values()]
        is_refund = np.logical_or.reduce([values < 0 for values in factors])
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
            utilities: Floats = np.abs(np.prod(factors, axis=0)) if factors else np.ones(len(rows))
        if np.isinf(utilities).any():
            place = self.sheet.place(
                rows[np.isinf(utilities).argmax()], self._name(min(self.amounts))
            )
            raise InputError(f"{place}: the utility is too large")
        if self.amounts and table is None:  # a unit utility is each item's own
            utilities /= sizes[rows]
        return (
            np.where(is_refund, -utilities, utilities)
            if self.recipe.negative == "net"
            else utilities
        )

    def _netted(self, owners: Array, items: Items, utilities: Floats) -> Array:
        rows = items.rows
        ranks = rows if self.times is None else self.times.ranks[rows]
        if self.recipe.ties == "rows":
            ranks = ranks * self.count + rows
        keep, remainders = net_refunds(owners[rows], items.places, ranks, utilities)
        unmatched = np.unique(rows[remainders > 0])
        if len(unmatched):
            place = self.sheet.place(unmatched[0], self._name(next(iter(self.amounts))))
            if self.recipe.strict:
                raise InputError(
                    f"{place}: the refund exceeds what was bought, and --strict is set"
                )
            warn(
                f"{self.sheet.source}: left out a remainder of {remainders.sum():,.12g} from "
                f"{counted(len(unmatched), 'refund')} of more than was bought before "
                f"(first in {self.sheet.row_word} {self.sheet.first_row + unmatched[0]})"
            )
        if not keep.any():
            raise InputError(f"{self.sheet.source} has no usable rows: all were refunded")
        return keep

    def _keys(self, items: Items) -> list[Array]:
        """What orders a sequence's events, and tells its itemsets apart."""
        rows = items.rows
        keys = [] if self.times is None else [self.times.ranks[rows]]
        if "itemset" in self.cells:
            (column,) = self._columns("itemset", "amount")
            keys.append(np.nan_to_num(Numbers(column).read(None))[column.indices][rows])
        if not keys or self.recipe.ties == "rows" or items.steps is not None:
            keys.append(rows)
        return keys if items.steps is None else [*keys, items.steps]

    def _groups(self, events: Events, rows: Array) -> list[str]:
        """A blank cell says nothing. `rows` has the row of each event."""
        places, labels = self._ids("group")
        places, starts = places[rows], events.itemset_offsets[events.sequence_offsets]
        own = np.maximum.reduceat(places, starts[:-1])
        other = (places >= 0) & (places != np.repeat(own, np.diff(starts)))
        if other.any():
            event = other.argmax()
            sequence = starts.searchsorted(event, "right") - 1
            raise InputError(
                f"{self.sheet.place(rows[event], self._name('group'))}: the sequence "
                f"{list(events.sequence_ids or ())[sequence]!r} has two labels, "
                f"{labels[places[event]]!r} and {labels[own[sequence]]!r}"
            )
        return [NO_GROUP if place < 0 else labels[place] for place in own.tolist()]
