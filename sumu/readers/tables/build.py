"""A table's columns as a database."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.base.errors import InputError, counted, warn
from sumu.base.events import Events
from sumu.readers.lists import numbered
from sumu.readers.tables.columns import Column, Table
from sumu.readers.tables.grouping import group_events
from sumu.readers.tables.ids import read_ids, used_ids
from sumu.readers.tables.numbers import Numbers, shared_mark
from sumu.readers.tables.times import numeric_times, rank_dates, rank_numbers
from sumu.readers.units import read_units

if TYPE_CHECKING:
    from sumu.base.hints import Array, Floats, Item
    from sumu.readers.tables.recipe import Recipe


def events_of(table: Table, recipe: Recipe) -> Events:
    columns = {role: Column(table, role) for role in table.columns}
    sequences, sequence_ids = read_ids(columns["sequence"])
    items, item_ids = read_ids(columns["item"])
    times, amounts = _times_and_amounts(columns, recipe)

    absent = {"sequence": sequences < 0, "item": items < 0}
    absent |= {} if times is None else {"time": times < 0}
    absent |= {role: np.isnan(values) for role, values in amounts.items()}
    rows = _usable_rows(table, absent, amounts, recipe.strict)

    sequences, sequence_labels = used_ids(sequences[rows], sequence_ids)
    items, labels = used_ids(items[rows], item_ids)
    factors = [values[rows] for values in amounts.values()]
    if recipe.utility_table is not None:
        factors.append(_units(table, read_units(recipe.utility_table), labels, items, rows))
    with np.errstate(over="ignore"):
        utilities = np.prod(factors, axis=0) if factors else np.ones(len(rows))
    if np.isinf(utilities).any():
        place = table.place(next(iter(amounts)), rows[np.isinf(utilities).argmax()])
        raise InputError(f"{place}: the utility is too large")

    order, itemset_offsets, sequence_offsets = group_events(
        sequences, rows if times is None else times[rows], table.source
    )
    ids, names = numbered(labels)
    return Events(
        np.asarray(ids)[items[order]],
        utilities[order],
        itemset_offsets,
        sequence_offsets,
        names,
        sequence_labels,
    )


def _times_and_amounts(
    columns: dict[str, Column], recipe: Recipe
) -> tuple[Array | None, dict[str, Floats]]:
    """Read together, since any numeric column may show which decimal mark the table has."""
    roles = [role for role in ("utility", "quantity", "price") if role in columns]
    amounts = {role: Numbers(columns[role]) for role in roles}
    time = columns.get("time")
    numeric = time and numeric_times(time, recipe.period)
    mark = recipe.decimal or shared_mark([*amounts.values(), *([numeric] if numeric else [])])
    times: Array | None
    if numeric:
        times = rank_numbers(numeric, mark, recipe.period)
    else:
        times = None if time is None else rank_dates(time, recipe.period, recipe.date_order)
    return times, {role: amounts[role].read(mark)[columns[role].indices] for role in roles}


def _usable_rows(
    table: Table, absent: dict[str, Array], amounts: dict[str, Floats], strict: bool
) -> Array:
    """Leave out incomplete and negative rows, each counted under its first fault."""
    faults = [(role, "no value", flags) for role, flags in absent.items()]
    faults += [(role, "a negative amount", values < 0) for role, values in amounts.items()]
    keep = ~np.logical_and.reduce(list(absent.values()))  # blank rows are no data
    found = []
    for role, fault, flags in faults:
        hit = np.flatnonzero(keep & flags)
        keep &= ~flags
        if len(hit):
            found.append((int(hit[0]), len(hit), role, fault))
    if strict and found:
        index, _, role, fault = min(found)
        raise InputError(f"{table.place(role, index)}: the row has {fault}, and --strict is set")
    reasons = "; ".join(
        f"{counted(count, 'row')} with {fault} in {table.names[role]!r} "
        f"(first in row {table.first_row + index})"
        for index, count, role, fault in found
    )
    if not keep.any():
        raise InputError(f"{table.source} has no usable rows" + (reasons and f": {reasons}"))
    if found:
        warn(f"{table.source}: left out {reasons}")
    return np.flatnonzero(keep)


def _units(
    table: Table, units: dict[str, float], labels: list[Item], items: Array, rows: Array
) -> Floats:
    values: Floats = np.array([units.get(str(label), np.nan) for label in labels])[items]
    if np.isnan(values).any():
        first = int(np.isnan(values).argmax())
        raise InputError(
            f"{table.place('item', rows[first])}: item {labels[items[first]]} is missing from "
            "the utility table"
        )
    return values
